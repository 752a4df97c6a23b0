//! An open file. The protocol counts UTF-16 units in lines, and the language counts bytes.

use lsp_types::{
    Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, Location, Position, Range, Uri,
};
use tenon_lang::Source;
use tenon_lang::component::check_source;
use tenon_lang::source::Span;

pub struct Document {
    pub source: Source,
    line_starts: Vec<usize>,
    /// A byte-order mark is not in the source, but the editor has counted it.
    has_mark: bool,
}

impl Document {
    pub fn new(uri: &Uri, text: &str) -> Document {
        let source = Source::new(uri.as_str().rsplit('/').next().unwrap_or_default(), text);
        let line_starts = [0]
            .into_iter()
            .chain(source.text().match_indices('\n').map(|(at, _)| at + 1))
            .collect();
        Document {
            source,
            line_starts,
            has_mark: text.starts_with('\u{feff}'),
        }
    }

    fn first_column(&self, line: usize) -> usize {
        usize::from(self.has_mark && line == 0)
    }

    /// A position past the end of its line means that end.
    pub fn offset(&self, Position { line, character }: Position) -> u32 {
        let text = self.source.text();
        let start = self
            .line_starts
            .get(line as usize)
            .copied()
            .unwrap_or(text.len());
        let mut column = self.first_column(line as usize);
        let before = text[start..].chars().take_while(|c| {
            column += c.len_utf16();
            *c != '\n' && column <= character as usize
        });
        (start + before.map(char::len_utf8).sum::<usize>()) as u32
    }

    fn position(&self, offset: usize) -> Position {
        let (text, line) = (
            self.source.text(),
            self.line_starts.partition_point(|start| *start <= offset) - 1,
        );
        let before = &text[self.line_starts[line]..text.floor_char_boundary(offset)];
        Position::new(
            line as u32,
            (self.first_column(line) + before.encode_utf16().count()) as u32,
        )
    }

    pub fn range(&self, at: Span) -> Range {
        Range::new(
            self.position(at.range().start),
            self.position(at.range().end),
        )
    }

    pub fn whole(&self) -> Range {
        self.range((0..self.source.text().len()).into())
    }

    pub fn diagnostics(&self, uri: &Uri) -> Vec<Diagnostic> {
        let Err(error) = check_source(&self.source) else {
            return Vec::new();
        };
        let convert = |it: &tenon_lang::diagnostic::Diagnostic| Diagnostic {
            range: self.range(it.at.unwrap_or_default()),
            severity: Some(DiagnosticSeverity::ERROR),
            source: Some("tenon".to_owned()),
            message: [&it.message]
                .into_iter()
                .chain(&it.label)
                .chain(&it.hint)
                .cloned()
                .collect::<Vec<_>>()
                .join("\n"),
            related_information: it.related.clone().map(|(at, message)| {
                vec![DiagnosticRelatedInformation {
                    location: Location::new(uri.clone(), self.range(at)),
                    message,
                }]
            }),
            ..Diagnostic::default()
        };
        error.diagnostics().iter().map(convert).collect()
    }
}
