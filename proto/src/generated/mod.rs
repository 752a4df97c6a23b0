//! What is generated from the .proto files.

#[allow(clippy::all, clippy::restriction, rustdoc::all)]
pub mod v1 {
    tonic::include_proto!("tenon.v1");
}

/// The .proto files, for the reflection service.
pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));
