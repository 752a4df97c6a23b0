//! The parser. It expands type aliases and gives each name variable in scope a spelling of its
//! own; everything else that can be wrong with a program is left to the checker.

mod expressions;
mod file;
mod instances;
pub mod lexer;
mod literals;
mod names;
mod operators;
mod parser;
mod recovery;
mod token;
mod types;

pub(crate) use file::parse_entry;
pub use file::{Parsed, parse};
