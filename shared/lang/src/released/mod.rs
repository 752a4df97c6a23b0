//! The exhaustive types at the root of this crate, as the first release had them.
//!
//! Programs match on these enums with no wildcard and build these structs field by field, so none can gain a
//! variant or a field. Tenon itself therefore does not use them. Each has a *live* twin of the same name in
//! another module, which grows freely, and only `tenon_engine::LocalRun` converts between the two.
//!
//! A released value always converts to a live one, so wording and JSON are written once, for the live types.
//! The other way, each match is exhaustive: whoever adds a live variant is made to choose here the released
//! one that stands for it. Options go inwards only, and a new one takes its default.

mod mismatch;
mod options;
mod report;
mod verdict;

pub use mismatch::{Mismatch, Step};
pub use options::{JobOptions, OnReject, Policy};
pub use report::{Outcome, Report};
pub use verdict::{Problem, Reason, Verdict};
