//! What the checker records on each expression.

use std::sync::Arc;

use crate::rows::Rows;
use crate::types::Type;

/// What the checker found out about an expression. It travels with the code, so that a receiver can
/// run it, and send parts of it on, without checking it.
#[derive(Clone, Debug, Default)]
pub enum Typing {
    #[default]
    Unchecked,
    Core(Type),
    Module {
        /// Whether it has a program.
        configuration: bool,
        /// The number that its first row has in the enclosing [`Rows`].
        first_row: u32,
        /// The rows and constraints, on a module expression that is no part of a larger one.
        rows: Option<Arc<Rows>>,
    },
}

impl Typing {
    /// The type of a core expression.
    pub fn core(&self) -> Option<&Type> {
        match self {
            Typing::Core(ty) => Some(ty),
            Typing::Unchecked | Typing::Module { .. } => None,
        }
    }

    /// Whether it is a module or a configuration.
    pub fn is_module(&self) -> bool {
        matches!(self, Typing::Module { .. })
    }

    pub fn is_configuration(&self) -> bool {
        match self {
            Typing::Module { configuration, .. } => *configuration,
            Typing::Unchecked | Typing::Core(_) => false,
        }
    }

    pub fn first_row(&self) -> u32 {
        match self {
            Typing::Module { first_row, .. } => *first_row,
            Typing::Unchecked | Typing::Core(_) => 0,
        }
    }

    pub fn rows(&self) -> Option<&Arc<Rows>> {
        match self {
            Typing::Module { rows, .. } => rows.as_ref(),
            Typing::Unchecked | Typing::Core(_) => None,
        }
    }
}
