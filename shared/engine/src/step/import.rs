//! From a checked term to a tree.

use tenon_lang::limits::deep;
use tenon_lang::term::{Kind, NodeId, Term};
use tenon_lang::types::Type;

use super::tree::{Expr, Tree, TreeBytes};
use crate::outline::Outline;

/// The tree for `root`, with the price of each text.
///
/// A tree can be quadratic in its term, so the work stops once `total` is over `most_bytes`. The tree is then
/// incomplete, and good only for finding that it does not fit.
pub(super) fn import(term: &Term, root: NodeId, total: &TreeBytes, most_bytes: usize) -> Tree {
    let importer = Importer {
        term,
        outline: Outline::new(term, root),
        total,
        most_bytes,
    };
    importer.tree(root)
}

struct Importer<'a> {
    term: &'a Term,
    outline: Outline,
    total: &'a TreeBytes,
    most_bytes: usize,
}

impl Importer<'_> {
    fn tree(&self, id: NodeId) -> Tree {
        let node = &self.term[id];
        let is_full = || self.total.get() > self.most_bytes;
        let new =
            |kind, typing| Tree::new(Expr::Syntax(kind), typing, node.place.clone(), self.total);
        if is_full() {
            return new(Kind::Invalid, node.typing.clone());
        }
        let mut kind = node
            .kind
            .map(|child| deep(|| self.tree(*child)), Type::clone);

        // The rules take one binding at a time, so a block becomes a nest of blocks.
        if let Kind::Block(bindings, body) = &mut kind {
            while bindings.len() > 1
                && !is_full()
                && let Some(binding) = bindings.pop()
            {
                let inner = Kind::Block(vec![binding], body.clone());
                *body = new(inner, body.node.typing.clone());
            }
        }

        Tree {
            price: self.outline.price(id),
            ..new(kind, node.typing.clone())
        }
    }
}
