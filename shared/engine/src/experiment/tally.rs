//! Running a generated case, and counting what came of it.

use std::collections::BTreeMap;
use std::time::Duration;

use tenon_lang::instances::PerKind;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::verdict::{Policy, Reason, Verdict};
use tenon_lang::{Component, Source, StaticError};

use super::generate::{self, Case};
use super::knobs::Knobs;
use super::statistics::{Mean, Share};
use crate::compare::{Comparison, DEFAULT_FUEL, Disagreement, compare, prepared};
use crate::job::Job;
use crate::local::{Observer, Offer, Runner};
use crate::vm::Machine;

/// How one policy fared.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct PolicyTally {
    /// The cases in which every offer was accepted. Cases are independent; the verdicts within one
    /// are not.
    pub accepted: Share,
    /// How many of the other cases had each reason in their first rejection.
    pub reasons: BTreeMap<Reason, u64>,
    /// Of the accepted cases whose static program is well typed, those that differ from it.
    pub diverged: Share,
    /// Of the accepted cases.
    pub link_errors: Share,
    /// In nanoseconds, from a header's bytes to its verdict.
    pub verdict_time: Mean,
}

/// The counts for any number of cases.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    pub policies: BTreeMap<Policy, PolicyTally>,
    /// The cases whose static program is well typed.
    pub well_typed: Share,
    /// How often each came up, and its smallest example.
    pub disagreements: BTreeMap<Disagreement, (u64, Case)>,
}

impl PolicyTally {
    fn of_comparison(comparison: &Comparison, policy: Policy) -> PolicyTally {
        let report = comparison.under(policy);
        let mut tally = PolicyTally::default();

        // After a rejection the later offers meet the wrong `rcv`, so only the first counts.
        let rejection = report
            .receives
            .iter()
            .find(|verdict| !verdict.is_accepted());
        tally.accepted = Share::one(rejection.is_none());
        if let Some(rejection) = rejection {
            for problem in rejection.problems() {
                tally.reasons.insert(problem.reason, 1);
            }
        } else {
            tally.link_errors = Share::one(matches!(report.outcome, Outcome::LinkError { .. }));
        }

        if let Some(diverges) = comparison.diverges(policy) {
            tally.diverged = Share::one(diverges);
        }
        tally
    }

    fn add(&mut self, other: PolicyTally) {
        self.accepted = self.accepted.plus(other.accepted);
        self.diverged = self.diverged.plus(other.diverged);
        self.link_errors = self.link_errors.plus(other.link_errors);
        self.verdict_time = self.verdict_time.plus(other.verdict_time);
        for (reason, count) in other.reasons {
            *self.reasons.entry(reason).or_default() += count;
        }
    }
}

impl Tally {
    /// Generates case `number` and runs it every way. `clock` only times verdicts.
    pub fn of_case(
        knobs: Knobs,
        seed: u64,
        number: u64,
        clock: &dyn Fn() -> Duration,
    ) -> Result<Tally, StaticError> {
        let case = generate::case(knobs, seed, number);
        let host = Component::compile(&Source::new("host.tn", &case.host))?;
        let mut offers = Vec::new();
        for text in &case.offers {
            offers.push(Component::compile(&Source::new("offer.tn", text))?);
        }

        let runner = Runner::new(JobOptions {
            fuel: Some(DEFAULT_FUEL),
            ..JobOptions::default()
        });
        let comparison = compare(&host, &offers, &runner);

        // Timing takes a run of its own, so the policies take turns at it.
        let timed = Policy::ALL[number as usize % Policy::ALL.len()];
        let mut stopwatch = Stopwatch {
            clock,
            times: Mean::default(),
        };
        prepared(&runner, timed, &offers).observe_machine(&host, &mut stopwatch);

        let mut tally = Tally::default();
        for &policy in Policy::ALL {
            let mut counts = PolicyTally::of_comparison(&comparison, policy);
            if policy == timed {
                counts.verdict_time = stopwatch.times;
            }
            tally.policies.insert(policy, counts);
        }

        let is_ill_typed = matches!(comparison.linked.outcome, Outcome::StaticError(_));
        tally.well_typed = Share::one(!is_ill_typed);
        for (kind, _) in comparison.disagreements() {
            tally.disagreements.insert(kind, (1, case.clone()));
        }
        Ok(tally)
    }

    pub fn plus(mut self, other: Tally) -> Tally {
        self.well_typed = self.well_typed.plus(other.well_typed);
        for (policy, counts) in other.policies {
            self.policies.entry(policy).or_default().add(counts);
        }

        for (kind, (count, example)) in other.disagreements {
            let entry = self.disagreements.entry(kind);
            let (total, smallest) = entry.or_insert_with(|| (0, example.clone()));
            *total += count;
            if example.is_smaller_than(smallest) {
                *smallest = example;
            }
        }
        self
    }
}

struct Stopwatch<'a> {
    clock: &'a dyn Fn() -> Duration,
    times: Mean,
}

impl Observer<Machine> for Stopwatch<'_> {
    fn printed(&mut self, _: String) {}

    /// A verdict changes nothing, so it can be reached once more to be timed.
    fn judged(&mut self, job: &Job<Machine>, offer: &Offer, _: Verdict) {
        let start = (self.clock)();
        let header = offer.component.header().ok();
        let verdict = header.and_then(|header| job.judge(&header, &offer.label, &PerKind::new()));
        let elapsed = (self.clock)() - start;

        std::hint::black_box(verdict);
        self.times = self.times.plus(Mean::one(elapsed.as_nanos()));
    }
}
