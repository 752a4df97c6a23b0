//! The prices of `docs/fuel.md`. Both engines take them from here.

/// Sending a component whose encoding has this many bytes.
pub(crate) fn of_component(bytes: usize) -> usize {
    bytes / 4
}

/// Decoding and splicing one.
pub(crate) fn of_receipt(bytes: usize) -> usize {
    bytes / 64
}
