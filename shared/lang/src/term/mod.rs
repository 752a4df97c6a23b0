//! Terms: flat tables of expressions, each of which refers only to earlier ones.

mod depth;
mod free;
mod kind;
mod operators;
mod pattern;
mod print;
mod table;
mod typing;
mod walk;

pub(crate) use depth::{too_deep, too_many_nodes};
pub use kind::{Binding, Case, Definition, Form, Input, Kind, Module, Origin, Output, Renaming};
pub use operators::{Associativity, Binary, Prelude, Unary};
pub use pattern::{Binder, Pattern, PatternKind};
pub use print::MARK;
pub use table::{Node, NodeId, Term};
pub use typing::Typing;
pub use walk::Part;
