//! From the bytes of a file to its text.

use std::borrow::Cow;

use super::file::Source;
use super::position::Span;
use crate::diagnostic::{Diagnostic, StaticError};
use crate::limits;

/// The part of a file that could be read, and why the rest cannot.
struct Unreadable {
    before: String,
    cause: &'static str,
}

impl Source {
    /// Reads the bytes of a file: UTF-8, or UTF-16 in either byte order.
    pub fn from_bytes(name: impl Into<String>, bytes: &[u8]) -> Result<Self, StaticError> {
        if bytes.len() > limits::SIZE {
            let error = Diagnostic::unplaced(limits::too_large("the file", bytes.len()));
            return Err(StaticError::new(Self::new(name, ""), vec![error]));
        }

        match decode(bytes) {
            Ok(text) => Ok(Self::new(name, &text)),
            Err(unreadable) => Err(unreadable.into_error(name.into())),
        }
    }
}

impl Unreadable {
    fn into_error(self, name: String) -> StaticError {
        // A stand-in for the bad byte gives the error something to point at.
        let stand_in = char::REPLACEMENT_CHARACTER;
        let source = Source::new(name, &format!("{}{stand_in}", self.before));
        let end = source.text().len();

        let error = Diagnostic::new(Span::from(end - stand_in.len_utf8()..end), self.cause)
            .label("the first byte that cannot be read")
            .hint("save the file as UTF-8");
        StaticError::new(source, vec![error])
    }
}

fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Unreadable> {
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => Err(Unreadable {
            before: String::new(),
            cause: "this file is UTF-32",
        }),
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        // No UTF-8 program has a zero among its first two bytes, so this is UTF-16 without a mark.
        [1..=255, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0, 1..=255, ..] => utf16(bytes, u16::from_be_bytes),
        _ => utf8(bytes),
    }
}

fn utf8(bytes: &[u8]) -> Result<Cow<'_, str>, Unreadable> {
    match std::str::from_utf8(bytes) {
        Ok(text) => Ok(Cow::Borrowed(text)),
        Err(error) => Err(Unreadable {
            before: String::from_utf8_lossy(&bytes[..error.valid_up_to()]).into_owned(),
            cause: "this file is not UTF-8: it may be in a legacy code page, \
                    and there is no telling which",
        }),
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<Cow<'_, str>, Unreadable> {
    let damaged = |before| Unreadable {
        before,
        cause: "this file starts as UTF-16 but does not go on as such",
    };

    let (pairs, odd_byte) = bytes.as_chunks::<2>();
    let mut text = String::with_capacity(pairs.len());
    for decoded in char::decode_utf16(pairs.iter().copied().map(unit)) {
        match decoded {
            Ok(c) => text.push(c),
            Err(_) => return Err(damaged(text)),
        }
    }

    if !odd_byte.is_empty() {
        return Err(damaged(text));
    }
    Ok(Cow::Owned(text))
}
