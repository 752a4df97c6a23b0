//! The default store: one SQLite file, which one registry has to itself.
//!
//! While it is open, and after a crash, the latest commits are in a write-ahead log beside the file. SQLite
//! opens a file without its log, or with another file's, as if all were well; the [`stamp`] notices both. A
//! [`reserve`](disk::Reserve) keeps enough of the disk back that a full store can still be pruned.

mod disk;
mod fault;
mod open;
mod stamp;
mod store;

pub use open::MissingLog;
pub use store::SqliteStore;
