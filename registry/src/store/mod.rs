//! Where the registry keeps its records: an ordered map of bytes, changed in atomic batches.

mod memory;
mod sqlite;

use std::collections::BTreeMap;

use bytes::Bytes;
pub use memory::MemoryStore;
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
    fn keys(&mut self, from: &[u8], until: &[u8]) -> Result<Vec<Vec<u8>>, StoreError>;

    /// What messages call it.
    fn name(&self) -> String;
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
    #[error("is in format {0}, and this release of Tenon reads format {FORMAT}; it has been left as it is")]
    Newer(u32),
    #[error("cannot be opened: {0}")]
    Unopenable(String),
    #[error("has failed: {0}")]
    Failed(String),
}
