//! The type checker. It records what it finds on each expression of the term.
//!
//! `infer` gives each form to its rule, and the rules are grouped by the calculus that they come
//! from. After an error the expression has the unknown type, which fits everywhere, so checking
//! goes on and one slip gives one error.
//!
//! A source may leave out types. They are found from what is *expected* of an expression
//! (`expected`) and from the arguments of a generic function (`type_arguments`), and are then
//! written into the term (`elaborate`). That explicit term is checked again with no inference, just
//! as an encoded one is. So inference is not trusted, and may change without changing which
//! components are valid.

mod applications;
mod bindings;
mod branches;
mod checker;
mod coverage;
mod data;
mod elaborate;
mod entry;
mod environments;
mod expected;
mod functions;
mod infer;
mod inner_rows;
mod matchers;
mod module_operators;
mod module_type;
mod modules;
mod objects;
mod open_code;
mod operators;
mod patterns;
mod rebinding;
mod require;
mod type_arguments;
mod unknowns;
mod waiting;
mod warnings;
mod witness;

pub(crate) use checker::Declarations;
pub use entry::{Checked, check, check_file};
pub(crate) use entry::{check_parsed, probe};
pub use inner_rows::{InnerConstraints, inner_constraints};
pub use warnings::{Warning, WarningKind};
