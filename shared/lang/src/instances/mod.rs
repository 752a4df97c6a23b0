//! Instance counting, after *Counting Instances of Software Components*.

mod admission;
mod check;
mod counts;
mod infer;
mod program;
mod witness;

pub use admission::Room;
pub use counts::{Counts, Instances, PerKind};
pub use program::Program;
pub(crate) use program::{Action, Declaration, Limit};
