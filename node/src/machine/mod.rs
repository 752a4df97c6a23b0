//! A node's logic. Messages, the time and turns to run go in; messages come out. It owns no socket and no clock.
//!
//! [`Node`] joins these parts:
//!
//! - the `link` to the registry, with its heartbeats and flow control, and the `handshake` that brings a new link
//!   in step with the registry's list of jobs;
//! - the `scheduler`, which holds the jobs, admits them under the `quota`, and keeps the run queue;
//! - the `programs`, which jobs share, and the `pages` of journals that they have asked for;
//! - the bound on `memory`, which `pressure` enforces.
//!
//! Whatever happens to a `job` happens in a `turn`, which comes to at most one append to its journal. A job that has
//! a journal begins with a `replay`. `reports` and `stints` tell the registry what no journal shows.

mod error;
mod handshake;
mod job;
mod link;
mod memory;
mod node;
mod pages;
mod phase;
mod pressure;
mod programs;
mod quota;
mod replay;
mod reports;
mod running;
mod scheduler;
mod stints;
mod turn;

pub use error::LinkError;
pub use node::Node;
