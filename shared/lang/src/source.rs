//! Source files as editors save them, and positions in them.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::diagnostic::{Diagnostic, StaticError};
use crate::limits;

/// A named text whose lines end in `\n`.
#[derive(Clone, Debug)]
pub struct Source {
    name: Arc<String>,
    text: Arc<str>,
}

impl Source {
    /// A source called `name` in messages. A byte-order mark is dropped, and CRLF and CR end lines.
    pub fn new(name: impl Into<String>, text: &str) -> Self {
        let text = text.strip_prefix('\u{feff}').unwrap_or(text);
        let text = if text.contains('\r') {
            text.replace("\r\n", "\n").replace('\r', "\n").into()
        } else {
            text.into()
        };
        Self {
            name: Arc::new(name.into()),
            text,
        }
    }

    /// Reads the bytes of a file: UTF-8, or UTF-16 in either byte order.
    pub fn from_bytes(name: impl Into<String>, bytes: &[u8]) -> Result<Self, StaticError> {
        let name = name.into();
        if bytes.len() > limits::SIZE {
            let error = Diagnostic::unplaced(limits::too_large("the file", bytes.len()));
            return Err(StaticError::new(Self::new(name, ""), vec![error]));
        }
        let decoded = match bytes {
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
                Err((String::new(), "this file is UTF-32"))
            }
            [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
            [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
            // No UTF-8 program has a zero among its first two bytes, so this is UTF-16 without a mark.
            [1..=255, 0, ..] => utf16(bytes, u16::from_le_bytes),
            [0, 1..=255, ..] => utf16(bytes, u16::from_be_bytes),
            _ => match std::str::from_utf8(bytes) {
                Ok(text) => return Ok(Self::new(name, text)),
                Err(error) => Err((
                    String::from_utf8_lossy(&bytes[..error.valid_up_to()]).into_owned(),
                    "this file is not UTF-8: it may be in a legacy code page, and there is no telling which",
                )),
            },
        };
        match decoded {
            Ok(text) => Ok(Self::new(name, &text)),
            Err((readable, cause)) => {
                let source = Self::new(name, &format!("{readable}\u{fffd}"));
                let end = source.text.len();
                let error = Diagnostic::new(Span::from(end - '\u{fffd}'.len_utf8()..end), cause)
                    .label("the first byte that cannot be read")
                    .hint("save the file as UTF-8");
                Err(StaticError::new(source, vec![error]))
            }
        }
    }

    /// The name used in messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The line and the column of a byte offset, both counted from 1.
    #[doc(hidden)]
    pub fn line_and_column(&self, offset: u32) -> (usize, usize) {
        let before = &self.text[..self.text.floor_char_boundary(offset as usize)];
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        (
            before.bytes().filter(|byte| *byte == b'\n').count() + 1,
            before[line_start..].chars().count() + 1,
        )
    }

    pub(crate) fn place(&self, line: u32) -> Place {
        Place {
            file: Some(self.name.clone()),
            line,
        }
    }
}

/// The text, or the part of it that was readable and why the rest is not.
fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, (String, &'static str)> {
    const DAMAGED: &str = "this file starts as UTF-16 but does not go on as such";
    let (pairs, odd_byte) = bytes.as_chunks::<2>();
    let mut text = String::with_capacity(pairs.len());
    for decoded in char::decode_utf16(pairs.iter().copied().map(unit)) {
        match decoded {
            Ok(c) => text.push(c),
            Err(_) => return Err((text, DAMAGED)),
        }
    }
    if odd_byte.is_empty() {
        Ok(text)
    } else {
        Err((text, DAMAGED))
    }
}

/// A range of bytes in a source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Span {
    /// The first byte.
    pub start: u32,
    /// The byte after the last.
    pub end: u32,
}

impl Span {
    /// From the start of `self` to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span {
            start: self.start,
            end: last.end.max(self.start),
        }
    }

    /// The range, to index a text with.
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

impl From<Range<usize>> for Span {
    fn from(range: Range<usize>) -> Self {
        Span {
            start: range.start as u32,
            end: range.end as u32,
        }
    }
}

/// A file and a line: what is left of a position once code has travelled.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Place {
    /// The file's name, unless the code came without positions.
    pub file: Option<Arc<String>>,
    /// The line, counted from 1.
    pub line: u32,
}

impl Place {
    /// `file:line`, if it is known.
    pub fn describe(&self) -> Option<String> {
        self.file
            .as_ref()
            .map(|file| format!("{file}:{}", self.line))
    }

    /// `message`, after `file:line: ` if that is known.
    pub fn prefix(&self, message: impl fmt::Display) -> String {
        match self.describe() {
            Some(place) => format!("{place}: {message}"),
            None => message.to_string(),
        }
    }
}
