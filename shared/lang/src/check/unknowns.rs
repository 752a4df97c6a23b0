//! The type arguments that are being inferred, and what is known of each.

use crate::name::{NameScope, Symbol};
use crate::types::{Bound, Relations, Shape, Type};

/// No variable of a source is spelled with it.
const MARK: char = '?';

/// Whether a type variable stands for an [`Unknown`].
pub(super) fn is_unknown(variable: &Symbol) -> bool {
    variable.starts_with(MARK)
}

fn number(variable: &Symbol) -> Option<usize> {
    variable.strip_prefix(MARK)?.parse().ok()
}

/// The number of the unknown that `ty` is.
pub(super) fn as_unknown(ty: &Type) -> Option<usize> {
    let Shape::Variable(variable) = ty.shape() else {
        return None;
    };
    number(variable)
}

/// The unknowns in `ty`, sorted by their spellings.
pub(super) fn unknowns_in(ty: &Type) -> impl Iterator<Item = (&Symbol, usize)> {
    let variables = ty.type_variables().iter();
    variables.filter_map(|variable| Some((variable, number(variable)?)))
}

pub(super) fn has_unknowns(ty: &Type) -> bool {
    ty.type_variables().iter().any(is_unknown)
}

/// Those of nested applications, outermost first. Numbers are used again, so that each call of one
/// function meets the same types, which are remembered.
#[derive(Default)]
pub(super) struct Unknowns(pub Vec<Unknown>);

impl Unknowns {
    pub fn fresh(&mut self) -> Type {
        let variable = smol_str::format_smolstr!("{MARK}{}", self.0.len());
        self.0.push(Unknown::default());
        Type::variable(variable)
    }
}

/// One type argument. Only its `hint` may mention other unknowns, and only earlier ones.
#[derive(Clone, Default)]
pub(super) struct Unknown {
    /// The upper bound of its lower bounds.
    pub lower: Option<Type>,
    /// The lower bounds that have no upper bound with the others.
    pub strays: Vec<Type>,
    /// The lower bound of all its upper bounds.
    upper: Option<Type>,
    /// The same of those that come from the expected type.
    pub expected: Option<Type>,
    /// What the expected type has in its place, where that is not sure enough to be a bound.
    pub hint: Option<Type>,
    pub fixed: Option<Fixed>,
    /// Whether the arguments whose types can be found alone have all been looked at.
    pub is_late: bool,
    /// Whether an argument that bears on it has an error.
    pub is_spoilt: bool,
}

/// The type that an unknown has been fixed to, for the sake of a parameter.
#[derive(Clone)]
pub(super) struct Fixed {
    pub ty: Type,
    pub is_from_expected: bool,
}

/// What it takes to find a bound.
pub(super) struct Bounds<'a> {
    pub relations: &'a mut Relations,
    pub names: &'a NameScope,
}

impl Bounds<'_> {
    /// Moves `so_far` to its bound with `ty`, and says whether there is one.
    fn extend(&mut self, bound: Bound, so_far: &mut Option<Type>, ty: &Type) -> bool {
        let extended = match so_far {
            None => Ok(ty.clone()),
            Some(so_far) => self.relations.bound(bound, so_far, ty, self.names),
        };
        extended.map(|ty| *so_far = Some(ty)).is_ok()
    }
}

impl Unknown {
    pub fn add_lower(&mut self, ty: &Type, bounds: &mut Bounds) {
        if !bounds.extend(Bound::Upper, &mut self.lower, ty) {
            self.strays.push(ty.clone());
        }
    }

    /// A bound that clashes with the others is left out. Whatever gave it then fails to fit.
    pub fn add_upper(&mut self, ty: &Type, bounds: &mut Bounds) {
        bounds.extend(Bound::Lower, &mut self.upper, ty);
    }

    pub fn add_expected(&mut self, ty: &Type, bounds: &mut Bounds) {
        bounds.extend(Bound::Lower, &mut self.expected, ty);
        self.add_upper(ty, bounds);
    }

    /// Whether all its lower bounds fit `ty`.
    pub fn is_below(&self, ty: &Type, bounds: &mut Bounds) -> bool {
        let mut lower = self.lower.iter().chain(&self.strays);
        lower.all(|lower| bounds.relations.is_subtype(lower, ty))
    }

    /// The upper bound of its lower bounds; without any, the lower bound of its upper ones.
    pub fn solution(&self, bounds: &mut Bounds) -> Type {
        if self.is_spoilt {
            return Type::UNKNOWN;
        }

        // A later bound may have reconciled two earlier ones.
        let mut lower = self.lower.clone();
        let mut strays = self.strays.iter();
        let is_joined = strays.all(|stray| bounds.extend(Bound::Upper, &mut lower, stray));
        if !is_joined
            && let Some(upper) = &self.upper
            && self.is_below(upper, bounds)
        {
            return upper.clone();
        }
        lower.or_else(|| self.upper.clone()).unwrap_or(Type::NEVER)
    }

    /// Fixes it, because a function has it in a parameter, and perhaps in its result.
    pub fn fix(&mut self, is_in_result: bool, bounds: &mut Bounds) -> Type {
        let has_lower = self
            .lower
            .as_ref()
            .is_some_and(|lower| *lower != Type::NEVER);
        let fixed = match (&self.fixed, &self.expected) {
            (Some(fixed), _) => return fixed.ty.clone(),
            (None, Some(expected)) if is_in_result || !has_lower => Fixed {
                ty: expected.clone(),
                is_from_expected: true,
            },
            (None, _) => Fixed {
                ty: self.solution(bounds),
                is_from_expected: false,
            },
        };
        self.fixed.insert(fixed).ty.clone()
    }

    /// What it is likely to be, and whether that may bound an inner application.
    pub fn guess(&self) -> Option<(&Type, bool)> {
        if let Some(fixed) = &self.fixed {
            return Some((&fixed.ty, fixed.is_from_expected));
        }
        if let Some(expected) = &self.expected {
            return Some((expected, self.is_late));
        }
        Some((self.hint.as_ref().or(self.lower.as_ref())?, false))
    }
}
