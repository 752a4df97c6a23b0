//! Types as source text.

use std::fmt::{self, Display, Formatter};

use super::shape::{Field, Label, Shape, Signature, Type};
use crate::limits::deep;
use crate::name::{Name, Symbol, unused_variable};
use crate::text::brief;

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
            Shape::Function(..) | Shape::Forall(..) | Shape::Generic(_) | Shape::Mu(_) => {
                Level::Any
            }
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
            | Shape::Recursion(_)
            | Shape::Tuple(_)
            | Shape::Variant(_)
            | Shape::OpenEnvironment(_)
            | Shape::Parameter(_)
            | Shape::Variable(_) => Level::Atom,
        }
    }
}

struct Printer<'a, 'f> {
    f: &'a mut Formatter<'f>,
    /// The free name variables of the whole type, which no `forall` may capture.
    free: &'a [Symbol],
    /// The spellings chosen for the enclosing `forall`s.
    bound: Vec<Symbol>,
    /// The free type variables of the whole type.
    free_types: &'a [Symbol],
    /// The spellings chosen for the enclosing `forall`s of types.
    parameters: Vec<Symbol>,
    /// The spellings chosen for the enclosing `mu`s.
    recursions: Vec<Symbol>,
    aliases: Aliases,
}

#[derive(Clone, Copy, PartialEq)]
enum Aliases {
    Kept,
    WrittenOut,
}

/// The spelling of the binder that is `index` further out.
fn binder(spellings: &[Symbol], index: u32) -> &str {
    spellings
        .iter()
        .rev()
        .nth(index as usize)
        .map_or("_", Symbol::as_str)
}

impl Printer<'_, '_> {
    fn ty(&mut self, ty: &Type, wanted: Level) -> fmt::Result {
        let label = ty.label().filter(|_| self.aliases == Aliases::Kept);
        let level = match label {
            Some(label) if label.arguments.is_empty() => Level::Atom,
            Some(_) => Level::Applied,
            None => Level::of(ty.shape()),
        };

        if level < wanted {
            self.f.write_str("(")?;
        }
        deep(|| match label {
            Some(label) => self.alias(label),
            None => self.shape(ty.shape()),
        })?;
        if level < wanted {
            self.f.write_str(")")?;
        }
        Ok(())
    }

    fn alias(&mut self, label: &Label) -> fmt::Result {
        self.f.write_str(&label.alias)?;
        for argument in &label.arguments {
            self.after(" ", argument, Level::Atom)?;
        }
        Ok(())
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
            Shape::Mu(body) => self.mu(body),
            Shape::Recursion(index) => self.f.write_str(binder(&self.recursions, *index)),
            Shape::Tuple(parts) => {
                let mut separator = "(";
                for part in parts {
                    self.after(separator, part, Level::Any)?;
                    separator = ", ";
                }
                self.f.write_str(")")
            }
            Shape::Variant(tags) => self.variant(tags),
            Shape::OpenEnvironment(fields) => {
                self.f.write_str("{")?;
                self.entries(fields.iter().map(|field| (field.label(), &field.ty)))?;
                self.f
                    .write_str(if fields.is_empty() { "..}" } else { ", ..}" })
            }
            Shape::Generic(body) => self.generic(body),
            Shape::Parameter(index) => self.f.write_str(binder(&self.parameters, *index)),
            Shape::Variable(name) => self.f.write_str(name),
        }
    }

    fn variant(&mut self, tags: &[(Symbol, Type)]) -> fmt::Result {
        let mut separator = "[";
        for (tag, payload) in tags {
            write!(self.f, "{separator}#{tag}")?;
            if *payload != Type::UNIT {
                self.after(" ", payload, Level::Atom)?;
            }
            separator = " | ";
        }
        self.f.write_str("]")
    }

    fn is_type_variable(&self, spelling: &Symbol) -> bool {
        self.free_types.binary_search(spelling).is_ok() || self.parameters.contains(spelling)
    }

    fn mu(&mut self, body: &Type) -> fmt::Result {
        let mut number = self.recursions.len();
        let variable = loop {
            let candidate = recursion_variable(number);
            if !self.is_type_variable(&candidate) && !self.recursions.contains(&candidate) {
                break candidate;
            }
            number += 1;
        };
        write!(self.f, "mu {variable} . ")?;

        self.recursions.push(variable);
        self.ty(body, Level::Any)?;
        self.recursions.pop();
        Ok(())
    }

    /// Writes one `forall` for all those of types that stand together.
    fn generic(&mut self, mut body: &Type) -> fmt::Result {
        let outer = self.parameters.len();
        self.f.write_str("forall")?;
        loop {
            let variable = unused_variable(self.parameters.len(), |candidate| {
                self.is_type_variable(candidate) || self.recursions.contains(candidate)
            });
            write!(self.f, " {variable}")?;
            self.parameters.push(variable);

            let Shape::Generic(inner) = body.shape() else {
                break;
            };
            body = inner;
        }

        self.after(" . ", body, Level::Any)?;
        self.parameters.truncate(outer);
        Ok(())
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

fn recursion_variable(number: usize) -> Symbol {
    if number == 0 {
        "t".into()
    } else {
        smol_str::format_smolstr!("t{number}")
    }
}

impl Type {
    fn print(&self, f: &mut Formatter<'_>, level: Level, aliases: Aliases) -> fmt::Result {
        let mut printer = Printer {
            f,
            free: self.name_variables(),
            bound: Vec::new(),
            free_types: self.type_variables(),
            parameters: Vec::new(),
            recursions: Vec::new(),
            aliases,
        };
        printer.ty(self, level)
    }

    /// Shows the type as `rcv` takes it: in brackets unless it is an atom.
    pub fn as_atom(&self) -> impl Display {
        fmt::from_fn(|f| self.print(f, Level::Atom, Aliases::WrittenOut))
    }

    /// Shows the type with the aliases that the source wrote.
    pub fn as_written(&self) -> impl Display {
        fmt::from_fn(|f| self.print(f, Level::Any, Aliases::Kept))
    }

    /// The type for a message: as it was written, and cut short if it is long.
    pub fn in_brief(&self) -> String {
        brief(self.as_written())
    }
}

/// The type with its aliases written out, which reads back as itself.
impl Display for Type {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.print(f, Level::Any, Aliases::WrittenOut)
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
        write!(f, "{}: {}", self.label(), self.ty.as_written())
    }
}
