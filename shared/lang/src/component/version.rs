//! The list of component formats.
//!
//! A released format never changes. To add one, add it here, and mark its new tags with it in `layout`. A reader
//! gives the live types directly, so an old format's reader is also its migration: when a live type changes, that
//! reader says what the old bytes now mean. Stored components are never rewritten, since their digests name them.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Format {
    One = 1,
    Two = 2,
}

impl Format {
    /// Oldest first.
    pub const ALL: [Format; 2] = [Format::One, Format::Two];

    pub const NEWEST: Format = Format::ALL[Format::ALL.len() - 1];

    pub const fn number(self) -> u16 {
        self as u16
    }

    pub fn from_number(number: u16) -> Option<Format> {
        Format::ALL
            .into_iter()
            .find(|format| format.number() == number)
    }
}

/// The formats that this release reads, oldest first.
pub const READABLE_FORMATS: &[u16] = &{
    let mut numbers = [0; Format::ALL.len()];
    let mut index = 0;
    while index < numbers.len() {
        numbers[index] = Format::ALL[index].number();
        index += 1;
    }
    numbers
};
