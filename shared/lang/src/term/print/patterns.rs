//! The text of patterns.

use std::fmt::{self, Display};

use crate::limits::deep;
use crate::term::pattern::{Pattern, PatternKind};
use crate::text::{Quoted, commas};

impl Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        deep(|| match self.kind() {
            PatternKind::Any => f.write_str("_"),
            PatternKind::Variable(variable) => f.write_str(&variable.name),
            PatternKind::Int(n) => n.fmt(f),
            PatternKind::Bool(b) => b.fmt(f),
            PatternKind::String(text) => Quoted(text).fmt(f),
            PatternKind::Unit => f.write_str("()"),
            PatternKind::Nil | PatternKind::Cons(..) => self.write_list(f),
            PatternKind::Tuple(parts) => write!(f, "({})", commas(parts)),
            PatternKind::Environment(fields) => {
                let fields = fields.iter().map(|(field, part)| {
                    fmt::from_fn(move |f| {
                        if matches!(part.kind(), PatternKind::Variable(own) if own.name == field.name) {
                            return part.fmt(f);
                        }
                        write!(f, "{} = {part}", field.name)
                    })
                });
                write!(f, "{{{}}}", commas(fields))
            }
            PatternKind::Tag(tag, _) if self.is_atom() => write!(f, "#{tag}"),
            PatternKind::Tag(tag, payload) if payload.is_atom() => write!(f, "#{tag} {payload}"),
            PatternKind::Tag(tag, payload) => write!(f, "#{tag} ({payload})"),
        })
    }
}

impl Pattern {
    /// The heads of a run of `::`, and what follows the last.
    fn elements(&self) -> (Vec<&Pattern>, &Pattern) {
        let mut heads = Vec::new();
        let mut rest = self;
        while let PatternKind::Cons(head, tail) = rest.kind() {
            heads.push(head);
            rest = tail;
        }
        (heads, rest)
    }

    /// Whether it is written with `::`.
    fn is_open_list(&self) -> bool {
        let (heads, rest) = self.elements();
        !heads.is_empty() && !matches!(rest.kind(), PatternKind::Nil)
    }

    fn is_atom(&self) -> bool {
        if let PatternKind::Tag(_, payload) = self.kind() {
            return matches!(payload.kind(), PatternKind::Unit);
        }
        !self.is_open_list() && !matches!(self.kind(), PatternKind::Int(..0))
    }

    fn write_list(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (heads, rest) = self.elements();
        if let PatternKind::Nil = rest.kind() {
            return write!(f, "[{}]", commas(heads));
        }

        for head in heads {
            if head.is_open_list() {
                write!(f, "({head}) :: ")?;
            } else {
                write!(f, "{head} :: ")?;
            }
        }
        rest.fmt(f)
    }
}
