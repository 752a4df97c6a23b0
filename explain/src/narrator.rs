//! Follows a local run that is not traced.

use tenon_engine::job::Job;
use tenon_engine::local::{Observer, Offer};
use tenon_lang::text::{one_line, printable};
use tenon_lang::verdict::Verdict;

use crate::terminal::Console;

/// Shows printed lines as they come, and the verdicts that are worth a remark.
pub struct Narrator<'a>(pub &'a dyn Console);

impl<E> Observer<E> for Narrator<'_> {
    fn printed(&mut self, line: String) {
        self.0.say(&printable(&line));
    }

    fn judged(&mut self, _: &Job<E>, offer: &Offer, verdict: Verdict) {
        // A component that is taken whole is the usual case.
        if verdict.is_accepted() && verdict.hidden().is_empty() {
            return;
        }

        let Narrator(console) = self;
        console.note(&one_line(&format!("{}: {verdict}", offer.label)));
        for problem in verdict.problems() {
            if !problem.message.is_empty() {
                console.note(&one_line(&format!("  {problem}")));
            }
        }
    }
}
