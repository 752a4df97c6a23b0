//! The constraints that the checker finds on the rows of a module expression.

use std::ops::Range;

use crate::name::Symbol;
use crate::source::Place;
use crate::types::Type;

/// What a constraint asks of an extra.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Demand {
    /// That there be none: another part of the sum defines the name.
    Absent,
    /// That it be a subtype: another part of the sum imports the name.
    Fits(Type),
}

/// A demand on the extra called `name` in each of `rows`, but not in those that the name came with.
#[derive(Clone, Debug)]
pub struct Constraint {
    pub name: Symbol,
    pub demand: Demand,
    pub rows: Range<u32>,
    pub except: Range<u32>,
    /// Where the name is defined or imported.
    pub origin: Place,
}

impl Constraint {
    pub(super) fn binds(&self, row: u32) -> bool {
        self.rows.contains(&row) && !self.except.contains(&row)
    }
}

/// The rows of one module expression, and their constraints sorted by name.
#[derive(Clone, Debug)]
pub struct Rows {
    pub count: u32,
    pub constraints: Vec<Constraint>,
}

impl Rows {
    /// The same constraints over other types.
    pub fn map(&self, mut f: impl FnMut(&Type) -> Type) -> Rows {
        let mut rows = self.clone();
        for constraint in &mut rows.constraints {
            match &mut constraint.demand {
                Demand::Absent => {}
                Demand::Fits(ty) => *ty = f(ty),
            }
        }
        rows
    }
}
