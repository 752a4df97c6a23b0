//! The printer's state, where it puts brackets, and the layouts that the forms share.

use std::cell::Cell;
use std::fmt::Display;

use pretty::{Arena, DocAllocator, DocBuilder};

use crate::limits::deep;
use crate::term::kind::{Form, Kind};
use crate::term::table::{NodeId, Term};
use crate::text::abridged;
use crate::types::Type;

/// What goes around a marked expression.
pub const MARK: [&str; 2] = ["«", "»"];

// How tightly a form binds. The infix operators lie between the first two.
const OPEN_ENDED: u8 = 0;
pub(super) const POSTFIX: u8 = 10;
pub(super) const PREFIX: u8 = 11;
pub(super) const APPLICATION: u8 = 12;
/// `a.b` and `a#m(b)`, which may be arguments, but need brackets after `from`.
pub(super) const SELECTION: u8 = 13;
pub(super) const ATOM: u8 = 14;

/// Aliases are written out, so a type can be far longer than its source.
const LONGEST_TYPE: usize = 20_000;

pub(super) type Doc<'a> = DocBuilder<'a, Arena<'a>>;

pub(super) struct Printer<'a> {
    pub docs: &'a Arena<'a>,
    pub term: &'a Term,
    pub marked: Option<NodeId>,
    /// Whether the innermost bracket may be square, so that a sequence needs one of its own.
    pub in_square_brackets: Cell<bool>,
}

impl Term {
    /// The text of `root`, in lines of `width` columns where it can be, with [`MARK`] around
    /// `marked`.
    pub fn print(&self, root: NodeId, width: usize, marked: Option<NodeId>) -> String {
        let docs = Arena::new();
        let printer = Printer {
            docs: &docs,
            term: self,
            marked,
            in_square_brackets: Cell::new(false),
        };
        let text = printer.expression(root).pretty(width).to_string();

        let lines: Vec<_> = text.lines().map(str::trim_end).collect();
        lines.join("\n")
    }
}

fn precedence(kind: &Kind<NodeId>) -> u8 {
    match kind {
        Kind::Block(..)
        | Kind::Function(..)
        | Kind::TypeFunction(..)
        | Kind::NameFunction(..)
        | Kind::If(..)
        | Kind::Case(_)
        | Kind::Match(..)
        | Kind::Send(..)
        | Kind::Within(..)
        | Kind::Frozen(..)
        | Kind::Defrost(..) => OPEN_ENDED,
        Kind::Binary(operator, ..) => operator.syntax().precedence,
        Kind::Delete(..) => POSTFIX,
        Kind::Int(..0)
        | Kind::Unary(..)
        | Kind::Link(..)
        | Kind::LazyLink(..)
        | Kind::Rename(..)
        | Kind::Run(..)
        | Kind::Result(_)
        | Kind::Receive(..) => PREFIX,
        Kind::Apply(..) | Kind::TypeApply(..) | Kind::NameApply(..) | Kind::Tag(..) => APPLICATION,
        Kind::Select(..) | Kind::Message(..) => SELECTION,
        Kind::Int(0..)
        | Kind::Bool(_)
        | Kind::String(_)
        | Kind::Unit
        | Kind::Variable(_)
        | Kind::Prelude(_)
        | Kind::Library(_)
        | Kind::List(_)
        | Kind::Tuple(_)
        | Kind::Ascribe(..)
        | Kind::Module(_)
        | Kind::Code(..)
        | Kind::Rebinding(..)
        | Kind::Environment(_)
        | Kind::Invalid => ATOM,
    }
}

pub(super) fn type_text(ty: impl Display) -> String {
    abridged(ty, LONGEST_TYPE)
}

