//! The parser. It expands type aliases and gives each name variable and type variable in scope a
//! spelling of its own; everything else that can be wrong with a program is left to the checker.

mod aliases;
mod blocks;
mod declarations;
mod expressions;
mod file;
mod functions;
mod habits;
mod instances;
pub mod lexer;
mod listing_types;
mod literals;
mod modules;
mod names;
mod operators;
mod parser;
mod patterns;
mod recovery;
mod token;
mod tokens;
mod types;
mod unit;
mod visible;
mod words;

pub(crate) use file::{File, marked_tokens, parse_file, within_size};
pub use file::{Parsed, parse};
pub(crate) use habits::add_hints;
pub(crate) use tokens::Tokens;
pub(crate) use unit::{Declared, Unit, Workspace};
pub(crate) use visible::{Exports, Import, Visible};
