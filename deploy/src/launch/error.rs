//! Why a scenario cannot be run on processes.

use std::io;
use std::path::PathBuf;
use std::process::ExitStatus;
use std::time::Duration;

use tenon_proto::client::ClientError;

/// No `io::Error` is a `source` here, since each is part of its message already.
#[derive(Debug, thiserror::Error)]
pub enum LaunchError {
    #[error("{count} nodes are over the limit of {limit} processes; `tenon sim` runs more")]
    TooManyNodes { count: usize, limit: usize },
    #[error("cannot make a temporary folder: {0}")]
    Folder(io::Error),
    #[error("cannot make a relay: {0}")]
    Relay(io::Error),
    #[error("cannot start {}: {error}", binary.display())]
    Spawn { binary: PathBuf, error: io::Error },
    #[error("the registry did not start")]
    RegistryDidNotStart,
    #[error("the registry is down")]
    RegistryDown,
    #[error("the nodes have not all joined in {} s", .0.as_secs())]
    JoinTimeout(Duration),
    #[error("the process of {name} has ended unexpectedly ({status})")]
    ProcessEnded { name: String, status: ExitStatus },
    #[error(transparent)]
    Client(#[from] ClientError),
}
