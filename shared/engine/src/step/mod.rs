//! The small-step reducer: a second statement of the semantics, to be read beside the papers.
//!
//! It rewrites terms, one rule to a function, and shares no evaluation code with the machine. The
//! evaluation context is kept as a stack of frames around the term in focus, so finding the next
//! redex does not start from the root.
//!
//! Start with `reduce`, which takes one step: `context` finds the redex, and the rule for it is in
//! `core`, `bindings`, `functions`, `library`, `failing`, `modules`, `reconfigure`, `receive`, `send`,
//! `rebinding`, `objects` or `messages`.

#![warn(
    clippy::wildcard_enum_match_arm,
    clippy::match_wildcard_for_single_variants
)]

mod bindings;
mod calls;
mod classify;
mod context;
mod core;
mod data;
mod export;
mod failing;
mod frame;
mod free;
mod functions;
mod import;
mod library;
mod messages;
mod modules;
mod objects;
mod pass;
mod read_back;
mod rebinding;
mod receive;
mod reconfigure;
mod reduce;
mod rewrite;
mod rule;
mod send;
mod show;
mod state;
mod store;
mod substitute;
mod trace;
mod tree;
mod value;
mod value_text;
mod whole_term;

pub use rule::Rule;
pub use state::Reducer;
pub use trace::{Snapshot, TraceItem, Tracing};
pub(crate) use tree::Tree;
