//! The one shape that every static error takes, and how it is shown.

use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use serde_json::{Value, json};

use crate::limits;
use crate::source::{Source, Span};
use crate::text::{abridged, one_line};

/// One error in a source.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    /// What is wrong.
    pub message: String,
    /// Where, unless it is the file as a whole.
    pub at: Option<Span>,
    /// What to write at that place: usually expected against found.
    pub label: Option<String>,
    /// Another place that takes part.
    pub related: Option<(Span, String)>,
    /// What to do about it, or how it came about.
    pub hint: Option<String>,
    /// Whether the text ends where more was expected, so that more text might mend it.
    pub ends_early: bool,
}

impl Diagnostic {
    /// An error at a place.
    pub fn new(at: Span, message: impl Into<String>) -> Self {
        Self {
            at: Some(at),
            ..Self::unplaced(message)
        }
    }

    /// An error about a whole file.
    pub fn unplaced(message: impl Into<String>) -> Self {
        Self {
            message: abridged(message.into(), 2_000),
            at: None,
            label: None,
            related: None,
            hint: None,
            ends_early: false,
        }
    }

    /// Sets the text at the marked place.
    pub fn label(self, label: impl Into<String>) -> Self {
        Self {
            label: Some(label.into()),
            ..self
        }
    }

    /// Marks a second place.
    pub fn related(self, at: Span, label: impl Into<String>) -> Self {
        Self {
            related: Some((at, label.into())),
            ..self
        }
    }

    /// Sets the hint.
    pub fn hint(self, hint: impl Into<String>) -> Self {
        self.maybe_hint(Some(hint.into()))
    }

    /// Sets the hint, if there is one.
    pub fn maybe_hint(self, hint: Option<String>) -> Self {
        Self {
            hint: hint.or(self.hint),
            ..self
        }
    }

    /// The message and the label, without the source.
    pub fn summary(&self) -> String {
        match &self.label {
            Some(label) => format!("{}: {label}", self.message),
            None => self.message.clone(),
        }
    }
}

/// The syntax, type and instance errors of one file. It displays them with the source marked.
#[derive(Clone, Debug)]
pub struct StaticError {
    source: Source,
    diagnostics: Vec<Diagnostic>,
}

impl StaticError {
    #[doc(hidden)]
    pub fn new(source: Source, mut diagnostics: Vec<Diagnostic>) -> Self {
        diagnostics.sort_by_key(|diagnostic| diagnostic.at.map(|at| at.start));
        diagnostics.truncate(limits::ERRORS);
        Self {
            source,
            diagnostics,
        }
    }

    #[doc(hidden)]
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// The source that the errors are in.
    #[doc(hidden)]
    pub fn file(&self) -> &Source {
        &self.source
    }

    /// The errors as a terminal shows them, with or without colour.
    pub fn render(&self, colour: bool) -> String {
        let renderer = if colour {
            Renderer::styled()
        } else {
            Renderer::plain()
        };
        let rendered: Vec<_> = self
            .diagnostics
            .iter()
            .map(|error| self.render_one(error, &renderer))
            .collect();
        rendered.join("\n\n")
    }

    fn render_one(&self, error: &Diagnostic, renderer: &Renderer) -> String {
        let path = one_line(self.source.name());
        let (title, excerpt) = match error.at {
            Some(at) => (
                error.message.clone(),
                Some((at, Excerpt::around(&self.source, at))),
            ),
            None => (format!("{path}: {}", error.summary()), None),
        };
        let mut group = Group::with_title(Level::ERROR.primary_title(one_line(&title)));
        if let Some((at, excerpt)) = &excerpt {
            let label = error.label.as_deref().map(one_line);
            let mut snippet = Snippet::source(&excerpt.text)
                .line_start(excerpt.first_line)
                .path(path.clone())
                .annotation(
                    AnnotationKind::Primary
                        .span(excerpt.clamp(*at))
                        .label(label),
                );
            if let Some((other, label)) = error
                .related
                .as_ref()
                .filter(|(other, _)| excerpt.holds(*other))
            {
                snippet = snippet.annotation(
                    AnnotationKind::Context
                        .span(excerpt.clamp(*other))
                        .label(one_line(label)),
                );
            }
            group = group.element(snippet);
        }
        if let Some(hint) = &error.hint {
            group = group.element(Level::HELP.message(crate::text::printable(hint)));
        }
        renderer.render(&[group])
    }

    /// The errors as data: `file`, `line`, `column`, `message` and `hint` for each.
    pub fn to_json(&self) -> Value {
        let describe = |error: &Diagnostic| {
            let (line, column) = error
                .at
                .map(|at| self.source.line_and_column(at.start))
                .unzip();
            json!({
                "file": self.source.name(),
                "line": line,
                "column": column,
                "message": error.summary(),
                "hint": error.hint,
            })
        };
        self.diagnostics.iter().map(describe).collect()
    }
}

impl fmt::Display for StaticError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl std::error::Error for StaticError {}

/// The part of a source near an error, so that rendering does not cost by the size of the file.
struct Excerpt {
    text: String,
    offset: usize,
    first_line: usize,
}

impl Excerpt {
    const REACH: usize = 20_000;

    fn around(source: &Source, at: Span) -> Self {
        let (all, start) = (source.text(), at.start as usize);
        let offset = all.floor_char_boundary(start.saturating_sub(Self::REACH));
        let text = all[offset..all.floor_char_boundary(start + Self::REACH)]
            // The renderer defuses the other control characters. The stand-in has their length in bytes.
            .replace(|c| matches!(c, '\u{80}'..='\u{9f}'), "¿");
        Self {
            text,
            offset,
            first_line: source.line_and_column(offset as u32).0,
        }
    }

    fn holds(&self, at: Span) -> bool {
        (self.offset..self.offset + self.text.len()).contains(&(at.start as usize))
    }

    fn clamp(&self, at: Span) -> std::ops::Range<usize> {
        let inside = |byte: u32| {
            self.text
                .floor_char_boundary((byte as usize).saturating_sub(self.offset))
        };
        inside(at.start)..inside(at.end)
    }
}
