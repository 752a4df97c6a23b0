//! Copies for overviews, which are small however large a job's values and components were.

use tenon_lang::outcome::Outcome;
use tenon_lang::text::abridged;
use tenon_lang::verdict::{Problem, Verdict};

use super::journal::{Entry, Judged};

const MAX_TEXT_BYTES: usize = 1_000;
const MAX_NAME_BYTES: usize = 100;
const MAX_LIST_LENGTH: usize = 50;

impl Entry {
    pub fn abridged(&self) -> Entry {
        match self {
            Entry::Printed(line) => Entry::Printed(abridged(line, MAX_TEXT_BYTES)),
            Entry::Sent(sent) => Entry::Sent(sent.clone()),
            Entry::Judged(judged) => Entry::Judged(Box::new(judged.abridged())),
            Entry::Ended(outcome) => Entry::Ended(abridged_outcome(outcome)),
        }
    }
}

impl Judged {
    pub fn abridged(&self) -> Judged {
        Judged {
            wait: self.wait.clone(),
            number: self.number,
            sender: self.sender.clone(),
            component: self.component.clone(),
            verdict: abridged_verdict(&self.verdict),
        }
    }
}

pub fn abridged_outcome(outcome: &Outcome) -> Outcome {
    let text = abridged(outcome.text(), MAX_TEXT_BYTES);
    match outcome {
        Outcome::Module {
            inputs, outputs, ..
        } => Outcome::Module {
            ty: text,
            inputs: abridged_names(inputs),
            outputs: abridged_names(outputs),
        },
        Outcome::LinkError { missing, .. } => Outcome::LinkError {
            missing: abridged(missing, MAX_NAME_BYTES),
            message: text,
        },
        // The others hold nothing but their text.
        other => Outcome::from_word(other.word(), text).unwrap_or_else(|| other.clone()),
    }
}

fn abridged_verdict(verdict: &Verdict) -> Verdict {
    match verdict {
        Verdict::Accepted { hidden } => Verdict::Accepted {
            hidden: abridged_names(hidden),
        },
        Verdict::Rejected { problems } => Verdict::Rejected {
            problems: problems
                .iter()
                .take(MAX_LIST_LENGTH)
                .map(abridged_problem)
                .collect(),
        },
    }
}

fn abridged_problem(problem: &Problem) -> Problem {
    Problem {
        name: problem
            .name
            .as_ref()
            .map(|name| abridged(name, MAX_NAME_BYTES)),
        ..problem.clone()
    }
}

fn abridged_names(names: &[String]) -> Vec<String> {
    let first = names.iter().take(MAX_LIST_LENGTH);
    first.map(|name| abridged(name, MAX_NAME_BYTES)).collect()
}
