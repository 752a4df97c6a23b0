//! The errors of a source, as data.

use tenon_lang::source::Span;
use tenon_lang::{Source, StaticError, diagnostic};

/// Each error of a source that does not compile, in the order of the text.
///
/// ```
/// use tenon_engine::embed::{Component, Source, diagnostics};
///
/// let source = Source::new("example.tn", "let count = 1 in\ncuont + 1");
/// let error = Component::compile(&source).unwrap_err();
///
/// let first = &diagnostics(&error)[0];
/// assert_eq!((first.file(), first.line(), first.column()), ("example.tn", Some(2), Some(1)));
/// assert_eq!(first.hint(), Some("did you mean `count`?"));
/// ```
pub fn diagnostics(error: &StaticError) -> Vec<Diagnostic> {
    let diagnostics = error.diagnostics().iter();
    diagnostics
        .map(|diagnostic| Diagnostic::new(error.file_of(diagnostic), diagnostic))
        .collect()
}

/// One syntax, type or instance error, or one warning.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    message: String,
    file: String,
    labels: Vec<Label>,
    hint: Option<String>,
}

impl Diagnostic {
    pub(super) fn new(source: &Source, diagnostic: &diagnostic::Diagnostic) -> Self {
        let mut labels = Vec::new();
        if let Some(at) = diagnostic.at {
            labels.push(Label::new(source, at, diagnostic.label.clone()));
            if let Some((related, text)) = &diagnostic.related {
                labels.push(Label::new(source, *related, Some(text.clone())));
            }
        }

        // Without a place, a label has nothing to stand at, and joins the message.
        let message = match diagnostic.at {
            Some(_) => diagnostic.message.clone(),
            None => diagnostic.summary(),
        };
        Self {
            message,
            file: source.name().to_owned(),
            labels,
            hint: diagnostic.hint.clone(),
        }
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The name of the source, or of the library that it is in.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The line where it starts, unless it is about the file as a whole.
    pub fn line(&self) -> Option<usize> {
        Some(self.labels.first()?.start.line)
    }

    /// The column where it starts, unless it is about the file as a whole.
    pub fn column(&self) -> Option<usize> {
        Some(self.labels.first()?.start.column)
    }

    /// The stretches of source to mark: first that of the error, and then others that take part.
    pub fn labels(&self) -> &[Label] {
        &self.labels
    }

    /// What to do about it, or how it came about.
    pub fn hint(&self) -> Option<&str> {
        self.hint.as_deref()
    }
}

/// A marked stretch of source.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    start: Position,
    end: Position,
    text: Option<String>,
}

impl Label {
    fn new(source: &Source, at: Span, text: Option<String>) -> Self {
        Self {
            start: Position::new(source, at.start),
            end: Position::new(source, at.end),
            text,
        }
    }

    /// Where its first character is.
    pub fn start(&self) -> Position {
        self.start
    }

    /// The place after its last character.
    pub fn end(&self) -> Position {
        self.end
    }

    /// What to write beside it: usually what was expected and what was found.
    pub fn text(&self) -> Option<&str> {
        self.text.as_deref()
    }
}

/// A place in a source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    line: usize,
    column: usize,
}

impl Position {
    fn new(source: &Source, offset: u32) -> Self {
        let (line, column) = source.line_and_column(offset);
        Self { line, column }
    }

    /// Counted from 1.
    pub fn line(self) -> usize {
        self.line
    }

    /// Counted from 1, in code points.
    pub fn column(self) -> usize {
        self.column
    }
}
