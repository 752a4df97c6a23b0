//! What the REPL makes of each entry. Reading lines and files is left to the caller.

mod command;
mod prompt;

pub use self::prompt::{Files, Flow, Prompt};
