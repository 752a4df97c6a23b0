//! What is generated from the .proto files. It is checked in, so that a build compiles no protobuf compiler.
//!
//! `tests/generated.rs` fails when the other files here are stale, and says how to write them anew.

#[allow(clippy::all, clippy::restriction, rustdoc::all)]
pub mod v1 {
    include!("tenon.v1.rs");
}

/// The .proto files, for the reflection service.
pub const DESCRIPTORS: &[u8] = include_bytes!("descriptors.bin");
