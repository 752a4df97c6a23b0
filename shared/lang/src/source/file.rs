//! The text of a file, with its line ends made uniform.

use std::sync::Arc;

use super::position::Place;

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
        let line = before.bytes().filter(|byte| *byte == b'\n').count() + 1;
        let column = before[line_start..].chars().count() + 1;
        (line, column)
    }

    pub(crate) fn place(&self, line: u32, column: u32) -> Place {
        Place {
            file: Some(self.name.clone()),
            line,
            column,
        }
    }
}
