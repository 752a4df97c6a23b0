//! The printer's state, where it puts brackets, and the layouts that the forms share.

use std::fmt::Display;

use pretty::{Arena, DocAllocator, DocBuilder};

use crate::limits::deep;
use crate::term::kind::Kind;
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
        | Kind::NameFunction(..)
        | Kind::If(..)
        | Kind::Case(_)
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
        Kind::Apply(..) | Kind::NameApply(..) => APPLICATION,
        Kind::Select(..) | Kind::Message(..) => SELECTION,
        Kind::Int(0..)
        | Kind::Bool(_)
        | Kind::String(_)
        | Kind::Unit
        | Kind::Variable(_)
        | Kind::Prelude(_)
        | Kind::List(_)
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
        let mut doc = deep(|| self.form(id));
        if precedence(&self.term[id].kind) < wanted {
            doc = doc.nest(1).parens();
        }
        if self.marked == Some(id) {
            doc = doc.nest(1).enclose(MARK[0], MARK[1]);
        }
        doc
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
        let body = self.spaced(self.expression(body)).nest(2);
        head.append(body).group()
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
