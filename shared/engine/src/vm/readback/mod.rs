//! The second half of `send`: the machine's values as [`crate::sending`] sees them, and its closures as texts.

mod builtins;
mod closures;
mod copy;
mod group;
pub(super) mod needs;
mod open_code;
pub(super) mod opened;
mod payload;
mod reader;
mod values;

pub(super) use payload::component;
