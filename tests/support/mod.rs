//! Running `tenon` as a user does: in a folder of its own, as processes that are killed when dropped.
//!
//! The crate that includes this module says which binary that is, with a function `tenon_binary`.

mod cluster;
mod folder;
mod nats;
mod ports;
mod process;
mod wait;

pub use cluster::Cluster;
pub use folder::{Folder, listing, project, run_program};
pub use nats::{Nats, Replicated};
pub use ports::free_ports;
pub use process::{Daemon, Ran, run};
pub use wait::{LONGEST_WAIT, block_on, eventually, eventually_ok};
