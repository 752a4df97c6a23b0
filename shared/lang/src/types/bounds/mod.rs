//! Least upper and greatest lower bounds.

mod environments;
mod forms;
mod outcome;
mod search;

pub use outcome::{Bound, NoBound};
