//! Finding a function of the standard library, and what is known of it.

use std::fmt;
use std::sync::OnceLock;

use super::functions::{FUNCTIONS, Function};
use super::signature;
use crate::text::{commas, near_spelling};
use crate::types::Type;

impl Function {
    /// Every one, module by module.
    pub fn all() -> impl Iterator<Item = Function> + Clone {
        FUNCTIONS.iter().copied()
    }

    /// The function `module.name`.
    pub fn named(module: &str, name: &str) -> Option<Function> {
        Function::all().find(|function| function.name() == name && function.module() == module)
    }

    /// `List`, for `List.map`.
    pub fn module(self) -> &'static str {
        self.entry().module
    }

    /// `map`, for `List.map`.
    pub fn name(self) -> &'static str {
        self.entry().name
    }

    /// What it does, in a line.
    pub fn documentation(self) -> &'static str {
        self.entry().documentation.trim()
    }

    /// Its type as a manual shows it: without the `forall`, and with telling variables.
    pub fn signature(self) -> &'static str {
        self.entry().signature
    }

    /// Its type. The type parameters come in the order in which they first appear.
    pub fn ty(self) -> Type {
        static TYPES: [OnceLock<Type>; FUNCTIONS.len()] =
            [const { OnceLock::new() }; FUNCTIONS.len()];
        let read = || signature::read(self.signature());
        TYPES[self as usize].get_or_init(read).clone()
    }
}

impl fmt::Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.module(), self.name())
    }
}

/// Whether the standard library has a module of this name.
pub fn is_module(module: &str) -> bool {
    Function::all().any(|function| function.module() == module)
}

/// A hint for `module.name`, which is no function of the standard library.
pub fn near_miss(module: &str, name: &str) -> Option<String> {
    let module = if is_module(module) {
        module
    } else {
        near_spelling(module, Function::all().map(Function::module))?
    };
    let siblings = Function::all().filter(|function| function.module() == module);
    let names = siblings.map(Function::name);

    let exact = names.clone().find(|sibling| *sibling == name);
    // Other languages have `fold_left`, or `len` and `rev`.
    let extends = |sibling: &&str| name.starts_with(*sibling) || sibling.starts_with(name);
    let near = exact
        .or_else(|| near_spelling(name, names.clone()))
        .or_else(|| names.clone().find(extends));
    Some(match near {
        Some(near) => format!("did you mean `{module}.{near}`?"),
        None => format!("`{module}` has {}", commas(names)),
    })
}
