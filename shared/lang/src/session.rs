//! Checking one entry at a time, with the declarations of the earlier ones in scope.

use foldhash::HashSet;

use crate::check::{Declarations, Warning};
use crate::component::Header;
use crate::diagnostic::StaticError;
use crate::editor::{Completions, Known, complete_after};
use crate::imports::{Earlier, Examined, Loader, NoFiles, check_after};
use crate::name::Symbol;
use crate::source::Source;
use crate::syntax::Unit;
use crate::term::{NodeId, Term};
use crate::types::ComponentType;

/// What has been declared.
#[derive(Clone, Default)]
pub struct Session {
    earlier: Earlier,
    variables: Declarations,
    /// Those of them that no library declares.
    own: HashSet<Symbol>,
}

/// An expression, or declarations alone, as in a library.
pub struct Entry {
    /// For declarations, a block whose body is `()`, or just `()` if they bind no variable. It starts
    /// with all the declarations of the libraries that are new to the session, whose variables
    /// [`crate::imports::written_name`] tells from the entry's own.
    pub term: Term,
    pub root: NodeId,
    pub header: Header,
    pub warnings: Vec<Warning>,
    /// For declarations, the session that has them too.
    pub declares: Option<Session>,
}

impl Session {
    /// [`Session::check_with`] where no file can be imported.
    pub fn check(&self, source: &Source) -> Result<Entry, StaticError> {
        self.check_with(source, &mut NoFiles)
    }

    /// Parses and checks an entry. The session itself does not change.
    pub fn check_with(
        &self,
        source: &Source,
        loader: &mut dyn Loader,
    ) -> Result<Entry, StaticError> {
        let state = (self.earlier.clone(), self.variables.clone());
        let (examined, later) = check_after(source, Unit::Either, state, loader)?;
        let Examined {
            checked, declares, ..
        } = examined;

        let header = Header {
            ty: checked.ty,
            rows: checked.term[checked.root].typing.rows().cloned(),
            instances: checked.instances,
        };
        let names = declares.into_iter().flatten().map(|(name, _)| name);
        let declares = later.map(|earlier| Session {
            earlier,
            variables: checked.declarations,
            own: self.own.iter().cloned().chain(names).collect(),
        });
        Ok(Entry {
            term: checked.term,
            root: checked.root,
            header,
            warnings: checked.warnings,
            declares,
        })
    }

    /// What may be written at a byte offset of an entry.
    pub fn complete(&self, source: &Source, offset: u32, loader: &mut dyn Loader) -> Completions {
        let known = Known {
            earlier: &self.earlier,
            variables: &self.own,
            type_of: &|variable| self.variables.type_of(variable),
        };
        complete_after(source, offset, &known, loader)
    }

    /// The type of a variable or a `def`.
    pub fn type_of(&self, variable: &str) -> Option<ComponentType> {
        let linked = self.earlier.imported.get(variable);
        self.variables.type_of(linked.map_or(variable, |name| name))
    }
}
