//! Types as source text.

use std::fmt::{self, Display, Formatter};

use super::{Field, Shape, Signature, Type};
use crate::limits::deep;
use crate::name::{Name, Symbol, nth_letter};

/// How tightly a form binds: `T`, `Tapp` and `Tatom` of the grammar.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Any,
    Applied,
    Atom,
}

struct Printer<'a, 'f> {
    f: &'a mut Formatter<'f>,
    free: &'a [Symbol],
    /// The spellings chosen for the enclosing `forall`s.
    bound: Vec<Symbol>,
    recursions: u32,
}

impl Printer<'_, '_> {
    fn ty(&mut self, ty: &Type, wanted: Level) -> fmt::Result {
        let level = match ty.shape() {
            Shape::Function(..) | Shape::Forall(..) | Shape::Mu(_) => Level::Any,
            Shape::List(_) | Shape::Ref(_) | Shape::Frozen(..) => Level::Applied,
            _ => Level::Atom,
        };
        let (open, close) = if level < wanted { ("(", ")") } else { ("", "") };
        self.f.write_str(open)?;
        deep(|| self.shape(ty.shape()))?;
        self.f.write_str(close)
    }

    fn after(&mut self, text: &str, ty: &Type, wanted: Level) -> fmt::Result {
        self.f.write_str(text)?;
        self.ty(ty, wanted)
    }

    fn shape(&mut self, shape: &Shape) -> fmt::Result {
        match shape {
            Shape::Int => self.f.write_str("int"),
            Shape::Bool => self.f.write_str("bool"),
            Shape::String => self.f.write_str("string"),
            Shape::Unit => self.f.write_str("unit"),
            Shape::Never => self.f.write_str("never"),
            Shape::Unknown => self.f.write_str("_"),
            Shape::Function(argument, result) => {
                self.ty(argument, Level::Applied)?;
                self.after(" -> ", result, Level::Any)
            }
            Shape::List(element) => self.after("list ", element, Level::Atom),
            Shape::Ref(fields) => self.after("ref ", fields, Level::Atom),
            Shape::Environment(fields) => {
                self.f.write_str("{")?;
                self.entries(fields.iter().map(|it| (it.label(), &it.ty)))?;
                self.f.write_str("}")
            }
            Shape::Frozen(variables, result) => {
                self.f.write_str("frozen(")?;
                self.entries(variables.iter().map(|(variable, ty)| (variable, ty)))?;
                self.after(") ", result, Level::Atom)
            }
            Shape::Code(open, result) => {
                self.open_names(open)?;
                self.after(" ", result, Level::Any)?;
                self.f.write_str(">>")
            }
            Shape::Rebinding {
                open,
                defined,
                closed,
            } => {
                self.open_names(open)?;
                self.f
                    .write_str(if defined.is_empty() { "" } else { " " })?;
                self.signature(defined)?;
                self.f.write_str(match (closed, defined.is_empty()) {
                    (true, _) => ">>",
                    (false, true) => " ..>>",
                    (false, false) => ", ..>>",
                })
            }
            Shape::Forall(distinct, body) => self.forall(distinct, body),
            Shape::Mu(body) => {
                write!(self.f, "mu {} . ", recursion_variable(self.recursions))?;
                self.recursions += 1;
                self.ty(body, Level::Any)?;
                self.recursions -= 1;
                Ok(())
            }
            Shape::Recursion(index) => {
                recursion_variable(self.recursions.saturating_sub(index.saturating_add(1)))
                    .fmt(self.f)
            }
        }
    }

    fn forall(&mut self, distinct: &[Name], body: &Type) -> fmt::Result {
        let unused = |it: &Symbol| !self.free.contains(it) && !self.bound.contains(it);
        let variable = (self.bound.len()..)
            .map(nth_letter)
            .find(unused)
            .unwrap_or_default();
        write!(self.f, "forall '{variable}")?;
        for (index, name) in distinct.iter().enumerate() {
            let name = self.spelled(name);
            write!(
                self.f,
                "{} '{variable} != {name}",
                if index == 0 { " where" } else { "," }
            )?;
        }
        self.bound.push(variable);
        self.after(" . ", body, Level::Any)?;
        self.bound.pop();
        Ok(())
    }

    fn spelled(&self, name: &Name) -> Name {
        let Name::Bound(index) = name else {
            return name.clone();
        };
        self.bound
            .iter()
            .rev()
            .nth(*index as usize)
            .map_or_else(|| name.clone(), |it| Name::Variable(it.clone()))
    }

    fn open_names(&mut self, open: &Signature) -> fmt::Result {
        self.f.write_str("<<")?;
        self.signature(open)?;
        self.f.write_str(if open.is_empty() { "|" } else { " |" })
    }

    fn signature(&mut self, signature: &Signature) -> fmt::Result {
        let spelled: Vec<_> = signature
            .iter()
            .map(|(name, ty)| (self.spelled(name), ty))
            .collect();
        self.entries(spelled.into_iter())
    }

    fn entries<'t>(
        &mut self,
        entries: impl Iterator<Item = (impl Display, &'t Type)>,
    ) -> fmt::Result {
        for (index, (key, ty)) in entries.enumerate() {
            write!(self.f, "{}{key}", if index == 0 { "" } else { ", " })?;
            self.after(": ", ty, Level::Any)?;
        }
        Ok(())
    }
}

fn recursion_variable(depth: u32) -> String {
    if depth == 0 {
        "t".to_owned()
    } else {
        format!("t{depth}")
    }
}

impl Type {
    fn at_level(&self, f: &mut Formatter<'_>, level: Level) -> fmt::Result {
        Printer {
            f,
            free: self.name_variables(),
            bound: Vec::new(),
            recursions: 0,
        }
        .ty(self, level)
    }

    /// Shows the type as `rcv` takes it: in brackets unless it is an atom.
    pub fn as_atom(&self) -> impl Display {
        fmt::from_fn(|f| self.at_level(f, Level::Atom))
    }
}

impl Display for Type {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.at_level(f, Level::Any)
    }
}

impl Field {
    fn label(&self) -> impl Display {
        fmt::from_fn(|f| write!(f, "{}{}", self.name, if self.optional { "?" } else { "" }))
    }
}

impl Display for Field {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.label(), self.ty)
    }
}
