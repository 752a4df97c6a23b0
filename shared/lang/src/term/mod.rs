//! Terms: flat tables of expressions, each of which refers only to earlier ones.

mod kind;
mod print;
mod walk;

use std::ops::Index;
use std::sync::Arc;

pub use kind::*;
pub use print::MARK;
pub use walk::Part;

use crate::diagnostic::Diagnostic;
use crate::limits::{self, deep};
use crate::name::Symbol;
use crate::rows::Rows;
use crate::scope::Scope;
use crate::source::{Place, Span};
use crate::types::Type;

/// An expression of a [`Term`].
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

/// What the checker found out about an expression. It travels with the code, so that a receiver can
/// run it, and send parts of it on, without checking it.
#[derive(Clone, Debug, Default)]
pub enum Typing {
    #[default]
    Unchecked,
    Core(Type),
    Module {
        /// Whether it has a program.
        configuration: bool,
        /// The number that its first row has in the enclosing [`Rows`].
        first_row: u32,
        /// The rows and constraints, on a module expression that is no part of a larger one.
        rows: Option<Arc<Rows>>,
    },
}

impl Typing {
    /// The type of a core expression.
    pub fn core(&self) -> Option<&Type> {
        if let Typing::Core(ty) = self {
            Some(ty)
        } else {
            None
        }
    }

    pub fn is_module(&self) -> bool {
        matches!(self, Typing::Module { .. })
    }

    pub fn is_configuration(&self) -> bool {
        matches!(
            self,
            Typing::Module {
                configuration: true,
                ..
            }
        )
    }

    pub fn first_row(&self) -> u32 {
        if let Typing::Module { first_row, .. } = self {
            *first_row
        } else {
            0
        }
    }

    pub fn rows(&self) -> Option<&Arc<Rows>> {
        if let Typing::Module { rows, .. } = self {
            rows.as_ref()
        } else {
            None
        }
    }
}

#[derive(Clone, Debug)]
pub struct Node {
    pub kind: Kind<NodeId>,
    pub typing: Typing,
    /// Its text, while the source is at hand.
    pub at: Span,
    pub place: Place,
}

impl Node {
    /// Its core type; for a module, or in a body that was never checked, a type that fits everywhere.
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
        if let Kind::Block(outer, body) = &mut node.kind
            && let Kind::Block(inner, last) = &mut self.nodes[body.index()].kind
        {
            outer.append(inner);
            let emptied = std::mem::replace(body, *last);
            self.nodes[emptied.index()].kind = Kind::Unit;
        }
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
        })
    }

    /// Puts another form in the place of an expression. Its parts must be earlier than that.
    pub fn replace(&mut self, id: NodeId, kind: Kind<NodeId>) {
        self.nodes[id.index()].kind = kind;
    }

    /// Every expression, parts before wholes.
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = (NodeId, &Node)> + ExactSizeIterator {
        self.nodes
            .iter()
            .enumerate()
            .map(|(index, node)| (NodeId(index as u32), node))
    }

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
        match &self[id].kind {
            Kind::Variable(variable) if bound.get(variable).is_none() => meet(variable, id),
            Kind::Variable(_) | Kind::Int(_) => {}
            kind => deep(|| {
                let mark = bound.mark();
                kind.visit(|part| match part {
                    Part::Binds(variable) => bound.bind(variable, ()),
                    Part::Child(child) => self.free_uses(*child, bound, meet),
                    Part::Sandboxed(_) => {}
                });
                bound.leave(mark);
            }),
        }
    }

    /// Holds the term to the limits on its depth, which every recursive pass relies on.
    pub(crate) fn within_limits(&self) -> Result<(), Box<Diagnostic>> {
        if self.nodes.len() > limits::TERM_NODES {
            return Err(Box::new(Diagnostic::unplaced(too_many_nodes())));
        }
        let mut depths: Vec<(u32, u32)> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            let (mut nesting, mut chain) = (0, 0);
            node.kind.for_each_child(|child| {
                let (inner_nesting, inner_chain) = depths[child.index()];
                nesting =
                    nesting.max(inner_nesting + u32::from(!continues_chain(&node.kind, *child)));
                chain = chain.max(inner_chain + 1);
            });
            if let Some(message) = too_deep(nesting, chain) {
                return Err(Box::new(Diagnostic::new(
                    Span {
                        start: node.at.start,
                        end: node.at.start,
                    },
                    message,
                )));
            }
            depths.push((nesting, chain));
        }
        Ok(())
    }
}

/// Whether `child` is written beside its parent's other parts rather than inside them.
fn continues_chain(parent: &Kind<NodeId>, child: NodeId) -> bool {
    match parent {
        Kind::Binary(..)
        | Kind::Delete(..)
        | Kind::Select(..)
        | Kind::NameApply(..)
        | Kind::Ascribe(..) => true,
        Kind::Apply(next, _)
        | Kind::If(_, _, next)
        | Kind::Block(_, next)
        | Kind::Message(next, ..) => *next == child,
        _ => false,
    }
}

pub(crate) fn too_many_nodes() -> String {
    format!(
        "this program has more than the limit of {} expressions",
        limits::TERM_NODES
    )
}

pub(crate) fn too_deep(nesting: u32, chain: u32) -> Option<String> {
    if nesting > limits::NESTING {
        Some(format!(
            "this is {nesting} levels deep, over the nesting limit of {}",
            limits::NESTING
        ))
    } else if chain > limits::CHAIN {
        Some(format!(
            "this chain has {chain} operators, over the limit of {}",
            limits::CHAIN
        ))
    } else {
        None
    }
}
