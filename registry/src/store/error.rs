//! What can go wrong with a store.

use super::version::FORMAT;

#[derive(Clone, Debug, thiserror::Error)]
#[error("the store {store} {fault}")]
pub struct StoreError {
    pub store: String,
    pub fault: Fault,
}

#[derive(Clone, Debug, thiserror::Error)]
pub enum Fault {
    #[error("is locked: another registry is using it")]
    Locked,
    #[error("is damaged ({0}); it has been left as it is")]
    Damaged(String),
    #[error("is not a Tenon store; it has been left as it is")]
    Foreign,
    #[error(
        "is in format {0}, and this release of Tenon reads format {FORMAT}; it has been left as it is"
    )]
    Newer(u32),
    #[error("cannot be opened: {0}")]
    Unopenable(String),
    #[error("has failed: {0}")]
    Failed(String),
    #[error("cannot be reached, or has no quorum ({0})")]
    Unreachable(String),
    /// The last commit may or may not have been stored. No more can be made before the lead is taken again.
    #[error("no longer takes this registry's commits ({0})")]
    Deposed(String),
}

impl StoreError {
    /// Whether taking the lead may succeed later.
    pub fn is_transient(&self) -> bool {
        matches!(
            self.fault,
            Fault::Locked | Fault::Unreachable(_) | Fault::Deposed(_)
        )
    }
}
