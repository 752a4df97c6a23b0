//! What the two engines' read-backs share.

/// Names what read-back and the encoding make of a value. Two sends can be compared by digest only
/// if one revision made both.
pub const REVISION: u32 = 1;
