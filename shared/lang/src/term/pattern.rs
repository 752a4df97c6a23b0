//! Patterns, which take values apart in a `case` or a `let`.

use std::sync::Arc;

use crate::limits::deep;
use crate::name::Symbol;
use crate::source::Span;

/// A variable or a field where it is introduced.
#[derive(Clone, Debug)]
pub struct Binder {
    pub name: Symbol,
    pub at: Span,
}

impl From<Symbol> for Binder {
    fn from(name: Symbol) -> Self {
        Binder {
            name,
            at: Span::default(),
        }
    }
}

/// A pattern, which clones in constant time. None that is parsed or decoded is deeper than
/// [`crate::limits::NESTING`].
#[derive(Clone, Debug)]
pub struct Pattern(Arc<Node>);

#[derive(Debug)]
struct Node {
    kind: PatternKind,
    at: Span,
    depth: u32,
}

/// The outermost form of a pattern.
#[derive(Clone, Debug)]
pub enum PatternKind {
    /// `_`.
    Any,
    Variable(Binder),
    Int(i64),
    Bool(bool),
    String(Symbol),
    Unit,
    /// `[]`. A longer list is written out with `Cons`.
    Nil,
    Cons(Pattern, Pattern),
    Tuple(Vec<Pattern>),
    /// The fields that it mentions, as they are written.
    Environment(Vec<(Binder, Pattern)>),
    /// `#A` alone is `#A ()`.
    Tag(Symbol, Pattern),
}

impl Drop for Node {
    fn drop(&mut self) {
        /// Dropping a pattern recurses, and any stack has room for this many levels of it.
        const SHALLOW: u32 = 32;

        if self.depth > SHALLOW {
            let kind = std::mem::replace(&mut self.kind, PatternKind::Any);
            deep(|| drop(kind));
        }
    }
}

impl PatternKind {
    /// Meets each pattern directly inside this one, left to right.
    pub fn for_each_part<'a>(&'a self, mut meet: impl FnMut(&'a Pattern)) {
        match self {
            PatternKind::Any
            | PatternKind::Variable(_)
            | PatternKind::Int(_)
            | PatternKind::Bool(_)
            | PatternKind::String(_)
            | PatternKind::Unit
            | PatternKind::Nil => {}
            PatternKind::Cons(head, tail) => {
                meet(head);
                meet(tail);
            }
            PatternKind::Tuple(parts) => parts.iter().for_each(meet),
            PatternKind::Environment(fields) => {
                for (_, part) in fields {
                    meet(part);
                }
            }
            PatternKind::Tag(_, payload) => meet(payload),
        }
    }
}

impl Pattern {
    pub fn new(kind: PatternKind, at: Span) -> Pattern {
        let mut depth = 0;
        kind.for_each_part(|part| depth = depth.max(part.depth() + 1));
        Pattern(Arc::new(Node { kind, at, depth }))
    }

    pub fn kind(&self) -> &PatternKind {
        &self.0.kind
    }

    /// Its text, while the source is at hand.
    pub fn at(&self) -> Span {
        self.0.at
    }

    /// Levels of patterns inside it.
    pub(crate) fn depth(&self) -> u32 {
        self.0.depth
    }

    /// Meets each variable that it binds, left to right.
    pub fn for_each_variable<'a>(&'a self, meet: &mut dyn FnMut(&'a Binder)) {
        if let PatternKind::Variable(variable) = self.kind() {
            meet(variable);
        }
        self.kind()
            .for_each_part(|part| deep(|| part.for_each_variable(meet)));
    }

    /// The same pattern, with the variables that `rename` gives, left to right.
    pub fn with_variables(&self, rename: &mut dyn FnMut(&Symbol) -> Symbol) -> Pattern {
        let mut inner = |part: &Pattern| deep(|| part.with_variables(rename));
        let kind = match self.kind() {
            PatternKind::Any
            | PatternKind::Int(_)
            | PatternKind::Bool(_)
            | PatternKind::String(_)
            | PatternKind::Unit
            | PatternKind::Nil => return self.clone(),
            PatternKind::Variable(variable) => PatternKind::Variable(Binder {
                name: rename(&variable.name),
                at: variable.at,
            }),
            PatternKind::Cons(head, tail) => PatternKind::Cons(inner(head), inner(tail)),
            PatternKind::Tuple(parts) => PatternKind::Tuple(parts.iter().map(inner).collect()),
            PatternKind::Environment(fields) => {
                let fields = fields
                    .iter()
                    .map(|(field, part)| (field.clone(), inner(part)));
                PatternKind::Environment(fields.collect())
            }
            PatternKind::Tag(tag, payload) => PatternKind::Tag(tag.clone(), inner(payload)),
        };
        Pattern::new(kind, self.at())
    }
}
