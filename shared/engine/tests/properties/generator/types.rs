//! The types that the generator aims at. Each name and each field always has the same one, so that
//! whatever is generated apart can be put together.

use std::collections::BTreeSet;
use std::fmt;

use tenon_lang::text::commas;

pub type Name = &'static str;
pub type Names = BTreeSet<Name>;

pub const NAMES: [Name; 7] = ["A", "B", "C", "D", "E", "F", "G"];
pub const FIELDS: [Name; 4] = ["p", "q", "r", "s"];
pub const TAGS: [Name; 3] = ["A", "B", "None"];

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
    Rebinding {
        open: Names,
        defined: Names,
    },
    Tuple(Vec<Ty>),
    Variant(Vec<(Name, Ty)>),
    /// A recursive variant, with elements of this type.
    Tree(Box<Ty>),
    Open(Fields),
    /// `forall a . a -> (a, T)`.
    Generic(Box<Ty>),
    Variable(TypeVariable),
}

/// The variable of a `fun <a>`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TypeVariable {
    pub name: String,
    /// A variable that holds a value of it.
    pub witness: String,
}

impl Ty {
    /// Whether it, or any type in it, passes `test`.
    fn has(&self, test: fn(&Ty) -> bool) -> bool {
        let in_part = |part: &Ty| part.has(test);
        let in_parts = match self {
            Ty::Int | Ty::Bool | Ty::String | Ty::Unit | Ty::Variable(_) => false,
            Ty::Rebinding { .. } | Ty::Object(_) => false,
            Ty::List(part) | Ty::Tree(part) | Ty::Generic(part) => in_part(part),
            Ty::Frozen(_, part) | Ty::Code(_, part) => in_part(part),
            Ty::Function(argument, result) => in_part(argument) || in_part(result),
            Ty::Tuple(parts) => parts.iter().any(in_part),
            Ty::Variant(tags) => tags.iter().any(|(_, payload)| in_part(payload)),
            Ty::Environment(fields) | Ty::Open(fields) => {
                fields.listed().iter().any(|field| in_part(&type_of(field)))
            }
        };
        in_parts || test(self)
    }

    /// Whether another file can write it.
    pub fn is_closed(&self) -> bool {
        !self.has(|ty| matches!(ty, Ty::Variable(_)))
    }

    /// Whether `==` takes it.
    pub fn is_data(&self) -> bool {
        !self.has(|ty| {
            matches!(
                ty,
                Ty::Function(..)
                    | Ty::Object(_)
                    | Ty::Frozen(..)
                    | Ty::Code(..)
                    | Ty::Rebinding { .. }
                    | Ty::Generic(_)
                    | Ty::Variable(_)
            )
        })
    }

    /// The tags of a variant, recursive or not.
    pub fn tags(&self) -> Vec<(Name, Ty)> {
        match self {
            Ty::Variant(tags) => tags.clone(),
            Ty::Tree(element) => {
                let node = Ty::Tuple(vec![self.clone(), (**element).clone(), self.clone()]);
                vec![("Leaf", Ty::Unit), ("Node", node)]
            }
            _ => Vec::new(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fields {
    pub present: Names,
    pub optional: Names,
}

impl Fields {
    pub fn listed(&self) -> Names {
        &self.present | &self.optional
    }

    /// The type of what may extend an environment with these fields, and keep its type.
    pub fn extension(&self) -> Ty {
        Ty::Environment(Fields {
            present: Names::new(),
            optional: self.listed(),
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
        write!(f, "{}", commas(present.chain(optional)))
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
            Ty::Environment(fields) => write!(f, "{{{fields}}}"),
            Ty::Object(fields) => write!(f, "(ref {{{fields}}})"),
            Ty::Frozen(variables, result) => {
                write!(f, "(frozen({}) {result})", signature(variables))
            }
            Ty::Code(open, result) => write!(f, "<<{} | {result}>>", signature(open)),
            Ty::Rebinding { open, defined } => {
                write!(f, "<<{} | {}>>", signature(open), signature(defined))
            }
            Ty::Tuple(parts) => write!(f, "({})", commas(parts.iter())),
            Ty::Variant(tags) => {
                let tags = tags
                    .iter()
                    .map(|(tag, payload)| format!("#{tag} {payload}"));
                write!(f, "[{}]", Vec::from_iter(tags).join(" | "))
            }
            Ty::Tree(element) => write!(f, "(mu tree . [#Leaf | #Node (tree, {element}, tree)])"),
            Ty::Open(fields) if fields.listed().is_empty() => f.write_str("{..}"),
            Ty::Open(fields) => write!(f, "{{{fields}, ..}}"),
            Ty::Generic(second) => write!(f, "(forall a . a -> (a, {second}))"),
            Ty::Variable(variable) => f.write_str(&variable.name),
        }
    }
}
