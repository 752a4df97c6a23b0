//! The type checker. It records what it finds on each expression of the term.
//!
//! `infer` gives each form to its rule, and the rules are grouped by the calculus that they come
//! from. After an error the expression has the unknown type, which fits everywhere, so checking
//! goes on and one slip gives one error.

mod checker;
mod core;
mod entry;
mod environments;
mod infer;
mod inner_rows;
mod module_operators;
mod module_type;
mod modules;
mod objects;
mod open_code;
mod operators;
mod rebinding;
mod require;

pub(crate) use checker::Declarations;
pub use entry::{Checked, check, check_file};
pub(crate) use entry::{check_parsed, probe};
pub use inner_rows::{InnerConstraints, inner_constraints};
