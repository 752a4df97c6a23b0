//! What the parser knows words to mean: types, and the libraries that have been imported.

use std::sync::Arc;

use foldhash::HashMap;
use smol_str::format_smolstr;

use crate::name::Symbol;
use crate::scope::Scope;
use crate::source::Span;
use crate::types::Alias;

/// The types and the libraries in scope.
#[derive(Clone, Default)]
pub(crate) struct Visible {
    pub(super) types: Scope<TypeWord>,
    /// By the names that `as` gave them.
    pub(super) libraries: Scope<Arc<Exports>>,
}

impl Visible {
    /// The libraries that have been given names.
    pub fn libraries(&self) -> impl Iterator<Item = (&str, &Exports)> {
        let names = self.libraries.visible();
        names.filter_map(|name| Some((name, &**self.libraries.get(name)?)))
    }
}

/// What a word means in a type.
#[derive(Clone)]
pub(super) enum TypeWord {
    Alias(Arc<Alias>),
    /// A type variable, with its spelling in the term, where it shadows no other.
    Variable(Symbol),
    /// The variable of a `mu` or a `type rec`.
    Recursion {
        /// How many of those enclose its own.
        level: u32,
        /// The type variables that must follow it.
        parameters: Vec<Symbol>,
    },
}

/// What a library gives to a file that imports it.
pub(crate) struct Exports {
    pub file: String,
    pub aliases: HashMap<Symbol, Arc<Alias>>,
    /// For each variable and `def`, what it is called in the whole program.
    pub values: HashMap<Symbol, Symbol>,
}

/// One `import` of a file.
pub(crate) struct Import {
    pub library: Arc<Exports>,
    pub path: Span,
    /// The name after `as`.
    pub qualifier: Option<Symbol>,
    /// The text in which it is in scope.
    pub extent: Span,
}

impl Import {
    const MARKER: &str = "import ";

    /// Only a walk over a finished term can tell what a variable means. So an import without `as`
    /// leaves a binding of this variable, which no source can spell, for that walk to find.
    pub(super) fn marker(index: usize) -> Symbol {
        format_smolstr!("{}{index}", Self::MARKER)
    }

    /// The position, among the imports of its file, of the one that `variable` marks.
    pub fn marked_by(variable: &str) -> Option<usize> {
        variable.strip_prefix(Self::MARKER)?.parse().ok()
    }
}
