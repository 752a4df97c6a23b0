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
    /// What is there may be sound, but it is not all that was committed.
    #[error("is incomplete: {0}")]
    Incomplete(String),
    #[error("is not a Tenon store; it has been left as it is")]
    Foreign,
    #[error(
        "is in format {0}, and this release of Tenon reads formats up to {FORMAT}; it has been left as it is"
    )]
    Newer(u32),
    #[error("cannot be opened: {0}")]
    Unopenable(String),
    /// If this is the answer to a commit, nothing of it was stored.
    #[error("has failed: {0}")]
    Failed(String),
    /// Nothing of the commit was stored. A commit from the reserve may still succeed.
    #[error("has failed for lack of room ({0}); `tenon prune` makes some")]
    Full(String),
    #[error("cannot be reached, or has no quorum ({0})")]
    Unreachable(String),
    /// Its servers answer, and something else is in the way that may pass.
    #[error("cannot be used yet: {0}")]
    Unavailable(String),
    /// The last commit may or may not have been stored. No more can be made before the lead is taken again.
    #[error("no longer takes this registry's commits ({0})")]
    Deposed(String),
    /// The last commit may or may not have been stored, and only opening the store again can tell.
    #[error("could not sync a write, which may or may not be on the disk ({0})")]
    Unsynced(String),
}

impl StoreError {
    /// Whether taking the lead may succeed later.
    pub fn is_transient(&self) -> bool {
        matches!(
            self.fault,
            Fault::Locked | Fault::Unreachable(_) | Fault::Unavailable(_) | Fault::Deposed(_)
        )
    }

    /// Whether the commit that failed with this may have been stored all the same.
    pub fn leaves_outcome_unknown(&self) -> bool {
        matches!(self.fault, Fault::Deposed(_) | Fault::Unsynced(_))
    }
}
