//! The second half of `send`: from a value on the heap back to a closed, well-typed term.
//!
//! Each shared value, closure and by-name term becomes an *item*: one `let` of a flat chain. Every reference
//! to an item has exactly the static type that the variable in its place had, since a sharper type can
//! break typing. A by-name item is bound as closed code and used with `!`; those that refer to each other
//! become the locals of a configuration.

mod chain;
mod closure;
mod data;
mod open_code;
mod payload;
mod reader;
mod text;

pub(super) use payload::component;
