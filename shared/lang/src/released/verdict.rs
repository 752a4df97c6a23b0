//! The released verdicts.

use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::mismatch::Mismatch;
use crate::spelled::spelled;
use crate::verdict;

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
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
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

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        verdict::Problem::from(self.clone()).fmt(f)
    }
}

/// An `rcv`'s answer to one component.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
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
        if let Verdict::Rejected { problems } = self {
            problems
        } else {
            &[]
        }
    }

    /// One entry of a report's `receives`.
    pub fn to_json(&self) -> Value {
        verdict::Verdict::from(self.clone()).to_json()
    }
}

/// The verdict in a few words: `accepted, hiding Y, Z` or `rejected: clash Y, missing-output X`.
impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        verdict::Verdict::from(self.clone()).fmt(f)
    }
}

impl From<Reason> for verdict::Reason {
    fn from(reason: Reason) -> Self {
        match reason {
            Reason::Kind => Self::Kind,
            Reason::ValueType => Self::ValueType,
            Reason::ProgramType => Self::ProgramType,
            Reason::MissingOutput => Self::MissingOutput,
            Reason::OutputType => Self::OutputType,
            Reason::ExtraInput => Self::ExtraInput,
            Reason::InputType => Self::InputType,
            Reason::Clash => Self::Clash,
            Reason::Incompatible => Self::Incompatible,
            Reason::Instances => Self::Instances,
        }
    }
}

impl From<verdict::Reason> for Reason {
    fn from(reason: verdict::Reason) -> Self {
        match reason {
            verdict::Reason::Kind => Self::Kind,
            verdict::Reason::ValueType => Self::ValueType,
            verdict::Reason::ProgramType => Self::ProgramType,
            verdict::Reason::MissingOutput => Self::MissingOutput,
            verdict::Reason::OutputType => Self::OutputType,
            verdict::Reason::ExtraInput => Self::ExtraInput,
            verdict::Reason::InputType => Self::InputType,
            verdict::Reason::Clash => Self::Clash,
            verdict::Reason::Incompatible => Self::Incompatible,
            verdict::Reason::Instances => Self::Instances,
        }
    }
}

impl From<Problem> for verdict::Problem {
    fn from(problem: Problem) -> Self {
        Self {
            reason: problem.reason.into(),
            name: problem.name,
            message: problem.message,
            mismatch: problem.mismatch.map(Into::into),
        }
    }
}

impl From<verdict::Problem> for Problem {
    fn from(problem: verdict::Problem) -> Self {
        Self {
            reason: problem.reason.into(),
            name: problem.name,
            message: problem.message,
            mismatch: problem.mismatch.map(Into::into),
        }
    }
}

impl From<Verdict> for verdict::Verdict {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Accepted { hidden } => Self::Accepted { hidden },
            Verdict::Rejected { problems } => Self::Rejected {
                problems: problems.into_iter().map(Into::into).collect(),
            },
        }
    }
}

impl From<verdict::Verdict> for Verdict {
    fn from(verdict: verdict::Verdict) -> Self {
        match verdict {
            verdict::Verdict::Accepted { hidden } => Self::Accepted { hidden },
            verdict::Verdict::Rejected { problems } => Self::Rejected {
                problems: problems.into_iter().map(Into::into).collect(),
            },
        }
    }
}
