//! Static errors as data.

use std::fmt::Display;
use std::hash::Hash;

use foldhash::HashMap;

use crate::limits;
use crate::source::{Source, Span};
use crate::text::abridged;

const LONGEST_MESSAGE: usize = 2_000;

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
    /// The library that its places are in, unless they are in the file that was checked.
    pub library: Option<Box<InLibrary>>,
}

/// The library that an error is in.
#[derive(Clone, Debug)]
pub struct InLibrary {
    pub source: Source,
    /// The path, in the file that was checked, of the `import` that first leads there.
    pub imported_at: Span,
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
            message: abridged(message.into(), LONGEST_MESSAGE),
            at: None,
            label: None,
            related: None,
            hint: None,
            ends_early: false,
            library: None,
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

/// An error for each key that an earlier one equals.
pub(crate) fn given_twice<K>(keys: impl Iterator<Item = (K, Span)>) -> Vec<Diagnostic>
where
    K: Display + Eq + Hash,
{
    let mut first_places = HashMap::default();
    let mut errors = Vec::new();
    for (key, at) in keys {
        let Some(&first) = first_places.get(&key) else {
            first_places.insert(key, at);
            continue;
        };
        if errors.len() >= limits::ERRORS {
            break;
        }

        let mut error = Diagnostic::new(at, format!("`{key}` is given twice"));
        // The keys of a link or a renaming have no places of their own.
        if first != at {
            error = error.related(first, "first here");
        }
        errors.push(error);
    }
    errors
}

/// The syntax, type and instance errors of one program. It displays them with the source marked.
#[derive(Clone, Debug)]
pub struct StaticError {
    source: Source,
    diagnostics: Vec<Diagnostic>,
}

impl StaticError {
    /// Keeps the first errors, in the order of the text. Those of libraries come first.
    #[doc(hidden)]
    pub fn new(source: Source, mut diagnostics: Vec<Diagnostic>) -> Self {
        diagnostics.sort_by_cached_key(|diagnostic| {
            let library = diagnostic.library.as_ref();
            let file = library.map(|library| library.source.name().to_owned());
            (file.is_none(), file, diagnostic.at.map(|at| at.start))
        });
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

    /// The source that was checked.
    #[doc(hidden)]
    pub fn file(&self) -> &Source {
        &self.source
    }

    /// The source that one of its errors is in.
    #[doc(hidden)]
    pub fn file_of<'a>(&'a self, error: &'a Diagnostic) -> &'a Source {
        match &error.library {
            Some(library) => &library.source,
            None => &self.source,
        }
    }
}
