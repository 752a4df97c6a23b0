//! Which bound is asked for, and why there may be none.

use std::fmt;

use crate::types::shape::Type;

/// Which bound is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Bound {
    /// The greatest lower bound.
    Lower,
    /// The least upper bound.
    Upper,
}

impl Bound {
    pub(super) fn opposite(self) -> Bound {
        match self {
            Bound::Lower => Bound::Upper,
            Bound::Upper => Bound::Lower,
        }
    }
}

/// The innermost two parts that have no bound.
#[derive(Clone, Debug)]
pub struct NoBound {
    bound: Bound,
    a: Type,
    b: Type,
}

impl NoBound {
    pub(super) fn new(bound: Bound, a: &Type, b: &Type) -> Self {
        Self {
            bound,
            a: a.clone(),
            b: b.clone(),
        }
    }
}

impl fmt::Display for NoBound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = match self.bound {
            Bound::Lower => "subtype",
            Bound::Upper => "supertype",
        };
        let a = self.a.in_brief();
        let b = self.b.in_brief();
        write!(f, "`{a}` and `{b}` have no common {kind}")
    }
}
