//! Checking one entry at a time, with the declarations of the earlier ones in scope.

use crate::check::{Declarations, check_parsed};
use crate::component::Header;
use crate::diagnostic::StaticError;
use crate::scope::Scope;
use crate::source::Source;
use crate::syntax::parse_entry;
use crate::term::{NodeId, Term};
use crate::types::ComponentType;

/// What has been declared.
#[derive(Clone, Default)]
pub struct Session {
    aliases: Scope<ComponentType>,
    variables: Declarations,
}

/// An expression, or a run of `let`, `def` and `type` with no `in` after the last.
pub struct Entry {
    /// For declarations, a block whose body is `()`, or just `()` if they are all types.
    pub term: Term,
    pub root: NodeId,
    pub header: Header,
    /// For declarations, the session that has them too.
    pub declares: Option<Session>,
}

impl Session {
    /// Parses and checks an entry. The session itself does not change.
    pub fn check(&self, source: &Source) -> Result<Entry, StaticError> {
        let mut parsed = parse_entry(source, self.aliases.clone())
            .map_err(|errors| StaticError::new(source.clone(), errors))?;
        let aliases = parsed.declared_aliases.take();
        let checked = check_parsed(source, parsed, self.variables.clone())?;

        let header = Header {
            ty: checked.ty,
            rows: checked.term[checked.root].typing.rows().cloned(),
            instances: checked.instances,
        };
        let variables = checked.declarations;
        Ok(Entry {
            term: checked.term,
            root: checked.root,
            header,
            declares: aliases.map(|aliases| Session { aliases, variables }),
        })
    }

    /// The type of a variable or a `def`.
    pub fn type_of(&self, variable: &str) -> Option<ComponentType> {
        self.variables.type_of(variable)
    }
}
