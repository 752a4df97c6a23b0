//! Why a node cannot go on with its connection.

use tenon_proto::stream::SILENCE;

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum LinkError {
    /// To try again would not help.
    #[error("the registry refuses this node: {0}")]
    Refused(String),
    #[error("the registry has been silent for {} s", SILENCE.as_secs())]
    Silent,
}
