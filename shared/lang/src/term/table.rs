//! The table that holds a term's expressions.

use std::ops::Index;

use foldhash::HashMap;

use super::kind::Kind;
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

/// A type argument that the checker has inferred.
pub struct TypeArgument {
    pub argument: Type,
    /// The type of the function once it has this argument.
    pub result: Type,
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

    /// Applies each expression to the type arguments that are given for it, first one first. That
    /// renumbers the expressions, unless none is given; the result is the new number of `root`.
    pub fn insert_type_arguments(
        &mut self,
        root: NodeId,
        mut arguments: HashMap<NodeId, Vec<TypeArgument>>,
    ) -> NodeId {
        if arguments.is_empty() {
            return root;
        }

        let old = std::mem::take(&mut self.nodes);
        let mut moved: Vec<NodeId> = Vec::with_capacity(old.len());
        for (index, mut node) in old.into_iter().enumerate() {
            node.kind = node.kind.map(|part| moved[part.index()], Type::clone);
            let mut id = self.append(node);

            let given = arguments.remove(&NodeId(index as u32));
            for TypeArgument { argument, result } in given.unwrap_or_default() {
                id = self.append(Node {
                    kind: Kind::TypeApply(id, argument),
                    typing: Typing::Core(result),
                    at: self[id].at,
                    place: self[id].place.clone(),
                    inferred: true,
                });
            }
            moved.push(id);
        }
        moved[root.index()]
    }

    /// Every expression, parts before wholes.
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = (NodeId, &Node)> + ExactSizeIterator {
        self.nodes
            .iter()
            .enumerate()
            .map(|(index, node)| (NodeId(index as u32), node))
    }
}