impl<'a> Printer<'a> {
    pub fn text(&self, text: impl ToString) -> Doc<'a> {
        self.docs.text(text.to_string())
    }

    /// An expression, in brackets unless it binds at least as tightly as `wanted`.
    pub fn operand(&self, id: NodeId, wanted: u8) -> Doc<'a> {
        let shown = self.shown(id);
        let is_bare_sequence = self.in_square_brackets.get() && self.has_sequence(shown);
        let is_loose = precedence(&self.term[shown].kind) < wanted && !self.is_bare_tag(shown);

        let doc = if is_loose || is_bare_sequence {
            let inner = self.inside_brackets(false, || deep(|| self.form(shown)));
            inner.nest(1).parens()
        } else {
            deep(|| self.form(shown))
        };

        let mut hidden = std::iter::successors(Some(id), |id| self.under_inferred(*id));
        if hidden.any(|id| self.marked == Some(id)) {
            return doc.nest(1).enclose(MARK[0], MARK[1]);
        }
        doc
    }

    /// What the checker has put around an expression is left out, as it was in the source.
    pub fn shown(&self, mut id: NodeId) -> NodeId {
        while let Some(inner) = self.under_inferred(id) {
            id = inner;
        }
        id
    }

    fn under_inferred(&self, id: NodeId) -> Option<NodeId> {
        let node = &self.term[id];
        if let Kind::TypeApply(inner, _) | Kind::Ascribe(inner, _) = node.kind {
            return node.inferred.then_some(inner);
        }
        None
    }

    /// Whether it is `#A ()`, which is written as an atom.
    pub fn is_bare_tag(&self, id: NodeId) -> bool {
        matches!(self.term[id].kind, Kind::Tag(_, payload)
            if matches!(self.term[payload].kind, Kind::Unit) && self.marked != Some(payload))
    }

    fn has_sequence(&self, id: NodeId) -> bool {
        matches!(&self.term[id].kind, Kind::Block(bindings, _)
            if bindings.iter().any(|binding| binding.statement().is_some()))
    }

    /// Lays out what some brackets hold.
    pub fn inside_brackets(&self, are_square: bool, layout: impl FnOnce() -> Doc<'a>) -> Doc<'a> {
        let outer = self.in_square_brackets.replace(are_square);
        let doc = layout();
        self.in_square_brackets.set(outer);
        doc
    }

    /// An expression in brackets if `is_needed`, which only an open-ended one can be.
    pub fn bracketed_if(&self, is_needed: bool, id: NodeId) -> Doc<'a> {
        self.operand(id, OPEN_ENDED + u8::from(is_needed))
    }

    /// The last part of a form that stops at `;`.
    pub fn stopping(&self, id: NodeId) -> Doc<'a> {
        let starts_with_statement = matches!(&self.term[self.shown(id)].kind, Kind::Block(bindings, _)
            if bindings.first().is_some_and(|first| first.statement().is_some()));
        self.bracketed_if(starts_with_statement, id)
    }

    /// Whether the text of an expression ends inside a form that `is_greedy`, which would take what
    /// follows the expression as its own.
    pub fn ends_in(&self, id: NodeId, is_greedy: fn(Form) -> bool) -> bool {
        let kinds = std::iter::successors(Some(&self.term[self.shown(id)].kind), |kind| {
            let mut last = None;
            if precedence(kind) == OPEN_ENDED {
                kind.for_each_child(|child| last = Some(*child));
            }
            Some(&self.term[self.shown(last?)].kind)
        });
        kinds.map(Kind::form).any(is_greedy)
    }

    /// An expression where any form may stand.
    pub fn expression(&self, id: NodeId) -> Doc<'a> {
        self.operand(id, OPEN_ENDED)
    }

    pub fn prefix(&self, operator: impl ToString, operand: NodeId) -> Doc<'a> {
        self.text(operator).append(self.operand(operand, PREFIX))
    }

    /// `doc` after a space, or on a new line if its group does not fit on one.
    pub fn spaced(&self, doc: Doc<'a>) -> Doc<'a> {
        self.docs.line().append(doc)
    }

    /// `head`, and `body` after it or indented under it.
    pub fn hang(&self, head: Doc<'a>, body: NodeId) -> Doc<'a> {
        self.hang_doc(head, self.expression(body))
    }

    pub fn hang_doc(&self, head: Doc<'a>, body: Doc<'a>) -> Doc<'a> {
        head.append(self.spaced(body).nest(2)).group()
    }

    /// `head [: T] = e`.
    pub fn definition(&self, head: impl Display, ty: Option<&Type>, value: NodeId) -> Doc<'a> {
        let head = match ty {
            Some(ty) => format!("{head}: {} =", type_text(ty)),
            None => format!("{head} ="),
        };
        self.hang(self.text(head), value)
    }

    /// Parts that share a line, or else have one each.
    pub fn lines(&self, parts: impl IntoIterator<Item = Doc<'a>>) -> Doc<'a> {
        self.docs.intersperse(parts, self.docs.line()).group()
    }

    /// Items with commas between them, as many on a line as fit.
    pub fn items(&self, items: impl IntoIterator<Item = Doc<'a>>) -> Doc<'a> {
        let mut items = items.into_iter();
        let mut all = items.next().unwrap_or_else(|| self.docs.nil());
        for item in items {
            all = all.append(",").append(self.spaced(item).group());
        }
        all
    }
}
