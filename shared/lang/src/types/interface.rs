//! The types of modules, of configurations, and of components of any kind.

use std::convert::Infallible;
use std::fmt;

use super::shape::{Field, Shape, Type};
use super::sorted::try_map_values;
use crate::name::{NameArguments, Symbol};
use crate::text::commas;

/// What a module asks of one input.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Import<T = Type> {
    /// Whether only a link may bind it.
    pub external: bool,
    /// Its type.
    pub ty: T,
}

/// `[inputs; outputs]`, or with a program `[inputs; outputs; T]`. Both lists are sorted by name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Interface<T = Type> {
    /// What it needs.
    pub inputs: Vec<(Symbol, Import<T>)>,
    /// What it defines.
    pub outputs: Vec<(Symbol, T)>,
    /// The type of its program, if it is a configuration.
    pub program: Option<T>,
}

/// The type of anything that can be sent or received.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ComponentType<T = Type> {
    /// A core value.
    Core(T),
    /// A module or a configuration.
    Module(Interface<T>),
}

impl<T> ComponentType<T> {
    /// The same type over other core types.
    pub fn try_map<U, X>(
        &self,
        mut f: impl FnMut(&T) -> Result<U, X>,
    ) -> Result<ComponentType<U>, X> {
        Ok(match self {
            ComponentType::Core(ty) => ComponentType::Core(f(ty)?),
            ComponentType::Module(module) => ComponentType::Module(Interface {
                inputs: try_map_values(&module.inputs, |import| {
                    Ok(Import {
                        external: import.external,
                        ty: f(&import.ty)?,
                    })
                })?,
                outputs: try_map_values(&module.outputs, &mut f)?,
                program: module.program.as_ref().map(f).transpose()?,
            }),
        })
    }

    /// [`ComponentType::try_map`] with a function that cannot fail.
    pub fn map<U>(&self, mut f: impl FnMut(&T) -> U) -> ComponentType<U> {
        let Ok(mapped) = self.try_map(|ty| Ok::<_, Infallible>(f(ty)));
        mapped
    }

    /// "a core value", "a module" or "a configuration".
    pub fn kind(&self) -> &'static str {
        match self {
            ComponentType::Core(_) => "a core value",
            ComponentType::Module(Interface { program: None, .. }) => "a module",
            ComponentType::Module(_) => "a configuration",
        }
    }
}

impl ComponentType {
    /// The type with constants for its name variables.
    pub fn filled(&self, arguments: &NameArguments) -> ComponentType {
        self.map(|ty| ty.filled(arguments))
    }
}

impl Interface {
    /// The environment of its outputs: the type `result T`.
    pub fn record(&self) -> Type {
        let fields = self.outputs.iter().map(|(name, ty)| Field {
            name: name.clone(),
            optional: false,
            ty: ty.clone(),
        });
        Type::new(Shape::Environment(fields.collect()))
    }

    /// Shows the type with `rows` after its known outputs.
    pub(crate) fn with_rows<'a>(&'a self, rows: &'a str) -> impl fmt::Display + 'a {
        fmt::from_fn(move |f| {
            let inputs = self.inputs.iter().map(|(name, input)| {
                let keyword = if input.external { "extern " } else { "" };
                fmt::from_fn(move |f| write!(f, "{keyword}{name}: {}", input.ty))
            });
            write!(f, "[{};", commas(inputs))?;

            let mut separator = "";
            for (name, ty) in &self.outputs {
                write!(f, "{separator} {name}: {ty}")?;
                separator = ",";
            }
            if !rows.is_empty() {
                write!(f, "{separator} {rows}")?;
            }

            match &self.program {
                Some(program) => write!(f, "; {program}]"),
                None => f.write_str("]"),
            }
        })
    }
}

impl fmt::Display for Interface {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.with_rows("").fmt(f)
    }
}

impl fmt::Display for ComponentType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            ComponentType::Core(ty) => ty.fmt(f),
            ComponentType::Module(module) => module.fmt(f),
        }
    }
}
