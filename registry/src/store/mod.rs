//! Where the registry keeps its records: an ordered map of bytes, changed in atomic batches.

pub mod archive;
mod contract;
mod error;
mod memory;
mod sqlite;
mod version;

pub use contract::{Batch, Store, Visitor};
pub use error::{Fault, StoreError};
pub use memory::MemoryStore;
pub use sqlite::{MissingLog, SqliteStore};
pub use version::FORMAT;
