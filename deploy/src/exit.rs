//! The exit statuses that report how a job went. docs/command-line.md lists them.

use tenon_lang::outcome::Outcome;

/// The job ended with a value or a module.
pub const SUCCESS: u8 = 0;
/// It failed while it ran.
pub const FAILED: u8 = 1;
/// A file did not pass the checker.
pub const STATIC_ERROR: u8 = 3;
/// A rejection ended it.
pub const REJECTED: u8 = 4;
/// It has not ended.
pub const UNFINISHED: u8 = 5;

/// The status of a command that reports `outcome`.
pub fn status(outcome: &Outcome) -> u8 {
    match outcome {
        Outcome::Value(_) | Outcome::Module { .. } => SUCCESS,
        Outcome::RuntimeError(_)
        | Outcome::LinkError { .. }
        | Outcome::OutOfFuel(_)
        | Outcome::Cancelled(_) => FAILED,
        Outcome::StaticError(_) => STATIC_ERROR,
        Outcome::Rejected(_) => REJECTED,
        Outcome::Blocked(_) | Outcome::Running(_) => UNFINISHED,
    }
}
