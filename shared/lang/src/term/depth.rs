//! The limits on the size and depth of a term, which every recursive pass relies on.

use super::kind::Kind;
use super::table::{NodeId, Term};
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::source::Span;

#[derive(Clone, Copy, Default)]
struct Depth {
    /// Levels of forms that are written inside one another.
    nesting: u32,
    /// Levels of any kind, those of a chain such as `a + b + c` included.
    chain: u32,
}

impl Term {
    /// Holds the term to those limits. This does not recurse, so it is safe on any term.
    pub(crate) fn within_limits(&self) -> Result<(), Box<Diagnostic>> {
        if self.nodes.len() > limits::TERM_NODES {
            return Err(Box::new(Diagnostic::unplaced(too_many_nodes())));
        }

        let mut depths: Vec<Depth> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            let mut depth = Depth::default();
            node.kind.for_each_child(|child| {
                let inner = depths[child.index()];
                let levels = u32::from(!continues_chain(&node.kind, *child));
                depth.nesting = depth.nesting.max(inner.nesting + levels);
                depth.chain = depth.chain.max(inner.chain + 1);
            });

            if let Some(message) = too_deep(depth.nesting, depth.chain) {
                let start = Span {
                    start: node.at.start,
                    end: node.at.start,
                };
                return Err(Box::new(Diagnostic::new(start, message)));
            }
            depths.push(depth);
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
        | Kind::TypeApply(..)
        | Kind::Ascribe(..) => true,
        Kind::Apply(next, _)
        | Kind::If(_, _, next)
        | Kind::Block(_, next)
        | Kind::Message(next, ..) => *next == child,
        Kind::Int(_)
        | Kind::Bool(_)
        | Kind::String(_)
        | Kind::Unit
        | Kind::Variable(_)
        | Kind::Prelude(_)
        | Kind::Library(_)
        | Kind::Function(..)
        | Kind::TypeFunction(..)
        | Kind::List(_)
        | Kind::Tuple(_)
        | Kind::Tag(..)
        | Kind::Case(_)
        | Kind::Match(..)
        | Kind::Unary(..)
        | Kind::Module(_)
        | Kind::Link(..)
        | Kind::LazyLink(..)
        | Kind::Rename(..)
        | Kind::Run(..)
        | Kind::Result(_)
        | Kind::Receive(..)
        | Kind::Send(..)
        | Kind::Code(..)
        | Kind::Rebinding(..)
        | Kind::NameFunction(..)
        | Kind::Environment(_)
        | Kind::Within(..)
        | Kind::Frozen(..)
        | Kind::Defrost(..)
        | Kind::Invalid => false,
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
