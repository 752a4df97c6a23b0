//! Giving each use of a library's declaration its linked name.

use std::sync::Arc;

use foldhash::HashMap;

use super::linked::written_name;
use crate::diagnostic::Diagnostic;
use crate::limits::{self, deep};
use crate::name::Symbol;
use crate::scope::Scope;
use crate::syntax::{Exports, File, Import};
use crate::term::{Kind, NodeId, Part, Prelude, Term};
use crate::text::near_spelling;

/// What lies outside the file that is resolved.
pub(super) struct Outside<'a> {
    pub is_library: bool,
    /// The variables that the imports of earlier entries have left in scope, with their linked names.
    pub imported: HashMap<Symbol, Symbol>,
    /// Whether an earlier entry has declared a variable.
    pub is_declared: &'a dyn Fn(&str) -> bool,
    /// All that have been read so far.
    pub libraries: &'a HashMap<String, Arc<Exports>>,
    pub room_for_errors: usize,
}

/// Also takes the markers of the file's imports out of the term. Gives what [`Outside::imported`] is
/// at the end of the file's outermost block.
pub(super) fn resolve(
    term: &mut Term,
    file: &File,
    outside: Outside,
) -> (HashMap<Symbol, Symbol>, Vec<Diagnostic>) {
    let mut resolver = Resolver {
        term,
        file,
        outside: &outside,
        scope: Scope::default(),
        sandboxes: 0,
        unknown: 0,
        meanings: Vec::new(),
        marked_blocks: Vec::new(),
        errors: Vec::new(),
    };
    for (written, linked) in &outside.imported {
        resolver.scope.bind(written, Some(linked.clone()));
    }
    resolver.expression(file.root);

    let Resolver {
        scope,
        meanings,
        marked_blocks,
        errors,
        ..
    } = resolver;
    for (id, kind) in meanings {
        term.replace(id, kind);
    }

    // An inner block goes first, as an outer one may give way to it.
    for block in marked_blocks {
        term.retain_bindings(block, |binding| {
            let mut variables = binding.definitions().iter().map(|one| &one.variable.name);
            variables.all(|variable| Import::marked_by(variable).is_none())
        });
    }

    let imported = scope
        .visible()
        .filter_map(|written| Some((written.into(), scope.get(written)?.clone()?)));
    (imported.collect(), errors)
}

struct Resolver<'a> {
    term: &'a Term,
    file: &'a File,
    outside: &'a Outside<'a>,
    /// Each variable's linked name, if it has one.
    scope: Scope<Option<Symbol>>,
    /// How many `within`s and `frozen`s enclose the expression.
    sandboxes: u32,
    /// How many variables nothing has been found to bind.
    unknown: usize,
    meanings: Vec<(NodeId, Kind<NodeId>)>,
    marked_blocks: Vec<NodeId>,
    errors: Vec<Diagnostic>,
}

impl Resolver<'_> {
    fn expression(&mut self, id: NodeId) {
        let kind = &self.term[id].kind;
        if let Kind::Variable(variable) = kind {
            return self.variable(id, variable);
        }

        let mark = self.scope.mark();
        let mut is_marked = false;
        kind.visit(|part| match part {
            Part::Binds(variable) => is_marked |= self.bind(variable),
            Part::Unbinds => self.scope.leave(mark),
            Part::Child(child) => deep(|| self.expression(*child)),
            Part::Sandboxed(child) => {
                let outer = self.scope.sandbox();
                self.sandboxes += 1;
                deep(|| self.expression(*child));
                self.sandboxes -= 1;
                self.scope.leave(outer);
            }
        });

        if is_marked {
            self.marked_blocks.push(id);
        }
        if id != self.file.root {
            self.scope.leave(mark);
        }
    }

    /// Says whether the variable is the marker of an import.
    fn bind(&mut self, variable: &Symbol) -> bool {
        if let Some(index) = Import::marked_by(variable) {
            for (written, linked) in &self.file.imports[index].library.values {
                self.scope.bind(written, Some(linked.clone()));
            }
            return true;
        }

        match written_name(variable) {
            Some(written) => self.scope.bind(&written.into(), Some(variable.clone())),
            None => self.scope.bind(variable, None),
        }
        false
    }

    fn variable(&mut self, id: NodeId, variable: &Symbol) {
        let linked = match self.scope.get(variable) {
            Some(Some(linked)) => linked.clone(),
            Some(None) => return,
            // The parser has resolved `Name.x`.
            None if written_name(variable).is_some() => variable.clone(),
            // It may be a field, which only the checker knows.
            None if self.sandboxes > 0 => return,
            None => return self.unbound(id, variable),
        };

        if self.sandboxes > 0 {
            let hint = "`within` and `frozen` hide imported values, wherever the `import` stands";
            return self.refuse(id, variable, hint.to_owned());
        }
        self.meanings.push((id, Kind::Variable(linked)));
    }

    /// The checker reports the variable, unless the libraries are the reason that it is unbound.
    fn unbound(&mut self, id: NodeId, variable: &Symbol) {
        let is_library = self.outside.is_library;
        let is_declared = (self.outside.is_declared)(variable);
        if let Some(function) = Prelude::ALL.iter().find(|one| one.name() == variable) {
            // The checker would take it for the earlier entry's variable.
            if is_library && is_declared {
                self.meanings.push((id, Kind::Prelude(*function)));
            }
            return;
        }

        if is_declared {
            if is_library {
                let hint = "a library sees none of its importer's variables";
                self.refuse(id, variable, hint.to_owned());
            }
            return;
        }

        // A hint costs by the size of the program.
        self.unknown += 1;
        if self.unknown <= self.outside.room_for_errors
            && let Some(hint) = self.hint(variable)
        {
            self.refuse(id, variable, hint);
        }
    }

    fn hint(&self, variable: &Symbol) -> Option<String> {
        let mut is_own = false;
        if let Kind::Block(bindings, _) = &self.term[self.file.root].kind {
            for binding in bindings {
                binding
                    .for_each_variable(|own| is_own |= written_name(&own.name) == Some(variable));
            }
        }
        if is_own {
            return Some(format!(
                "a declaration sees only those above it; one that names itself is `let rec {variable}`"
            ));
        }

        let libraries = self.outside.libraries.values();
        let declaring = libraries.filter(|library| library.values.contains_key(variable));
        if let Some(file) = declaring.map(|library| &library.file).min() {
            return Some(format!(
                "`{file}` declares it, but is not imported here without `as`"
            ));
        }

        let near = near_spelling(variable, self.scope.visible())?;
        Some(format!("did you mean `{near}`?"))
    }

    fn refuse(&mut self, id: NodeId, variable: &str, hint: String) {
        self.meanings.push((id, Kind::Invalid));
        if self.errors.len() < limits::ERRORS {
            let message = format!("the variable `{variable}` is not in scope");
            let error = Diagnostic::new(self.term[id].at, message);
            self.errors.push(error.hint(hint));
        }
    }
}
