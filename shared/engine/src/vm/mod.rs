//! The virtual machine. Its frames are values in a vector, so it can stop anywhere and hold no thread.
//!
//! Only two parts of it see terms. `compile` lowers a function at its first call, to code that holds every
//! constant, type and source line that running it needs. `readback` copies a closure's text when the closure
//! is sent. All the rest knows bytecode, values and types.

#![warn(
    clippy::wildcard_enum_match_arm,
    clippy::match_wildcard_for_single_variants
)]

// From terms, and back to them.
mod compile;
mod readback;

// Bytecode.
mod code;
mod function;
mod operation;
mod programs;

// Data.
mod arguments;
mod heap;
mod module;
mod object;
mod value;

// Control.
mod builtins;
mod effects;
mod interpret;
mod keeper;
mod library;
mod machine;
mod operate;
mod print;
mod run;
mod unwind;

// What operations do to the heap.
mod data;
mod environments;
mod linking;
mod messages;
mod module_operators;
mod open_code;
mod resolve;
mod runtime;

pub(crate) use keeper::{Keeper, Kept};
pub use machine::Machine;
