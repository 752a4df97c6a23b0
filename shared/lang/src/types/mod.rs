//! Core types: immutable, shared, and compared in constant time.

mod alias;
mod bounds;
mod interface;
mod mismatch;
mod parts;
mod print;
mod proof;
mod queries;
mod relations;
mod shape;
mod sorted;
mod substitute;
mod subtype;
mod summary;
mod variables;
mod well_formed;

pub use alias::Alias;
pub use bounds::{Bound, NoBound};
pub use interface::{ComponentType, Import, Interface};
pub use mismatch::{Mismatch, Step};
pub use queries::field;
pub use relations::Relations;
pub use shape::{Field, Shape, Signature, Type, TypeForm};
pub(crate) use sorted::try_map_values;
pub use sorted::{lookup, sort_keys};
