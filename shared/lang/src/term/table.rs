//! The table that holds a term's expressions.

use std::ops::Index;

use super::kind::{Binding, Kind};
use super::typing::Typing;
use crate::source::{Place, Span};
use crate::types::Type;

/// The number of an expression in a [`Term`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub(crate) u32);

impl NodeId {
    /// The inverse of [`NodeId::index`].
    #[inline]
    pub fn from_index(index: u32) -> NodeId {
        NodeId(index)
    }

    /// Its position in the table.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// An expression, with its type and where it was written.
#[derive(Clone, Debug)]
pub struct Node {
    pub kind: Kind<NodeId>,
    pub typing: Typing,
    /// Its text, while the source is at hand.
    pub at: Span,
    pub place: Place,
    /// Whether the checker supplies the type that this form holds: a function's parameter type,
    /// which is unknown until then, or a type argument or an ascription, with its whole form. It
    /// makes no difference to what a checked term means.
    pub inferred: bool,
}

impl Node {
    /// Its core type; for a module, or in a body that was never checked, a type that fits
    /// everywhere.
    pub fn ty(&self) -> Type {
        self.typing.core().cloned().unwrap_or(Type::UNKNOWN)
    }
}

/// A table of expressions. Nothing that builds, copies or drops one recurses.
#[derive(Clone, Debug, Default)]
pub struct Term {
    pub(crate) nodes: Vec<Node>,
}

impl Index<NodeId> for Term {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.index()]
    }
}

impl Term {
    /// Adds an expression whose parts are already in the table.
    pub fn push(&mut self, mut node: Node) -> NodeId {
        // A block whose body is a block becomes one, so that a term has one spelling.
        if let Kind::Block(outer, body) = &mut node.kind
            && let Kind::Block(inner, last) = &mut self.nodes[body.index()].kind
        {
            outer.append(inner);
            let emptied = std::mem::replace(body, *last);
            self.nodes[emptied.index()].kind = Kind::Unit;
        }

        self.append(node)
    }

    /// Adds an expression just as it is.
    pub(crate) fn append(&mut self, node: Node) -> NodeId {
        self.nodes.push(node);
        NodeId(self.nodes.len() as u32 - 1)
    }

    /// Adds an expression that has no source text.
    pub fn add(&mut self, kind: Kind<NodeId>, place: &Place) -> NodeId {
        self.push(Node {
            kind,
            typing: Typing::Unchecked,
            at: Span::default(),
            place: place.clone(),
            inferred: false,
        })
    }

    /// Puts another form in the place of an expression. Its parts must be earlier than that.
    pub fn replace(&mut self, id: NodeId, kind: Kind<NodeId>) {
        self.nodes[id.index()].kind = kind;
    }

    /// The bindings of a block; none for any other form.
    pub(crate) fn bindings_mut(&mut self, id: NodeId) -> &mut [Binding<NodeId>] {
        if let Kind::Block(bindings, _) = &mut self.nodes[id.index()].kind {
            bindings
        } else {
            &mut []
        }
    }

    /// Drops bindings from a block. If none is left, its body takes its place, and its rows.
    pub(crate) fn retain_bindings(
        &mut self,
        id: NodeId,
        keep: impl FnMut(&Binding<NodeId>) -> bool,
    ) {
        let Kind::Block(bindings, body) = &mut self.nodes[id.index()].kind else {
            return;
        };
        bindings.retain(keep);
        if !bindings.is_empty() {
            return;
        }

        let body = body.index();
        self.nodes.swap(id.index(), body);
        self.nodes[body].kind = Kind::Unit;
        self.nodes[id.index()].typing = self.nodes[body].typing.clone();
    }

    /// Every expression, parts before wholes.
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = (NodeId, &Node)> + ExactSizeIterator {
        self.nodes
            .iter()
            .enumerate()
            .map(|(index, node)| (NodeId(index as u32), node))
    }
}
