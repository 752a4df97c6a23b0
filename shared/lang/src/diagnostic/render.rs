//! Static errors as a terminal shows them, and as JSON.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};
use serde_json::{Value, json};

use super::errors::{Diagnostic, StaticError};
use crate::source::{Source, Span};
use crate::text::{one_line, printable};

impl StaticError {
    /// The errors as a terminal shows them, with or without colour.
    pub fn render(&self, colour: bool) -> String {
        self.render_as(&Level::ERROR, colour)
    }

    fn render_as(&self, level: &Level, colour: bool) -> String {
        let renderer = if colour {
            Renderer::styled()
        } else {
            Renderer::plain()
        };
        let rendered: Vec<_> = self
            .diagnostics()
            .iter()
            .map(|error| self.render_one(error, level, &renderer))
            .collect();
        rendered.join("\n\n")
    }

    fn render_one(&self, error: &Diagnostic, level: &Level, renderer: &Renderer) -> String {
        let path = one_line(self.file_of(error).name());
        let title = match error.at {
            Some(_) => error.message.clone(),
            None => format!("{path}: {}", error.summary()),
        };
        let excerpt = error.at.map(|at| Excerpt::around(self.file_of(error), at));

        let mut group = Group::with_title(level.clone().primary_title(one_line(&title)));
        if let Some(excerpt) = &excerpt {
            group = group.element(excerpt.annotated(error).path(path));
        }
        if let Some(hint) = &error.hint {
            group = group.element(Level::HELP.message(printable(hint)));
        }
        renderer.render(&[group])
    }

    /// The errors as data: `file`, `line`, `column`, `message` and `hint` for each.
    pub fn to_json(&self) -> Value {
        let describe = |error: &Diagnostic| {
            let position = error
                .at
                .map(|at| self.file_of(error).line_and_column(at.start));
            let (line, column) = position.unzip();
            json!({
                "file": self.file_of(error).name(),
                "line": line,
                "column": column,
                "message": error.summary(),
                "hint": error.hint,
            })
        };
        self.diagnostics().iter().map(describe).collect()
    }
}

impl fmt::Display for StaticError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl std::error::Error for StaticError {}

/// The warnings of one file. They are bounded, sorted and shown as errors are.
#[derive(Clone, Debug)]
pub struct Warnings(StaticError);

impl Warnings {
    /// `None` if there are none.
    pub fn new(source: &Source, warnings: impl Iterator<Item = Diagnostic>) -> Option<Warnings> {
        let warnings: Vec<_> = warnings.collect();
        (!warnings.is_empty()).then(|| Warnings(StaticError::new(source.clone(), warnings)))
    }

    pub fn render(&self, colour: bool) -> String {
        self.0.render_as(&Level::WARNING, colour)
    }
}

/// The part of a source near an error, so that rendering does not cost by the size of the file.
struct Excerpt {
    text: String,
    /// Where `text` starts in the source.
    offset: usize,
    first_line: usize,
    /// The error's place in the source.
    at: Span,
}

impl Excerpt {
    /// Bytes on either side of the error.
    const REACH: usize = 20_000;

    fn around(source: &Source, at: Span) -> Self {
        let all = source.text();
        let centre = at.start as usize;
        let offset = all.floor_char_boundary(centre.saturating_sub(Self::REACH));
        let end = all.floor_char_boundary(centre + Self::REACH);

        // The renderer defuses the other control characters. The stand-in has their length in
        // bytes, so no span moves.
        let text = all[offset..end].replace(|c| matches!(c, '\u{80}'..='\u{9f}'), "¿");
        let (first_line, _) = source.line_and_column(offset as u32);
        Self {
            text,
            offset,
            first_line,
            at,
        }
    }

    fn annotated<'a>(&'a self, error: &'a Diagnostic) -> Snippet<'a, Annotation<'a>> {
        let label = error.label.as_deref().map(one_line);
        let primary = AnnotationKind::Primary.span(self.clamp(self.at));
        let mut snippet = Snippet::source(&self.text)
            .line_start(self.first_line)
            .annotation(primary.label(label));

        if let Some((other, label)) = &error.related
            && self.holds(*other)
        {
            let context = AnnotationKind::Context.span(self.clamp(*other));
            snippet = snippet.annotation(context.label(one_line(label)));
        }
        snippet
    }

    fn holds(&self, at: Span) -> bool {
        (self.offset..self.offset + self.text.len()).contains(&(at.start as usize))
    }

    fn clamp(&self, at: Span) -> Range<usize> {
        let inside = |byte: u32| {
            self.text
                .floor_char_boundary((byte as usize).saturating_sub(self.offset))
        };
        inside(at.start)..inside(at.end)
    }
}
