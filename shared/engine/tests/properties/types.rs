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
    Text,
    Unit,
    List(Box<Ty>),
    Function(Box<Ty>, Box<Ty>),
    /// The present fields, and those that may be.
    Environment(Names, Names),
    Object(Names, Names),
    Frozen(Names, Box<Ty>),
    Code(Names, Box<Ty>),
    /// The open names, and the defined ones.
    Rebinding(Names, Names),
}

pub fn type_of(name: Name) -> Ty {
    match name {
        "D" | "r" => Ty::Text,
        "E" | "s" => Ty::Function(Box::new(Ty::Int), Box::new(Ty::Int)),
        "F" => Ty::List(Box::new(Ty::Int)),
        "G" => Ty::Environment(["p"].into(), ["q"].into()),
        _ => Ty::Int,
    }
}

pub fn signature(names: &Names) -> String {
    commas(
        names
            .iter()
            .map(|name| format!("{name}: {}", type_of(name))),
    )
    .to_string()
}

fn fields(present: &Names, optional: &Names) -> String {
    let all = present
        .iter()
        .map(|it| format!("{it}: {}", type_of(it)))
        .chain(optional.iter().map(|it| format!("{it}?: {}", type_of(it))));
    format!("{{{}}}", commas(all))
}

impl fmt::Display for Ty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Ty::Int => f.write_str("int"),
            Ty::Bool => f.write_str("bool"),
            Ty::Text => f.write_str("string"),
            Ty::Unit => f.write_str("unit"),
            Ty::List(element) => write!(f, "(list {element})"),
            Ty::Function(argument, result) => write!(f, "({argument} -> {result})"),
            Ty::Environment(present, optional) => f.write_str(&fields(present, optional)),
            Ty::Object(present, optional) => write!(f, "(ref {})", fields(present, optional)),
            Ty::Frozen(variables, result) => {
                write!(f, "(frozen({}) {result})", signature(variables))
            }
            Ty::Code(open, result) => write!(f, "<<{} | {result}>>", signature(open)),
            Ty::Rebinding(open, defined) => {
                write!(f, "<<{} | {}>>", signature(open), signature(defined))
            }
        }
    }
}
