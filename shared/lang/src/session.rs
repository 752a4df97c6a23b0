//! Checking one entry at a time, with the declarations of the earlier ones in scope.

use crate::check::{Declarations, check_in};
use crate::component::Header;
use crate::diagnostic::{Diagnostic, StaticError};
use crate::instances::Instances;
use crate::scope::Scope;
use crate::source::Source;
use crate::syntax::{Parsed, parse_entry};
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
    pub fn check(&self, source: &Source) -> Result<Entry, StaticError> {
        let (parsed, aliases) = parse_entry(source, self.aliases.clone()).map_or_else(
            |errors| (Err(errors), None),
            |(parsed, aliases)| (Ok(parsed), aliases),
        );
        let (entry, variables) = self.check_parsed(source, parsed)?;
        Ok(Entry {
            declares: aliases.map(|aliases| Session { aliases, variables }),
            ..entry
        })
    }

    /// Reports the errors of the syntax, of the types and of the instances together.
    pub(crate) fn check_parsed(
        &self,
        source: &Source,
        parsed: Result<Parsed, Vec<Diagnostic>>,
    ) -> Result<(Entry, Declarations), StaticError> {
        let failed = |errors| StaticError::new(source.clone(), errors);
        let Parsed {
            instances,
            mut term,
            root,
            mut errors,
        } = parsed.map_err(failed)?;
        let instances =
            instances.map_or_else(|| Ok(Instances::default()), |program| program.infer());
        match (check_in(&mut term, root, self.variables.clone()), instances) {
            (Ok((ty, variables)), Ok(instances)) if errors.is_empty() => {
                let header = Header {
                    ty,
                    rows: term[root].typing.rows().cloned(),
                    instances,
                };
                Ok((
                    Entry {
                        term,
                        root,
                        header,
                        declares: None,
                    },
                    variables,
                ))
            }
            (checked, instances) => {
                errors.extend(checked.err().into_iter().chain(instances.err()).flatten());
                Err(failed(errors))
            }
        }
    }

    /// The type of a variable or a `def`.
    pub fn type_of(&self, variable: &str) -> Option<ComponentType> {
        self.variables.type_of(variable)
    }
}
