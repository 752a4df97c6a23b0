//! Types as source text.

use std::fmt::{self, Display, Formatter};

use super::shape::{Field, Shape, Signature, Type};
use crate::limits::deep;
use crate::name::{Name, Symbol, unused_variable};

/// How tightly a form binds: `T`, `Tapp` and `Tatom` of the grammar.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Any,
    Applied,
    Atom,
}

impl Level {
    fn of(shape: &Shape) -> Level {
        match shape {
            Shape::Function(..) | Shape::Forall(..) | Shape::Mu(_) => Level::Any,
            Shape::List(_) | Shape::Ref(_) | Shape::Frozen(..) => Level::Applied,
            Shape::Int
            | Shape::Bool
            | Shape::String
            | Shape::Unit
            | Shape::Never
            | Shape::Unknown
            | Shape::Environment(_)
            | Shape::Code(..)
            | Shape::Rebinding { .. }
            | Shape::Recursion(_) => Level::Atom,
        }
    }
}

struct Printer<'a, 'f> {
    f: &'a mut Formatter<'f>,
    /// The free name variables of the whole type, which no `forall` may capture.
    free: &'a [Symbol],
    /// The spellings chosen for the enclosing `forall`s.
    bound: Vec<Symbol>,
    /// How many `mu`s enclose the part being printed.
    recursions: u32,
}

impl Printer<'_, '_> {
    fn ty(&mut self, ty: &Type, wanted: Level) -> fmt::Result {
        if Level::of(ty.shape()) >= wanted {
            return deep(|| self.shape(ty.shape()));
        }
        self.f.write_str("(")?;
        deep(|| self.shape(ty.shape()))?;
        self.f.write_str(")")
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
                self.entries(fields.iter().map(|field| (field.label(), &field.ty)))?;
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
                if !defined.is_empty() {
                    self.f.write_str(" ")?;
                }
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
                let binder = self.recursions.saturating_sub(index.saturating_add(1));
                recursion_variable(binder).fmt(self.f)
            }
        }
    }

    fn forall(&mut self, distinct: &[Name], body: &Type) -> fmt::Result {
        let variable = unused_variable(self.bound.len(), |candidate| {
            self.free.contains(candidate) || self.bound.contains(candidate)
        });
        write!(self.f, "forall '{variable}")?;

        let mut separator = " where";
        for name in distinct {
            let name = self.spelled(name);
            write!(self.f, "{separator} '{variable} != {name}")?;
            separator = ",";
        }

        self.bound.push(variable);
        self.after(" . ", body, Level::Any)?;
        self.bound.pop();
        Ok(())
    }

    /// `name`, with the spelling chosen for it if a `forall` binds it.
    fn spelled(&self, name: &Name) -> Name {
        if let Name::Bound(index) = name
            && let Some(variable) = self.bound.iter().rev().nth(*index as usize)
        {
            return Name::Variable(variable.clone());
        }
        name.clone()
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
        let mut separator = "";
        for (key, ty) in entries {
            write!(self.f, "{separator}{key}")?;
            self.after(": ", ty, Level::Any)?;
            separator = ", ";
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
        let mut printer = Printer {
            f,
            free: self.name_variables(),
            bound: Vec::new(),
            recursions: 0,
        };
        printer.ty(self, level)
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
        let mark = if self.optional { "?" } else { "" };
        fmt::from_fn(move |f| write!(f, "{}{mark}", self.name))
    }
}

impl Display for Field {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.label(), self.ty)
    }
}
