//! The released outcomes and reports.

use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::verdict::Verdict;
use crate::instances::Instances;
use crate::{outcome, report};

/// How a run ended, or where it stands.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Outcome {
    /// The program has this value, written as source is.
    Value(String),
    /// The file is a module.
    Module {
        /// The type that it ended with.
        ty: String,
        /// Its inputs, sorted.
        inputs: Vec<String>,
        /// Its outputs, sorted.
        outputs: Vec<String>,
    },
    /// Overflow, division by zero, a value that cannot be sent, or a limit.
    RuntimeError(String),
    /// The program needed an input that nothing defines.
    LinkError {
        /// The input.
        missing: String,
        /// The input and the outputs on offer, with their types.
        message: String,
    },
    /// The job used up its fuel.
    OutOfFuel(String),
    /// The job was cancelled.
    Cancelled(String),
    /// A file has a syntax, type or instance error.
    StaticError(String),
    /// A component was rejected under [`OnReject::Fail`](crate::OnReject::Fail), or the job itself is over a limit.
    Rejected(String),
    /// The job waits at an `rcv`.
    Blocked(String),
    /// The job has not ended.
    Running(String),
}

impl Outcome {
    /// Its spelling in a report.
    pub fn word(&self) -> &'static str {
        match self {
            Outcome::Value(_) => "value",
            Outcome::Module { .. } => "module",
            Outcome::RuntimeError(_) => "runtime-error",
            Outcome::LinkError { .. } => "link-error",
            Outcome::OutOfFuel(_) => "out-of-fuel",
            Outcome::Cancelled(_) => "cancelled",
            Outcome::StaticError(_) => "static-error",
            Outcome::Rejected(_) => "rejected",
            Outcome::Blocked(_) => "blocked",
            Outcome::Running(_) => "running",
        }
    }

    /// The value, the module's type, or the message.
    pub fn text(&self) -> &str {
        use Outcome::*;
        let (Value(text)
        | Module { ty: text, .. }
        | RuntimeError(text)
        | LinkError { message: text, .. }
        | OutOfFuel(text)
        | Cancelled(text)
        | StaticError(text)
        | Rejected(text)
        | Blocked(text)
        | Running(text)) = self;
        text
    }

    /// Whether the run ended with a value or a module.
    pub fn is_success(&self) -> bool {
        matches!(self, Outcome::Value(_) | Outcome::Module { .. })
    }

    /// The exit status of a command that reports it.
    pub fn exit_status(&self) -> u8 {
        match self {
            Outcome::Value(_) | Outcome::Module { .. } => 0,
            Outcome::RuntimeError(_)
            | Outcome::LinkError { .. }
            | Outcome::OutOfFuel(_)
            | Outcome::Cancelled(_) => 1,
            Outcome::StaticError(_) => 3,
            Outcome::Rejected(_) => 4,
            Outcome::Blocked(_) | Outcome::Running(_) => 5,
        }
    }
}

/// A value or a module's type as it is; anything else after its word.
impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        outcome::Outcome::from(self.clone()).fmt(f)
    }
}

/// All that can be seen of one run.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// How it ended.
    pub outcome: Outcome,
    /// The lines that it printed.
    pub printed: Vec<String>,
    /// Its verdicts, in order.
    pub receives: Vec<Verdict>,
    /// The instances of the program's own file.
    pub instances: Instances,
}

impl Report {
    /// The report of a run in which nothing else happened.
    pub fn new(outcome: Outcome) -> Self {
        Self {
            outcome,
            printed: Vec::new(),
            receives: Vec::new(),
            instances: Instances::default(),
        }
    }

    /// The object that `--json` prints.
    pub fn to_json(&self) -> Value {
        report::Report::from(self.clone()).to_json()
    }
}

impl From<Outcome> for outcome::Outcome {
    fn from(outcome: Outcome) -> Self {
        match outcome {
            Outcome::Value(text) => Self::Value(text),
            Outcome::Module {
                ty,
                inputs,
                outputs,
            } => Self::Module {
                ty,
                inputs,
                outputs,
            },
            Outcome::RuntimeError(text) => Self::RuntimeError(text),
            Outcome::LinkError { missing, message } => Self::LinkError { missing, message },
            Outcome::OutOfFuel(text) => Self::OutOfFuel(text),
            Outcome::Cancelled(text) => Self::Cancelled(text),
            Outcome::StaticError(text) => Self::StaticError(text),
            Outcome::Rejected(text) => Self::Rejected(text),
            Outcome::Blocked(text) => Self::Blocked(text),
            Outcome::Running(text) => Self::Running(text),
        }
    }
}

impl From<outcome::Outcome> for Outcome {
    fn from(outcome: outcome::Outcome) -> Self {
        match outcome {
            outcome::Outcome::Value(text) => Self::Value(text),
            outcome::Outcome::Module {
                ty,
                inputs,
                outputs,
            } => Self::Module {
                ty,
                inputs,
                outputs,
            },
            outcome::Outcome::RuntimeError(text) => Self::RuntimeError(text),
            outcome::Outcome::LinkError { missing, message } => {
                Self::LinkError { missing, message }
            }
            outcome::Outcome::OutOfFuel(text) => Self::OutOfFuel(text),
            outcome::Outcome::Cancelled(text) => Self::Cancelled(text),
            outcome::Outcome::StaticError(text) => Self::StaticError(text),
            outcome::Outcome::Rejected(text) => Self::Rejected(text),
            outcome::Outcome::Blocked(text) => Self::Blocked(text),
            outcome::Outcome::Running(text) => Self::Running(text),
        }
    }
}

impl From<Report> for report::Report {
    fn from(report: Report) -> Self {
        Self {
            outcome: report.outcome.into(),
            printed: report.printed,
            receives: report.receives.into_iter().map(Into::into).collect(),
            instances: report.instances,
        }
    }
}

impl From<report::Report> for Report {
    fn from(report: report::Report) -> Self {
        Self {
            outcome: report.outcome.into(),
            printed: report.printed,
            receives: report.receives.into_iter().map(Into::into).collect(),
            instances: report.instances,
        }
    }
}
