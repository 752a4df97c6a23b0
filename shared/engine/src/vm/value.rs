//! The word that a register holds.

/// One word: an `int`, a `bool` as 0 or 1, `()` and `[]` as 0, or a handle on an object.
///
/// Static types say which, so the machine checks no tags. The collector goes by a pattern in the upper half:
/// an integer that happens to have it keeps some garbage alive, and can do no other harm.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Value(pub i64);

impl Value {
    /// `()`, `[]`, `false`, and the lack of a handle.
    pub const NONE: Value = Value(0);
    const HANDLE: i64 = 0x7e40_9a5d << 32;

    pub fn handle(index: u32) -> Value {
        Value(Self::HANDLE | i64::from(index))
    }

    /// The object's index; for anything but a handle, one that no heap has.
    #[inline]
    pub fn index(self) -> usize {
        usize::try_from((self.0 ^ Self::HANDLE) as u64).unwrap_or(usize::MAX)
    }
}

#[cfg(test)]
#[test]
fn a_value_is_one_word() {
    assert_eq!(size_of::<Value>(), 8);
}
