//! Source files as editors save them, and positions in them.

mod decode;
mod file;
mod position;

pub use file::Source;
pub use position::{Place, Span};
