//! What an editor asks about a text: how to lay it out, what stands at a position, and what could.

mod binders;
mod complete;
mod format;
mod lookup;
mod role;
mod site;

pub(crate) use complete::complete_after;
pub use complete::{Completion, CompletionKind, Completions, complete};
pub use format::format;
pub use lookup::{definition, hover};
pub(crate) use site::Known;
