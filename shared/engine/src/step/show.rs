//! The term as it stands: as text for a trace, and as a type for the tests of subject reduction.

use tenon_lang::check::check;
use tenon_lang::term::{NodeId, Term};
use tenon_lang::text::commas;
use tenon_lang::types::ComponentType;

use super::export::Audience;
use super::state::Reducer;
use super::trace::{Mark, Snapshot};
use super::whole_term::WholeTerm;
use crate::failure::Failure;

/// A trace shows this many objects and configurations beside a term.
const STORE_PARTS_SHOWN: usize = 20;

impl Reducer {
    pub(super) fn snapshot(&self, mark: Mark, width: usize) -> Snapshot {
        let mut whole = WholeTerm::new(&self.store, Audience::Reader, mark);
        let Ok(root) = whole.in_context(&self.focus, &self.frames) else {
            return Snapshot {
                term: "…".to_owned(),
                store: Vec::new(),
            };
        };

        // The redex may be in the store, so all is written before anything is printed.
        let mut parts = Vec::new();
        while parts.len() < STORE_PARTS_SHOWN
            && let Ok(Some(part)) = whole.next_of_store()
        {
            parts.push(part);
        }

        let print = |root| whole.builder.term.print(root, width, whole.marked);
        let store = parts.into_iter().map(|part| match part.name {
            Some(name) => format!("{name} = {}", print(part.root)),
            None => print(part.root),
        });
        Snapshot {
            term: print(root),
            store: store.collect(),
        }
    }

    /// The type of the term as it stands, if it and all that it refers to are well typed. This is
    /// what subject reduction is about.
    pub fn type_now(&self) -> Result<ComponentType, String> {
        let stuck = |failure: Failure| format!("{failure:?}");
        let mut whole = WholeTerm::new(&self.store, Audience::Checker, Mark::Nothing);
        let root = whole.in_context(&self.focus, &self.frames).map_err(stuck)?;

        let mut parts = Vec::new();
        while let Some(part) = whole.next_of_store().map_err(stuck)? {
            parts.push(part.root);
        }

        let mut term = whole.builder.term;
        for part in parts {
            type_of(&mut term, part)?;
        }
        type_of(&mut term, root)
    }
}

fn type_of(term: &mut Term, root: NodeId) -> Result<ComponentType, String> {
    check(term, root).map_err(|errors| {
        let errors = commas(errors.iter().map(|error| error.summary()));
        format!("{errors}, in {}", term.print(root, 120, None))
    })
}
