//! The prices of `docs/fuel.md`. Both engines take them from here.
//!
//! Each is a function of sizes that the language defines, and of nothing that an engine chooses. The sizes
//! of texts are in `outline`.

use tenon_lang::limits;
use tenon_lang::types::Type;

/// Work on this many bytes of a string costs a unit.
pub(crate) const BYTES_PER_UNIT: usize = 256;
/// Copying this many elements, fields, inputs or outputs costs a unit.
pub(crate) const ENTRIES_PER_UNIT: usize = 4;
/// This much of a text's size, or of work on types, costs a unit.
const SIZE_PER_UNIT: usize = 32;
/// The most that one comparison may cost.
pub(crate) const MOST_FOR_A_COMPARISON: usize = 50_000_000;

/// Evaluating a text that is not a `fun`. Every loop passes through one.
pub(crate) fn of_text(size: usize) -> usize {
    1 + size / SIZE_PER_UNIT
}

/// Applying a function whose body is a `fun`, which only makes a closure. As a rule that is free, so that
/// a call costs the same with any number of arguments.
pub(crate) fn of_partial_application(size: usize) -> usize {
    size / 256
}

pub(crate) fn of_bytes(bytes: usize) -> usize {
    bytes / BYTES_PER_UNIT
}

pub(crate) fn of_entries(entries: usize) -> usize {
    entries / ENTRIES_PER_UNIT
}

/// Giving a text with `width` free variables the values of some of them.
pub(crate) fn of_closing(width: usize) -> usize {
    width / SIZE_PER_UNIT
}

/// Copying or closing one definition of a rebinding, which has `width` free variables.
pub(crate) fn of_definition(width: usize) -> usize {
    1 + of_closing(width)
}

/// Finding out whether one type is a subtype of another. Any part of one may meet any part of the other.
pub(crate) fn of_subtyping(found: &Type, expected: &Type) -> usize {
    if found == expected {
        return 0;
    }
    let pairs = found.size().saturating_mul(expected.size());
    pairs.min(limits::TYPE_STEPS as usize) / SIZE_PER_UNIT
}

/// Sending a component whose encoding has this many bytes.
pub(crate) fn of_component(bytes: usize) -> usize {
    bytes / 4
}

/// Decoding and splicing one.
pub(crate) fn of_receipt(bytes: usize) -> usize {
    bytes / 64
}
