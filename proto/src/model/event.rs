//! What happens in a registry, in the one order that it gives to everything.

use std::time::Duration;

use tenon_lang::verdict::Policy;

use super::component::{ComponentInfo, Version};
use super::job::Wait;
use super::journal::Entry;

/// A moment, as the time since 1970 or since a simulation began.
pub type Time = Duration;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Event {
    pub at: Time,
    /// Both are empty for what a client did.
    pub node: String,
    pub job: String,
    pub kind: EventKind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum EventKind {
    /// A node has connected, with this default policy.
    Joined(Policy),
    /// A node's connection has ended, for this reason.
    Left(String),
    /// A job was submitted to a node, or moved to it, with this program.
    Assigned(ComponentInfo),
    Blocked(Wait),
    Entry(Entry),
    Published(Version),
}
