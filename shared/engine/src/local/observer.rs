//! Those who follow a run, and the one that keeps what happens for a report.

use tenon_lang::Component;
use tenon_lang::outcome::Outcome;
use tenon_lang::report::Report;
use tenon_lang::source::Place;
use tenon_lang::verdict::Verdict;

use super::offer::Offer;
use crate::job::Job;

/// Follows a run as it happens.
pub trait Observer<E> {
    /// How much fuel passes between two calls of [`Observer::stepped`] at the most.
    fn slice(&self) -> u64 {
        u64::MAX
    }

    /// The engine is about to take its first step.
    fn starting(&mut self, _engine: &mut E) {}

    /// The engine has come back. To return an outcome ends the run.
    fn stepped(&mut self, _engine: &mut E) -> Option<Outcome> {
        None
    }

    fn printed(&mut self, line: String);

    /// Whether it holds on to every printed line, so that the run must bound them.
    fn keeps_lines(&self) -> bool {
        false
    }

    /// `component` is about to join a queue. To return an outcome ends the run instead.
    fn sent(&mut self, _queue: &str, _component: &Component) -> Option<Outcome> {
        None
    }

    /// The run is about to end with a run-time error. These are [`Job::calls`].
    fn failed(&mut self, _calls: Vec<Place>) {}

    /// `job` is still at its `rcv`.
    fn judged(&mut self, job: &Job<E>, offer: &Offer, verdict: Verdict);
}

impl<E> Observer<E> for Report {
    fn printed(&mut self, line: String) {
        self.printed.push(line);
    }

    fn keeps_lines(&self) -> bool {
        true
    }

    fn judged(&mut self, _: &Job<E>, _: &Offer, verdict: Verdict) {
        self.receives.push(verdict);
    }
}
