//! Comparing and printing values, for both engines, so that they agree on the answer and on its price.
//!
//! A value may have fields that its static type does not list, so the type leads the way. It must be
//! closed. Each walk keeps its own stack, for a value can be as deep as the heap is large.

#![warn(clippy::wildcard_enum_match_arm)]

mod order;
mod recursions;
mod text;
mod values;

pub(crate) use order::compare;
pub(crate) use text::write;
pub(crate) use values::Data;
