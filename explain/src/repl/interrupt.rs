//! Lets Ctrl-C end an entry, and not the session.

use std::sync::atomic::{AtomicBool, Ordering};

use tenon_engine::job::Job;
use tenon_engine::local::{Observer, Offer};
use tenon_engine::step::Reducer;
use tenon_lang::outcome::Outcome;
use tenon_lang::verdict::Verdict;

/// The most fuel that is used between two looks at the flag.
const FUEL_BETWEEN_CHECKS: u64 = 10_000;

/// Passes everything on to `observer`, and cancels the run once `interrupted` is set.
pub struct Interruptible<'a> {
    pub observer: &'a mut dyn Observer<Reducer>,
    pub interrupted: &'a AtomicBool,
}

impl Observer<Reducer> for Interruptible<'_> {
    fn slice(&self) -> u64 {
        self.observer.slice().min(FUEL_BETWEEN_CHECKS)
    }

    fn starting(&mut self, reducer: &mut Reducer) {
        // One reducer serves the whole session, and an earlier entry may have been traced.
        reducer.tracing = None;
        self.observer.starting(reducer);
    }

    fn stepped(&mut self, reducer: &mut Reducer) -> Option<Outcome> {
        let outcome = self.observer.stepped(reducer);
        if outcome.is_none() && self.interrupted.load(Ordering::Relaxed) {
            return Some(Outcome::Cancelled("interrupted".to_owned()));
        }
        outcome
    }

    fn printed(&mut self, line: String) {
        self.observer.printed(line);
    }

    fn judged(&mut self, job: &Job<Reducer>, offer: &Offer, verdict: Verdict) {
        self.observer.judged(job, offer, verdict);
    }
}
