//! What an editor asks about a text: how to lay it out, and what stands at a position.

mod format;
mod lookup;
mod role;

pub use format::format;
pub use lookup::{definition, hover};
