//! What both engines need to know of a term before they run it: its texts, their prices and their free
//! variables.
//!
//! A *text* is an expression whose evaluation is put off, such as the body of a `fun`. Its *width* is the
//! number of its free variables. `docs/fuel.md` defines its *size*.

mod forms;
mod walk;

pub(crate) use forms::{copied_size, is_function};
pub(crate) use walk::{Outline, Price};
