//! Rows, which stand for the extras that each `rcv` may bring, and the constraints on them.
//!
//! Written out pair by pair, the constraints of a sum of n `rcv`s would take n² space. Two facts
//! keep them linear. Any two rows of one module expression meet in some sum, so all are disjoint,
//! and that needs no saying. And with the rows numbered left to right, those that a name meets
//! before an operator removes it are a range.

mod constraints;
mod describe;
mod evaluation;

pub use constraints::{Constraint, Demand, Rows};
pub(crate) use evaluation::Owner;
pub use evaluation::Row;
