//! The node's side of the protocol, as transcripts: what the registry says, and what the node answers.

#![allow(clippy::unwrap_used)]

mod jobs;
mod memory;
mod replay;
mod stints;
mod transcript;
