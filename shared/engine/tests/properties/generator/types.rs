//! The types that the generator aims at. Each name and each field always has the same one, so that
//! whatever is generated apart can be put together.

use std::collections::BTreeSet;
use std::fmt;

use tenon_lang::text::commas;

pub type Name = &'static str;
pub type Names = BTreeSet<Name>;

pub const NAMES: [Name; 7] = ["A", "B", "C", "D", "E", "F", "G"];
pub const FIELDS: [Name; 4] = ["p", "q", "r", "s"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ty {
    Int,
    Bool,
    String,
    Unit,
    List(Box<Ty>),
    Function(Box<Ty>, Box<Ty>),
    Environment(Fields),
    Object(Fields),
    Frozen(Names, Box<Ty>),
    Code(Names, Box<Ty>),
    Rebinding { open: Names, defined: Names },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fields {
    pub present: Names,
    pub optional: Names,
}

impl Fields {
    /// The type of what may extend an environment with these fields, and keep its type.
    pub fn extension(&self) -> Ty {
        Ty::Environment(Fields {
            present: Names::new(),
            optional: &self.present | &self.optional,
        })
    }
}

pub fn type_of(name: Name) -> Ty {
    match name {
        "D" | "r" => Ty::String,
        "E" | "s" => Ty::Function(Box::new(Ty::Int), Box::new(Ty::Int)),
        "F" => Ty::List(Box::new(Ty::Int)),
        "G" => Ty::Environment(Fields {
            present: ["p"].into(),
            optional: ["q"].into(),
        }),
        _ => Ty::Int,
    }
}

/// Fields as the variables that `within` and `frozen` make of them.
pub fn as_variables(fields: &Names) -> Vec<(String, Ty)> {
    fields
        .iter()
        .map(|field| (field.to_string(), type_of(field)))
        .collect()
}

/// `A: int, D: string`.
pub fn signature(names: &Names) -> String {
    let entries = names
        .iter()
        .map(|name| format!("{name}: {}", type_of(name)));
    commas(entries).to_string()
}

impl fmt::Display for Fields {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let present = self
            .present
            .iter()
            .map(|field| format!("{field}: {}", type_of(field)));
        let optional = self
            .optional
            .iter()
            .map(|field| format!("{field}?: {}", type_of(field)));
        write!(f, "{{{}}}", commas(present.chain(optional)))
    }
}

impl fmt::Display for Ty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Ty::Int => f.write_str("int"),
            Ty::Bool => f.write_str("bool"),
            Ty::String => f.write_str("string"),
            Ty::Unit => f.write_str("unit"),
            Ty::List(element) => write!(f, "(list {element})"),
            Ty::Function(argument, result) => write!(f, "({argument} -> {result})"),
            Ty::Environment(fields) => write!(f, "{fields}"),
            Ty::Object(fields) => write!(f, "(ref {fields})"),
            Ty::Frozen(variables, result) => {
                write!(f, "(frozen({}) {result})", signature(variables))
            }
            Ty::Code(open, result) => write!(f, "<<{} | {result}>>", signature(open)),
            Ty::Rebinding { open, defined } => {
                write!(f, "<<{} | {}>>", signature(open), signature(defined))
            }
        }
    }
}
