//! What is true of a type as a whole, so that a walk can skip the parts that it would not change.

use super::variables::Variables;

pub(super) struct Summary {
    /// Its nodes as a tree, with every shared part counted each time.
    pub size: u32,
    pub depth: u32,
    /// How many enclosing `mu`s it refers to.
    pub loose_recursions: u32,
    /// How many enclosing `forall`s of names it refers to.
    pub loose_names: u32,
    /// How many enclosing `forall`s of types it refers to.
    pub loose_parameters: u32,
    /// Its free name variables.
    pub variables: Variables,
    /// Its free type variables.
    pub type_variables: Variables,
    /// Whether no value has it, as far as can be told without unfolding.
    pub is_empty: bool,
    holds: u8,
}

/// What may stand somewhere in a type.
#[derive(Clone, Copy)]
pub(super) enum Holds {
    /// A `forall` of a name.
    Forall,
    Function,
    /// Anything that is not data.
    Opaque,
    Unknown,
    OpenEnvironment,
    /// A `ref` to a `mu` or its variable.
    RecursiveRef,
    /// A `mu` whose body may not stand under `ref`.
    RecursiveData,
}

impl Summary {
    pub const LEAF: Summary = Summary::leaf(false, 0);
    pub const NEVER: Summary = Summary::leaf(true, 0);
    pub const UNKNOWN: Summary = Summary::leaf(false, 1 << Holds::Unknown as u8);

    const fn leaf(is_empty: bool, holds: u8) -> Summary {
        Summary {
            size: 1,
            depth: 1,
            loose_recursions: 0,
            loose_names: 0,
            loose_parameters: 0,
            variables: Variables::NONE,
            type_variables: Variables::NONE,
            is_empty,
            holds,
        }
    }

    pub fn holds(&self, what: Holds) -> bool {
        self.holds & (1 << what as u8) != 0
    }

    pub fn note(&mut self, what: Holds) {
        self.holds |= 1 << what as u8;
    }

    pub fn add_part(&mut self, part: &Summary) {
        self.size = self.size.saturating_add(part.size);
        self.depth = self.depth.max(part.depth.saturating_add(1));
        self.loose_recursions = self.loose_recursions.max(part.loose_recursions);
        self.loose_names = self.loose_names.max(part.loose_names);
        self.loose_parameters = self.loose_parameters.max(part.loose_parameters);
        self.holds |= part.holds;
        self.variables.add(&part.variables);
        self.type_variables.add(&part.type_variables);
    }
}
