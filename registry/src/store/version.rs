//! The version that stores and archives carry.

/// The format that is written. Every kind of store keeps it with its records, and reads every older one.
pub const FORMAT: u32 = 2;
