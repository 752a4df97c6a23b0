//! The constraints that a program's type does not show.

use crate::limits;
use crate::source::Place;
use crate::term::{NodeId, Term};

/// The constraints of a module expression whose rows end inside a program: the operand of a
/// `result`, a `send` or a `rename`.
#[derive(Clone, Debug)]
pub struct InnerConstraints {
    /// Where the expression is.
    pub place: Place,
    /// The constraints in words, in full. Each expression numbers its rows from `r1`.
    pub lines: Vec<String>,
}

/// Those of a checked term, but for the root's own, which its header has.
pub fn inner_constraints(term: &Term, root: NodeId) -> Vec<InnerConstraints> {
    let mut found = Vec::new();
    let mut room = limits::SIZE;
    for (id, node) in term.nodes() {
        let Some(rows) = node.typing.rows().filter(|_| id != root) else {
            continue;
        };

        let lines = rows.describe_within(&mut room);
        if !lines.is_empty() {
            let place = node.place.clone();
            found.push(InnerConstraints { place, lines });
        }
    }
    found
}
