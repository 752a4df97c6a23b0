//! The statuses that the command exits with. docs/command-line.md lists them.

pub use tenon_deploy::exit::{
    FAILED, REJECTED, STATIC_ERROR, SUCCESS, UNFINISHED, status as for_outcome,
};

pub type ExitStatus = u8;

/// The arguments make no sense together. `clap` exits with the same.
pub const USAGE: ExitStatus = 2;
