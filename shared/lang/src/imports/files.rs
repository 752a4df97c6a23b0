//! The files of one program. They share one range of offsets, with the program's own file first.

use super::linked::with_written_names;
use crate::diagnostic::{Diagnostic, InLibrary, StaticError};
use crate::source::{Source, Span};
use crate::syntax::add_hints;

pub(crate) struct Files {
    root: Source,
    /// Each with the offset of its first byte, in ascending order.
    libraries: Vec<(u32, InLibrary)>,
    /// The bytes of those together.
    library_bytes: usize,
}

impl Files {
    pub(super) fn new(root: &Source) -> Files {
        Files {
            root: root.clone(),
            libraries: Vec::new(),
            library_bytes: 0,
        }
    }

    pub fn root(&self) -> &Source {
        &self.root
    }

    pub fn libraries(&self) -> impl ExactSizeIterator<Item = &Source> {
        self.libraries.iter().map(|(_, library)| &library.source)
    }

    pub(super) fn library_bytes(&self) -> usize {
        self.library_bytes
    }

    /// Adds the library that the path at `path` names, and gives the offset of its first byte.
    pub(super) fn add(&mut self, source: Source, path: Span) -> u32 {
        // Each file also has an offset for its end.
        let base = self.root.text().len() + self.library_bytes + self.libraries.len() + 1;
        self.library_bytes += source.text().len();

        let imported_at = match self.locate(path) {
            (Some(importer), _) => importer.imported_at,
            (None, _) => path,
        };
        let library = InLibrary {
            source,
            imported_at,
        };
        self.libraries.push((base as u32, library));
        base as u32
    }

    /// The library that a span is in, if it is in one, and the span within its file.
    pub fn locate(&self, at: Span) -> (Option<&InLibrary>, Span) {
        let count = self
            .libraries
            .partition_point(|(base, _)| *base <= at.start);
        let Some((base, library)) = self.libraries[..count].last() else {
            return (None, at);
        };
        let within = Span {
            start: at.start - base,
            end: at.end.saturating_sub(*base),
        };
        (Some(library), within)
    }

    /// The errors as users are to see them, each in its own file.
    pub fn static_error(&self, errors: Vec<Diagnostic>) -> StaticError {
        let mut errors: Vec<_> = errors.into_iter().map(|error| self.placed(error)).collect();

        let in_root = errors.iter_mut().filter(|error| error.library.is_none());
        add_hints(&self.root, in_root);
        for source in self.libraries() {
            let in_library = errors.iter_mut().filter(|error| {
                let library = error.library.as_ref();
                library.is_some_and(|library| library.source.name() == source.name())
            });
            add_hints(source, in_library);
        }
        StaticError::new(self.root.clone(), errors)
    }

    fn placed(&self, mut error: Diagnostic) -> Diagnostic {
        error.message = with_written_names(&error.message);
        error.hint = error.hint.as_deref().map(with_written_names);

        let Some(at) = error.at else {
            return error;
        };
        // An error in a file's bytes has its place already.
        if error.library.is_some() {
            return error;
        }
        let (library, at) = self.locate(at);
        error.at = Some(at);
        error.library = library.cloned().map(Box::new);
        // No more text in the program would mend a library.
        error.ends_early &= library.is_none();

        if let Some((related, label)) = error.related.take() {
            let (other, related) = self.locate(related);
            let source = other.map_or(&self.root, |other| &other.source);
            if other.map(std::ptr::from_ref) == library.map(std::ptr::from_ref) {
                error.related = Some((related, label));
            } else {
                let (line, _) = source.line_and_column(related.start);
                let elsewhere = format!("{label}: {}:{line}", source.name());
                error.hint.get_or_insert(elsewhere);
            }
        }
        error
    }
}
