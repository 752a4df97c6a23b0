//! What a Tenon registry, its nodes and its clients say to each other.
//!
//! [`model`], [`requests`] and [`stream`] are plain data, which the state machines and the simulator use.
//! [`wire`] is their gRPC form, and [`client`] dials a registry. The stable interface is the .proto files;
//! the Rust items serve the other crates of Tenon, and may change in any release.

pub mod capabilities;
pub mod client;
mod generated;
pub mod json;
pub mod model;
pub mod progress;
pub mod requests;
pub mod runtime;
pub mod stream;
pub mod wire;

/// The version of the protocol.
pub const PROTOCOL: u32 = 1;
/// The metadata in which a caller names its version.
pub const PROTOCOL_HEADER: &str = "tenon-protocol";
/// How the refusals of a registry that does not lead begin. A client that is told this waits for a leader.
pub const STANDING_BY: &str = "this registry stands by";
/// The most bytes in one message: room for a component, its positions, and a verdict on all its names.
pub const MESSAGE_LIMIT: usize = 96 << 20;
/// HTTP/2's flow-control window for one stream. The default of 64 KiB would cost a large component many round trips.
pub const STREAM_WINDOW: u32 = 4 << 20;
/// The window for all the streams of one connection.
pub const CONNECTION_WINDOW: u32 = 16 << 20;
/// Where a registry listens, and is dialled, unless told otherwise.
pub const DEFAULT_ADDRESS: &str = "127.0.0.1:7474";
