//! All that can be seen of one run.

use serde_json::{Value, json};

use crate::instances::Instances;
use crate::outcome::Outcome;
use crate::verdict::Verdict;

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
        let mut report = json!({"outcome": self.outcome.word()});
        match &self.outcome {
            Outcome::Value(value) => report["value"] = json!(value),
            Outcome::Module {
                ty,
                inputs,
                outputs,
            } => {
                report["type"] = json!(ty);
                report["inputs"] = json!(inputs);
                report["outputs"] = json!(outputs);
            }
            Outcome::LinkError { missing, message } => {
                report["missing"] = json!(missing);
                report["message"] = json!(message);
            }
            Outcome::RuntimeError(message)
            | Outcome::OutOfFuel(message)
            | Outcome::Cancelled(message)
            | Outcome::StaticError(message)
            | Outcome::Rejected(message)
            | Outcome::Blocked(message)
            | Outcome::Running(message) => report["message"] = json!(message),
        }

        report["printed"] = json!(self.printed);
        report["receives"] = self.receives.iter().map(Verdict::to_json).collect();
        report["instances"] = self.instances.to_json();
        report
    }
}
