//! The registry's side of the protocol, as transcripts. Each line is a connection's number and what it is told.

#![allow(clippy::unwrap_used, clippy::panic)]

mod deaths;
mod full_queues;
mod full_store;
mod invariants;
mod older_nodes;
mod pruning;
mod replays;
mod shared_queues;
mod unchanged_sources;
mod world;
