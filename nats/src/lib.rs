//! A store that several registries share: a log of batches in NATS JetStream, and a mirror of it in memory.
//!
//! **One writer.** Each message names the number that must be the log's last, so only a registry that has
//! read everything can write, and any message from another fences it out for good. Safety rests on that alone.
//! The clock only says when a registry that stands by should try.
//!
//! **Compaction.** The leader writes again the records that still live in the oldest messages, and then purges
//! those messages. Every message names the *base*, the first message that is still needed. So a reader can
//! tell a log that was compacted from one that has lost its head.
//!
//! **Room.** Both pruning and compaction must write before they free anything, so some room is kept back from
//! ordinary commits: under the stream's own limit by counting, and under the server's by holding it.
//!
//! These items serve the other crates of Tenon, and may change in any release.

mod ballast;
mod connect;
mod follower;
mod lead;
mod leader;
mod log;
mod message;
mod mirror;
mod options;
mod refusal;
mod store;

pub use options::NatsOptions;
pub use store::NatsStore;
