//! A component's type, read from its header.

use std::fmt;

use tenon_lang::component::Header;
use tenon_lang::text::abridged;
use tenon_lang::types::{self, Interface, Type};
use tenon_lang::{Component, InvalidComponent, limits};

/// What a component is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ComponentKind {
    /// An expression of the core language.
    Value,
    /// Inputs and outputs.
    Module,
    /// A module with a program.
    Configuration,
}

/// A component's type. It displays as `tenon check` shows it.
///
/// The types of its parts are given as source text. A type shares its parts, so its text can be
/// far longer than the component; it is cut at 16 MiB, and then ends in `…`.
///
/// ```
/// use tenon_engine::embed::{Component, ComponentKind, ComponentType, Source};
///
/// let source = Source::new("example.tn", "[n: int = N; Twice = [n, n];]");
/// let ty = ComponentType::of(&Component::compile(&source)?)?;
/// assert_eq!(ty.kind(), ComponentKind::Module);
/// assert_eq!(ty.inputs()[0].name(), "N");
/// assert_eq!(ty.outputs()[0].ty(), "list int");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct ComponentType(Header);

fn text(ty: impl fmt::Display) -> String {
    abridged(ty, limits::SIZE)
}

impl ComponentType {
    /// Reads it without decoding the component's code.
    pub fn of(component: &Component) -> Result<Self, InvalidComponent> {
        component.header().map(Self)
    }

    /// What the component is.
    pub fn kind(&self) -> ComponentKind {
        match self.interface() {
            None => ComponentKind::Value,
            Some(Interface { program: None, .. }) => ComponentKind::Module,
            Some(_) => ComponentKind::Configuration,
        }
    }

    /// The type of the value that it gives when it is run. A module gives none.
    pub fn value_type(&self) -> Option<String> {
        match &self.0.ty {
            types::ComponentType::Core(ty) => Some(text(ty)),
            types::ComponentType::Module(interface) => interface.program.as_ref().map(text),
        }
    }

    /// What it needs, sorted by name.
    pub fn inputs(&self) -> Vec<Input> {
        let inputs = self
            .interface()
            .into_iter()
            .flat_map(|interface| &interface.inputs);
        let inputs = inputs.map(|(name, import)| Input {
            name: name.to_string(),
            ty: import.ty.clone(),
            is_extern: import.external,
        });
        inputs.collect()
    }

    /// What it is known to define, sorted by name. What it receives may add more.
    pub fn outputs(&self) -> Vec<Output> {
        let outputs = self
            .interface()
            .into_iter()
            .flat_map(|interface| &interface.outputs);
        let outputs = outputs.map(|(name, ty)| Output {
            name: name.to_string(),
            ty: ty.clone(),
        });
        outputs.collect()
    }

    fn interface(&self) -> Option<&Interface> {
        match &self.0.ty {
            types::ComponentType::Core(_) => None,
            types::ComponentType::Module(interface) => Some(interface),
        }
    }
}

impl fmt::Display for ComponentType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&text(&self.0))
    }
}

/// An input of a module or a configuration.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Input {
    name: String,
    ty: Type,
    is_extern: bool,
}

impl Input {
    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its type.
    pub fn ty(&self) -> String {
        text(&self.ty)
    }

    /// Whether only a link may bind it.
    pub fn is_extern(&self) -> bool {
        self.is_extern
    }
}

/// An output of a module or a configuration.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Output {
    name: String,
    ty: Type,
}

impl Output {
    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its type.
    pub fn ty(&self) -> String {
        text(&self.ty)
    }
}
