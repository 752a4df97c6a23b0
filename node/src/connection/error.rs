//! Why a node stops before it is told to.

use tenon_proto::client::ClientError;

use crate::machine::LinkError;

#[derive(Debug, thiserror::Error)]
pub enum NodeError {
    #[error(transparent)]
    Client(#[from] ClientError),
    #[error(transparent)]
    Link(#[from] LinkError),
    #[error("cannot start the node's threads: {0}")]
    Threads(std::io::Error),
    #[error("the node has stopped on an internal error")]
    Panicked,
}

impl NodeError {
    pub(super) fn is_transient(&self) -> bool {
        match self {
            NodeError::Client(error) => error.is_transient(),
            NodeError::Link(LinkError::Silent) => true,
            NodeError::Link(LinkError::Refused(_))
            | NodeError::Threads(_)
            | NodeError::Panicked => false,
        }
    }
}
