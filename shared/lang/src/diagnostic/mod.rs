//! The one shape that every static error takes, and how it is shown.

mod errors;
mod render;

pub(crate) use errors::given_twice;
pub use errors::{Diagnostic, InLibrary, StaticError};
pub use render::Warnings;
