//! From a typed term to bytecode, one function at a time.
//!
//! The types recorded in a term only choose between instructions and their constants. If they lie, the code
//! computes nonsense or fails, but it stays within its registers.

mod bindings;
mod cache;
mod calls;
mod compiler;
mod conditions;
mod data;
mod expressions;
mod functions;
mod matching;
mod modules;
mod objects;
mod open_code;
mod operators;
mod unit;

pub(super) use unit::Unit;
