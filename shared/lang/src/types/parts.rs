//! The parts of one form of type: its types, the names written in it, and what it binds.

use std::convert::Infallible;

use super::shape::{Field, Shape};
use super::sorted::{sort_keys, try_map_values};
use super::summary::Summary;
use super::variables::Variables;
use crate::name::Name;

/// What a form has to do with the variables of `mu` and `forall`.
#[derive(Clone, Copy)]
pub(super) enum Scoping {
    BindsRecursion,
    BindsName,
    /// It is the variable of the `mu` that is this many further out.
    Recursion(u32),
    Neutral,
}

impl<T> Shape<T> {
    /// The same form over other parts.
    pub fn try_map<U, X>(&self, mut f: impl FnMut(&T) -> Result<U, X>) -> Result<Shape<U>, X> {
        Ok(match self {
            Shape::Int => Shape::Int,
            Shape::Bool => Shape::Bool,
            Shape::String => Shape::String,
            Shape::Unit => Shape::Unit,
            Shape::Never => Shape::Never,
            Shape::Unknown => Shape::Unknown,
            Shape::Function(argument, result) => Shape::Function(f(argument)?, f(result)?),
            Shape::List(element) => Shape::List(f(element)?),
            Shape::Ref(fields) => Shape::Ref(f(fields)?),
            Shape::Environment(fields) => {
                let mut mapped = Vec::with_capacity(fields.len());
                for field in fields {
                    mapped.push(Field {
                        name: field.name.clone(),
                        optional: field.optional,
                        ty: f(&field.ty)?,
                    });
                }
                Shape::Environment(mapped)
            }
            Shape::Frozen(variables, result) => {
                Shape::Frozen(try_map_values(variables, &mut f)?, f(result)?)
            }
            Shape::Code(open, result) => Shape::Code(try_map_values(open, &mut f)?, f(result)?),
            Shape::Rebinding {
                open,
                defined,
                closed,
            } => Shape::Rebinding {
                open: try_map_values(open, &mut f)?,
                defined: try_map_values(defined, &mut f)?,
                closed: *closed,
            },
            Shape::Forall(distinct, body) => Shape::Forall(distinct.clone(), f(body)?),
            Shape::Mu(body) => Shape::Mu(f(body)?),
            Shape::Recursion(index) => Shape::Recursion(*index),
        })
    }

    /// [`Shape::try_map`] with a function that cannot fail.
    pub fn map<U>(&self, mut f: impl FnMut(&T) -> U) -> Shape<U> {
        let Ok(shape) = self.try_map(|part| Ok::<_, Infallible>(f(part)));
        shape
    }

    pub(super) fn scoping(&self) -> Scoping {
        match self {
            Shape::Mu(_) => Scoping::BindsRecursion,
            Shape::Forall(..) => Scoping::BindsName,
            Shape::Recursion(index) => Scoping::Recursion(*index),
            Shape::Int
            | Shape::Bool
            | Shape::String
            | Shape::Unit
            | Shape::Never
            | Shape::Unknown
            | Shape::Function(..)
            | Shape::List(_)
            | Shape::Ref(_)
            | Shape::Environment(_)
            | Shape::Frozen(..)
            | Shape::Code(..)
            | Shape::Rebinding { .. } => Scoping::Neutral,
        }
    }

    /// Meets the names that are written in this form itself.
    pub(super) fn for_each_name(&mut self, mut meet: impl FnMut(&mut Name)) {
        match self {
            Shape::Code(open, _) => {
                for (name, _) in open {
                    meet(name);
                }
            }
            Shape::Rebinding { open, defined, .. } => {
                for (name, _) in open.iter_mut().chain(defined) {
                    meet(name);
                }
            }
            Shape::Forall(distinct, _) => {
                for name in distinct {
                    meet(name);
                }
            }
            Shape::Int
            | Shape::Bool
            | Shape::String
            | Shape::Unit
            | Shape::Never
            | Shape::Unknown
            | Shape::Function(..)
            | Shape::List(_)
            | Shape::Ref(_)
            | Shape::Environment(_)
            | Shape::Frozen(..)
            | Shape::Mu(_)
            | Shape::Recursion(_) => {}
        }
    }

    /// Sorts its lists and drops repeated keys, so that equal types are spelled alike.
    pub(super) fn normalise(&mut self) {
        match self {
            Shape::Environment(fields) => {
                fields.sort_by(|a, b| a.name.cmp(&b.name));
                fields.dedup_by(|a, b| a.name == b.name);
            }
            Shape::Frozen(variables, _) => sort_keys(variables),
            Shape::Code(open, _) => sort_keys(open),
            Shape::Rebinding { open, defined, .. } => {
                sort_keys(open);
                sort_keys(defined);
            }
            Shape::Forall(distinct, _) => {
                distinct.sort();
                distinct.dedup();
            }
            Shape::Int
            | Shape::Bool
            | Shape::String
            | Shape::Unit
            | Shape::Never
            | Shape::Unknown
            | Shape::Function(..)
            | Shape::List(_)
            | Shape::Ref(_)
            | Shape::Mu(_)
            | Shape::Recursion(_) => {}
        }
    }
}

impl Shape {
    pub(super) fn summarise(&self) -> Summary {
        let mut summary = Summary::LEAF;
        let mut outline = self.map(|part| summary.add_part(part.summary()));

        match self.scoping() {
            Scoping::Recursion(index) => summary.loose_recursions = index.saturating_add(1),
            Scoping::BindsRecursion => {
                summary.loose_recursions = summary.loose_recursions.saturating_sub(1);
            }
            Scoping::BindsName => {
                summary.loose_names = summary.loose_names.saturating_sub(1);
                summary.has_forall = true;
            }
            Scoping::Neutral => {}
        }

        // These come last, because the constraints of a `forall` stand outside its own scope.
        let mut variables = Vec::new();
        outline.for_each_name(|name| match name {
            Name::Constant(_) => {}
            Name::Variable(variable) => variables.push(variable.clone()),
            Name::Bound(index) => {
                summary.loose_names = summary.loose_names.max(index.saturating_add(1));
            }
        });
        summary.variables.add(&Variables::of(variables));
        summary
    }
}
