//! The terms that a job runs under, and how it went.

use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::instances::{Instances, PerKind};
use crate::verdict::{OnReject, Policy, Verdict};

/// The most verdicts, sends and printed lines of one job, unless a registry is told otherwise.
pub const JOURNAL_LIMIT: u64 = 10_000_000;
/// The most components that wait on one queue, unless a registry is told otherwise.
pub const QUEUE_LIMIT: u64 = 1_000_000;

/// What is fixed for a job when it starts.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct JobOptions {
    /// What becomes of extras.
    pub policy: Policy,
    /// What a rejection does.
    pub on_reject: OnReject,
    /// How much work the job may do. A call costs about one unit.
    pub fuel: Option<u64>,
    /// How many instances of each kind it may have at once.
    pub limits: PerKind,
    /// How many bytes its heap and stack may take.
    pub memory: u64,
}

impl Default for JobOptions {
    fn default() -> Self {
        Self {
            policy: Policy::default(),
            on_reject: OnReject::default(),
            fuel: None,
            limits: PerKind::new(),
            memory: 512 << 20,
        }
    }
}

/// A queue, or an entry of the catalog: what an `rcv` waits on.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Channel {
    /// First in, first out; each component goes to one `rcv`.
    Queue(String),
    /// Numbered versions, none of which is ever used up.
    Catalog(String),
}

impl Channel {
    /// The most bytes in the name of a queue, a catalog entry, a job or a node.
    pub const NAME_LIMIT: usize = 255;

    /// Its name.
    pub fn name(&self) -> &str {
        let (Channel::Queue(name) | Channel::Catalog(name)) = self;
        name
    }

    /// Says what is wrong with `name` as the name of a `what`.
    pub fn check_name(what: &str, name: &str) -> Result<(), String> {
        match name.len() {
            0 => Err(format!("the name of a {what} cannot be empty")),
            1..=Self::NAME_LIMIT => Ok(()),
            long => Err(format!(
                "the name of a {what} is {long} bytes, over the limit of {}",
                Self::NAME_LIMIT
            )),
        }
    }
}

impl fmt::Display for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = if matches!(self, Channel::Queue(_)) {
            "queue"
        } else {
            "catalog"
        };
        write!(f, "{kind} {}", crate::text::Quoted(self.name()))
    }
}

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
    /// A component was rejected under [`OnReject::Fail`], or the job itself is over a limit.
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

    /// The outcome that has this word and this text, and no names.
    #[doc(hidden)]
    pub fn from_word(word: &str, text: String) -> Option<Outcome> {
        Some(match word {
            "value" => Outcome::Value(text),
            "module" => Outcome::Module {
                ty: text,
                inputs: Vec::new(),
                outputs: Vec::new(),
            },
            "runtime-error" => Outcome::RuntimeError(text),
            "link-error" => Outcome::LinkError {
                missing: String::new(),
                message: text,
            },
            "out-of-fuel" => Outcome::OutOfFuel(text),
            "cancelled" => Outcome::Cancelled(text),
            "static-error" => Outcome::StaticError(text),
            "rejected" => Outcome::Rejected(text),
            "blocked" => Outcome::Blocked(text),
            "running" => Outcome::Running(text),
            _ => return None,
        })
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
        if self.is_success() {
            f.write_str(self.text())
        } else {
            write!(f, "{}: {}", self.word(), self.text())
        }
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
        let mut report = json!({"outcome": self.outcome.word()});
        match &self.outcome {
            Outcome::Value(value) => report["value"] = json!(value),
            Outcome::Module {
                ty,
                inputs,
                outputs,
            } => {
                (report["type"], report["inputs"], report["outputs"]) =
                    (json!(ty), json!(inputs), json!(outputs));
            }
            Outcome::LinkError { missing, message } => {
                (report["missing"], report["message"]) = (json!(missing), json!(message))
            }
            other => report["message"] = json!(other.text()),
        }
        report["printed"] = json!(self.printed);
        report["receives"] = self.receives.iter().map(Verdict::to_json).collect();
        report["instances"] = self.instances.to_json();
        report
    }
}
