//! Why a registry cannot start, or cannot go on.

use std::error::Error;

use tenon_proto::requests::{Refusal, RefusalKind};
use tokio::task::JoinError;

use crate::store::StoreError;

#[derive(Debug, thiserror::Error)]
pub enum ServeError {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("the TLS certificate and key cannot be used")]
    Tls(#[source] Box<dyn Error + Send + Sync>),
    /// A fault of the registry's own.
    #[error("the registry has failed: {0}")]
    Failed(Box<dyn Error + Send + Sync>),
}

impl From<JoinError> for ServeError {
    fn from(error: JoinError) -> Self {
        ServeError::Failed(error.into())
    }
}

impl From<tonic_reflection::server::Error> for ServeError {
    fn from(error: tonic_reflection::server::Error) -> Self {
        ServeError::Failed(error.into())
    }
}

/// The answer to whatever comes after the registry has been told to stop.
pub(super) fn shutting_down() -> Refusal {
    RefusalKind::Unavailable.because("the registry is shutting down")
}
