//! The gRPC form of the protocol. Whatever comes off the wire is checked on its way to plain data.
//!
//! Each plain type has a `From` that writes it and, beside that, a `TryFrom` that reads it.

mod components;
mod convert;
mod events;
mod from_node;
mod jobs;
mod journal;
mod refusals;
mod replies;
mod requests;
mod status;
mod to_node;
mod verdicts;

pub use convert::Malformed;
pub(crate) use convert::{each, required};
pub(crate) use refusals::refusal;

pub use crate::generated::{DESCRIPTORS, v1};
