//! An open file. The protocol counts UTF-16 units in lines, and the language counts bytes.

use tenon_lang::Source;
use tenon_lang::source::Span;

use crate::protocol::{Position, Range};
use crate::uri::to_path;

pub struct Document {
    pub source: Source,
    /// How the editor's first line ends. The source has only line feeds.
    pub line_end: &'static str,
    /// Whether the editor has something else where the source has U+FFFD.
    pub was_repaired: bool,
    /// The offset of each line. The first is 0.
    line_starts: Vec<usize>,
    /// The mark is not in the source, but the editor has counted it.
    has_byte_order_mark: bool,
}

impl Document {
    pub fn new(uri: &str, text: &str, was_repaired: bool) -> Document {
        // Imports start from the folder in the source's name, so what is no file gets a name without one.
        let last_part = || uri.rsplit('/').next().unwrap_or_default().to_owned();
        let source = Source::new(to_path(uri).unwrap_or_else(last_part), text);

        let mut line_starts = vec![0];
        for (offset, _) in source.text().match_indices('\n') {
            line_starts.push(offset + 1);
        }
        Document {
            source,
            line_end: first_line_end(text),
            was_repaired,
            line_starts,
            has_byte_order_mark: text.starts_with('\u{feff}'),
        }
    }

    /// The editor's column of the first character that the source has in `line`.
    fn first_column(&self, line: usize) -> usize {
        usize::from(self.has_byte_order_mark && line == 0)
    }

    /// A position past the end of its line, or of the file, means that end.
    pub fn offset(&self, position: Position) -> u32 {
        let text = self.source.text();
        let line = position.line as usize;
        let Some(&start) = self.line_starts.get(line) else {
            return text.len() as u32;
        };

        let mut offset = start;
        let mut column = self.first_column(line);
        for c in text[start..].chars() {
            column += c.len_utf16();
            if c == '\n' || column > position.character as usize {
                break;
            }
            offset += c.len_utf8();
        }
        offset as u32
    }

    fn position(&self, offset: usize) -> Position {
        let text = self.source.text();
        let line = self.line_starts.partition_point(|start| *start <= offset) - 1;
        let before = &text[self.line_starts[line]..text.floor_char_boundary(offset)];
        Position {
            line: line as u32,
            character: (self.first_column(line) + before.encode_utf16().count()) as u32,
        }
    }

    pub fn range(&self, span: Span) -> Range {
        Range {
            start: self.position(span.range().start),
            end: self.position(span.range().end),
        }
    }

    pub fn whole_range(&self) -> Range {
        Range {
            start: self.position(0),
            end: self.position(self.source.text().len()),
        }
    }
}

fn first_line_end(text: &str) -> &'static str {
    let rest = text.trim_start_matches(|c| c != '\r' && c != '\n');
    let found = ["\r\n", "\r"].into_iter().find(|end| rest.starts_with(end));
    found.unwrap_or("\n")
}
