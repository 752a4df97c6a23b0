//! Terms as source text, in the bracket notation. The text parses back to the same term.

mod forms;
mod functions;
mod modules;
mod patterns;
mod printer;

pub use printer::MARK;
