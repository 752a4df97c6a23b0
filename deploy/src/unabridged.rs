//! A registry's events hold abridged entries, and JSON is never abridged. The jobs' reports have the
//! same lines, verdicts and outcomes whole, and in the same order.

use std::collections::BTreeMap;
use std::slice::Iter;

use tenon_lang::outcome::Outcome;
use tenon_lang::report::Report;
use tenon_lang::verdict::Verdict;
use tenon_proto::model::{Entry, EventKind, Judged};
use tenon_views::timeline::Moment;

/// By the name of the job.
pub(crate) struct Originals<'a>(BTreeMap<&'a str, Unread<'a>>);

/// What a report has beyond the moments so far.
struct Unread<'a> {
    printed: Iter<'a, String>,
    verdicts: Iter<'a, Verdict>,
    outcome: &'a Outcome,
}

impl<'a> Originals<'a> {
    pub fn new(reports: impl Iterator<Item = (&'a str, &'a Report)>) -> Self {
        let mut jobs = BTreeMap::new();
        for (name, report) in reports {
            let unread = Unread {
                printed: report.printed.iter(),
                verdicts: report.receives.iter(),
                outcome: &report.outcome,
            };
            jobs.insert(name, unread);
        }
        Originals(jobs)
    }

    /// `moment`, with its entry whole. Moments must be given in order.
    pub fn restore(&mut self, moment: &Moment) -> Moment {
        let mut moment = moment.clone();
        if let Moment::Event(event) = &mut moment
            && let EventKind::Entry(entry) = &mut event.kind
            && let Some(unread) = self.0.get_mut(event.job.as_str())
            && let Some(whole) = unread.original_of(entry)
        {
            *entry = whole;
        }
        moment
    }
}

impl Unread<'_> {
    /// Events may have been missed, so a line or a verdict is searched for.
    fn original_of(&mut self, entry: &Entry) -> Option<Entry> {
        let is_original = |whole: &Entry| whole.abridged() == *entry;
        match entry {
            Entry::Printed(_) => {
                let lines = self.printed.by_ref().cloned();
                lines.map(Entry::Printed).find(is_original)
            }
            Entry::Judged(judged) => {
                // A report has nothing of a rejection that the registry no longer keeps.
                let verdicts = self.verdicts.by_ref();
                let has_record =
                    |verdict: &&Verdict| verdict.is_accepted() || !verdict.problems().is_empty();
                let with_verdict = |verdict: &Verdict| {
                    Entry::Judged(Box::new(Judged {
                        verdict: verdict.clone(),
                        ..Judged::clone(judged)
                    }))
                };
                let next = verdicts.next().filter(has_record)?;
                let candidates = std::iter::once(next).chain(verdicts);
                candidates.map(with_verdict).find(is_original)
            }
            Entry::Ended(_) => Some(Entry::Ended(self.outcome.clone())).filter(is_original),
            Entry::Sent(_) => None,
        }
    }
}
