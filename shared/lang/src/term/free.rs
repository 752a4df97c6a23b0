//! The free variables of an expression.

use super::kind::Kind;
use super::table::{NodeId, Term};
use super::walk::Part;
use crate::limits::deep;
use crate::name::Symbol;
use crate::scope::Scope;

impl Term {
    /// The first use of each variable that is free in `root`, in the order of the text.
    pub fn free_variables(&self, root: NodeId) -> Vec<(&Symbol, NodeId)> {
        let mut free = Vec::new();
        self.for_each_free_use(root, |variable, id| free.push((variable, id)));
        if free.len() > 1 {
            let mut seen = foldhash::HashSet::default();
            free.retain(|(variable, _)| seen.insert(*variable));
        }
        free
    }

    /// Meets each use of a variable that is free in `root`.
    pub fn for_each_free_use<'a>(&'a self, root: NodeId, mut meet: impl FnMut(&'a Symbol, NodeId)) {
        self.free_uses(root, &mut Scope::default(), &mut meet);
    }

    fn free_uses<'a>(
        &'a self,
        id: NodeId,
        bound: &mut Scope<()>,
        meet: &mut impl FnMut(&'a Symbol, NodeId),
    ) {
        let kind = &self[id].kind;
        if let Kind::Variable(variable) = kind {
            if bound.get(variable).is_none() {
                meet(variable, id);
            }
            return;
        }

        let mark = bound.mark();
        kind.visit(|part| match part {
            Part::Binds(variable) => bound.bind(variable, ()),
            Part::Unbinds => bound.leave(mark),
            Part::Child(child) => deep(|| self.free_uses(*child, bound, meet)),
            Part::Sandboxed(_) => {}
        });
        bound.leave(mark);
    }
}
