//! Follows a local run that is not traced.

use tenon_engine::job::Job;
use tenon_engine::local::{Observer, Offer};
use tenon_lang::source::Place;
use tenon_lang::text::{one_line, printable};
use tenon_lang::verdict::Verdict;

use crate::terminal::Console;

/// Shows printed lines as they come, and the verdicts that are worth a remark.
pub struct Narrator<'a> {
    console: &'a dyn Console,
    /// Those that led to a run-time error, innermost first.
    calls: Vec<Place>,
}

impl<'a> Narrator<'a> {
    pub fn new(console: &'a dyn Console) -> Self {
        let calls = Vec::new();
        Narrator { console, calls }
    }

    /// Shows the calls that led to a run-time error, if there was one. They belong below the outcome.
    pub fn show_calls(&self) {
        for place in self.calls.iter().filter_map(Place::describe_exactly) {
            self.console
                .note(&one_line(&format!("  called from {place}")));
        }
    }
}

impl<E> Observer<E> for Narrator<'_> {
    fn printed(&mut self, line: String) {
        self.console.say(&printable(&line));
    }

    fn failed(&mut self, calls: Vec<Place>) {
        self.calls = calls;
    }

    fn judged(&mut self, _: &Job<E>, offer: &Offer, verdict: Verdict) {
        // A component that is taken whole is the usual case.
        if verdict.is_accepted() && verdict.hidden().is_empty() {
            return;
        }

        let console = self.console;
        console.note(&one_line(&format!("{}: {verdict}", offer.label)));
        for problem in verdict.problems() {
            if !problem.message.is_empty() {
                console.note(&one_line(&format!("  {problem}")));
            }
        }
    }
}
