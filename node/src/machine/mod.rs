//! A node's logic. Messages, the time and turns to run go in; messages come out. It owns no socket and no clock.
//!
//! [`Node`] joins three parts:
//!
//! - the `link` to the registry, with its heartbeats and flow control, and the `handshake` that brings a new link
//!   in step with the registry's list of jobs;
//! - the `scheduler`, which holds the jobs, admits them under the `quota`, and keeps the run queue;
//! - the `programs`, which jobs share.
//!
//! Whatever happens to a `job` happens in a `turn`, which comes to at most one append to its journal.

mod error;
mod handshake;
mod job;
mod link;
mod node;
mod programs;
mod quota;
mod scheduler;
mod turn;

pub use error::LinkError;
pub use node::Node;
