//! What the parser is given with a text, and what it gives back beside the term.

use std::sync::Arc;

use foldhash::HashMap;

use super::visible::{Exports, Visible};
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::name::Symbol;
use crate::term::Term;
use crate::types::{Alias, Relations};

/// What the whole text is.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Unit {
    Program,
    /// Declarations alone.
    Library,
    /// Whichever of the two it turns out to be.
    Either,
    /// Either, cut off at an editor's cursor. What is open at the end of the text ends there.
    Unfinished,
}

/// What the files of one program are parsed into.
#[derive(Default)]
pub(crate) struct Workspace {
    pub term: Term,
    /// Every alias that has been declared. An editor offers their tags.
    pub aliases: Vec<Arc<Alias>>,
    /// The budget for expanding aliases.
    pub(super) relations: Relations,
    /// How many declarations have been brought into scope by imports.
    imported_names: usize,
}

impl Workspace {
    /// Counts what an import without `as` brings into scope, and says whether that is within the limit.
    pub(super) fn admit(&mut self, library: &Exports) -> bool {
        self.imported_names += library.aliases.len() + library.values.len();
        self.imported_names <= limits::IMPORTED_NAMES
    }
}

/// The libraries that a file imports, by the offsets of their paths. Without them a file can be
/// laid out, but nothing is known of what its words mean.
pub(crate) type Libraries = Option<HashMap<u32, Arc<Exports>>>;

/// What a text declares, if it is declarations alone.
#[derive(Default)]
pub(crate) struct Declared {
    /// Its own aliases.
    pub aliases: HashMap<Symbol, Arc<Alias>>,
    /// All that is in scope at its end.
    pub visible: Visible,
    /// The error to give if it does not check, when it looks like a program that lacks an `in`.
    pub missing_in: Option<Diagnostic>,
}
