//! Where the registry keeps its records: an ordered map of bytes, changed in atomic batches.

pub mod archive;
mod memory;
mod nats;
mod sqlite;

use std::collections::BTreeMap;

use bytes::Bytes;
pub use memory::MemoryStore;
pub use nats::{NatsOptions, NatsStore};
pub use sqlite::SqliteStore;

/// The version of the records' format, which every kind of store keeps with them.
pub const FORMAT: u32 = 1;

/// Keys with their new values, or `None` to remove them.
pub type Batch = BTreeMap<Vec<u8>, Option<Bytes>>;

/// Is shown one record of a scan, and says whether to go on.
pub type Visitor<'a> = &'a mut dyn FnMut(&[u8], &[u8]) -> bool;

pub trait Store: Send {
    /// Applies all of the batch or none of it. When this returns, the batch will survive a crash.
    fn commit(&mut self, batch: &Batch) -> Result<(), StoreError>;

    fn read(&mut self, key: &[u8]) -> Result<Option<Bytes>, StoreError>;

    /// Visits the records whose keys are at least `from` and below `until`, in order.
    fn scan(&mut self, from: &[u8], until: &[u8], visit: Visitor<'_>) -> Result<(), StoreError>;

    /// The keys of a [`Store::scan`], without the cost of reading their values.
    fn keys(&mut self, from: &[u8], until: &[u8]) -> Result<Vec<Vec<u8>>, StoreError> {
        let mut keys = Vec::new();
        self.scan(from, until, &mut |key, _| {
            keys.push(key.to_vec());
            true
        })?;
        Ok(keys)
    }

    /// What messages call it.
    fn name(&self) -> String;

    /// Whether it is across a network, where several registries may have it open.
    fn is_shared(&self) -> bool {
        false
    }

    /// Tries once to become the only one who may commit. [`Fault::Locked`] and [`Fault::Unreachable`] pass.
    fn take_lead(&mut self) -> Result<(), StoreError> {
        Ok(())
    }

    /// Fails if another registry has taken the lead. It also does the upkeep, so it is called often.
    fn keep_lead(&mut self) -> Result<(), StoreError> {
        Ok(())
    }

    /// Lets another registry lead at once.
    fn give_up_lead(&mut self) {}
}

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
    /// Whether [`Store::take_lead`] may succeed later.
    pub fn is_transient(&self) -> bool {
        matches!(
            self.fault,
            Fault::Locked | Fault::Unreachable(_) | Fault::Deposed(_)
        )
    }
}
