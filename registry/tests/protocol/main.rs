//! The registry's side of the protocol, as transcripts. Each line is a connection's number and what it is told.

#![allow(clippy::unwrap_used, clippy::panic)]

mod invariants;
mod older_nodes;
mod unchanged_sources;
mod world;
