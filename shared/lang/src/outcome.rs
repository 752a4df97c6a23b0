//! How a run ended, or where it stands.

use std::fmt;

/// How a run ended, or where it stands.
#[derive(Clone, Debug, PartialEq, Eq)]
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
    /// A component was rejected under [`crate::verdict::OnReject::Fail`], or the job itself is over
    /// a limit.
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
