//! What joins the state machine to a registry, on two threads of its own.
//!
//! The `shell` has the first. It reads the `stream`, runs the jobs and writes what they say, so a message changes
//! threads nowhere on its way. The second is the `stand_in`, which sleeps unless one step of a job is long. The
//! caller's thread only `launch`es them, and so is always free to hear a signal.

mod error;
mod launch;
mod shell;
mod stand_in;
mod stream;

pub use error::NodeError;
pub use launch::{NodeConfig, serve};
