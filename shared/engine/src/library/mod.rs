//! The meanings of the standard library's functions, each written once for both engines.
//!
//! A function that calls one of the program's, or whose work no size bounds, is written in Tenon (`texts`).
//! An engine runs that as any other code, so it can stop anywhere in it. The others are *native*: they are
//! written against [`Host`], which each engine implements for its own values.
//!
//! A native function goes in three stages. It looks at its arguments, and pays for what it finds. It asks for
//! the memory that it needs. Only then does it make anything. None of them recurses.

mod call;
mod comparisons;
mod host;
mod lists;
mod maps;
mod sort;
mod strings;
mod texts;

pub(crate) use call::{Answer, arity, call, type_arity};
pub(crate) use host::{Host, New};
