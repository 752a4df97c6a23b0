//! Runs a scenario on real processes, on free loopback ports.

mod cluster;
mod error;
mod handle;
mod launcher;
mod process;
mod relay;

pub use self::error::LaunchError;
pub use self::handle::{BoxFuture, Launch};
