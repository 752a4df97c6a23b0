//! Positions in a source: exact while its text is at hand, and by line and column after that.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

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

    /// Whether the byte at `offset` is in it.
    pub fn covers(self, offset: u32) -> bool {
        (self.start..self.end).contains(&offset)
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

/// A file, a line and a column: what is left of a position once code has travelled.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Place {
    /// The file's name, unless the code came without positions.
    pub file: Option<Arc<String>>,
    /// The line, counted from 1.
    pub line: u32,
    /// The column, counted from 1 in code points, or 0 if the first release compiled the code.
    pub column: u32,
}

impl Place {
    /// `file:line`, if it is known.
    pub fn describe(&self) -> Option<String> {
        self.file
            .as_ref()
            .map(|file| format!("{file}:{}", self.line))
    }

    /// `file:line:column`, or as much of it as is known.
    pub fn describe_exactly(&self) -> Option<String> {
        let line = self.describe()?;
        Some(match self.column {
            0 => line,
            column => format!("{line}:{column}"),
        })
    }

    /// `message`, after `file:line:column: ` if that is known.
    pub fn prefix(&self, message: impl fmt::Display) -> String {
        match self.describe_exactly() {
            Some(place) => format!("{place}: {message}"),
            None => message.to_string(),
        }
    }
}
