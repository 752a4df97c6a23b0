//! The version that stores and archives carry.

/// The version of the records' format, which every kind of store keeps with them.
pub const FORMAT: u32 = 1;
