//! Verdicts as data, and how they are shown.

use std::fmt;

use serde_json::{Value, json};

use crate::spelled::spelled;
use crate::text::{brief, commas};
use crate::types::{Mismatch, Step};

spelled! {
    /// The kinds of problem that a component can have.
    "reason" Reason {
        /// It is a core value, a module or a configuration, and another of these is required.
        Kind = "kind",
        /// A core component is not a subtype.
        ValueType = "value-type",
        /// A configuration's program is not a subtype.
        ProgramType = "program-type",
        /// A required output is absent.
        MissingOutput = "missing-output",
        /// A required output is not a subtype.
        OutputType = "output-type",
        /// It has an input that the required type does not list.
        ExtraInput = "extra-input",
        /// An input asks for more than the required type gives.
        InputType = "input-type",
        /// An extra has a name that is taken.
        Clash = "clash",
        /// An extra does not fit an input of the receiver.
        Incompatible = "incompatible",
        /// Its instances would pass a limit.
        Instances = "instances",
    }
}

/// One thing that is wrong with a component.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    /// What kind of thing.
    pub reason: Reason,
    /// The input, output or kind of instance that it is about.
    pub name: Option<String>,
    /// The problem in words.
    pub message: String,
    /// Where the types differ, if that is the problem.
    pub mismatch: Option<Mismatch>,
}

impl Problem {
    fn to_json(&self) -> Value {
        let mut object = json!({
            "reason": self.reason.word(),
            "name": self.name,
            "message": self.message,
        });

        if let Some(mismatch) = &self.mismatch {
            let steps = mismatch.path.iter().map(Step::parts);
            let path: Value = steps
                .map(|(word, name)| json!({"step": word, "name": name}))
                .collect();
            object["mismatch"] = json!({
                "path": path,
                "expected": mismatch.expected,
                "found": mismatch.found,
            });
        }
        object
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.reason, self.message)
    }
}

/// An `rcv`'s answer to one component.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It is spliced in.
    Accepted {
        /// The extras that were hidden, sorted.
        hidden: Vec<String>,
    },
    /// It is not.
    Rejected {
        /// Every problem found.
        problems: Vec<Problem>,
    },
}

impl Verdict {
    /// Whether the component was taken.
    pub fn is_accepted(&self) -> bool {
        matches!(self, Verdict::Accepted { .. })
    }

    /// The problems of a rejection; none for an acceptance.
    pub fn problems(&self) -> &[Problem] {
        match self {
            Verdict::Accepted { .. } => &[],
            Verdict::Rejected { problems } => problems,
        }
    }

    /// `accepted` or `rejected`.
    pub fn word(&self) -> &'static str {
        match self {
            Verdict::Accepted { .. } => "accepted",
            Verdict::Rejected { .. } => "rejected",
        }
    }

    /// The extras that an acceptance hid; none for a rejection.
    pub fn hidden(&self) -> &[String] {
        match self {
            Verdict::Accepted { hidden } => hidden,
            Verdict::Rejected { .. } => &[],
        }
    }

    /// The problems in a few words, as in `clash Y, missing-output X`.
    pub fn problems_in_brief(&self) -> String {
        let headline = |problem: &Problem| match &problem.name {
            Some(name) => format!("{} {name}", problem.reason),
            None => problem.reason.to_string(),
        };
        brief(commas(self.problems().iter().map(headline)))
    }

    /// What there is to say beyond its word: `hiding Y, Z`, or the problems in brief.
    pub fn detail(&self) -> Option<String> {
        match self {
            Verdict::Accepted { hidden } if hidden.is_empty() => None,
            Verdict::Accepted { hidden } => Some(format!("hiding {}", brief(commas(hidden)))),
            Verdict::Rejected { .. } => Some(self.problems_in_brief()),
        }
    }

    /// One entry of a report's `receives`.
    pub fn to_json(&self) -> Value {
        match self {
            Verdict::Accepted { hidden } => json!({"verdict": self.word(), "hidden": hidden}),
            Verdict::Rejected { problems } => {
                let problems: Value = problems.iter().map(Problem::to_json).collect();
                json!({"verdict": self.word(), "problems": problems})
            }
        }
    }
}

/// The verdict in a few words: `accepted, hiding Y, Z` or `rejected: clash Y, missing-output X`.
impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.word())?;
        if let Some(detail) = self.detail() {
            let separator = if self.is_accepted() { "," } else { ":" };
            write!(f, "{separator} {detail}")?;
        }
        Ok(())
    }
}
