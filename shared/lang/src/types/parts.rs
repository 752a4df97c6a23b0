//! The parts of one form of type: its types, the names written in it, and what it binds.

use std::convert::Infallible;

use super::shape::{Field, Shape, Type};
use super::sorted::{sort_keys, try_map_values};
use super::summary::{Holds, Summary};
use super::variables::Variables;
use crate::name::{Name, Symbol};

/// What a form has to do with the variables of `mu` and `forall`.
#[derive(Clone, Copy)]
pub(super) enum Scoping<'a> {
    BindsRecursion,
    BindsName,
    BindsParameter,
    /// It is the variable of the `forall` of a type that is this many further out.
    Parameter(u32),
    /// It is a free type variable.
    Variable(&'a Symbol),
    /// It is the variable of the `mu` that is this many further out.
    Recursion(u32),
    Neutral,
}

fn try_map_fields<T, U, X>(
    fields: &[Field<T>],
    mut f: impl FnMut(&T) -> Result<U, X>,
) -> Result<Vec<Field<U>>, X> {
    let mut mapped = Vec::with_capacity(fields.len());
    for field in fields {
        mapped.push(Field {
            name: field.name.clone(),
            optional: field.optional,
            ty: f(&field.ty)?,
        });
    }
    Ok(mapped)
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
            Shape::Environment(fields) => Shape::Environment(try_map_fields(fields, f)?),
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
            Shape::Tuple(parts) => Shape::Tuple(parts.iter().map(f).collect::<Result<_, X>>()?),
            Shape::Variant(tags) => Shape::Variant(try_map_values(tags, f)?),
            Shape::OpenEnvironment(fields) => Shape::OpenEnvironment(try_map_fields(fields, f)?),
            Shape::Generic(body) => Shape::Generic(f(body)?),
            Shape::Parameter(index) => Shape::Parameter(*index),
            Shape::Variable(name) => Shape::Variable(name.clone()),
        })
    }

    /// [`Shape::try_map`] with a function that cannot fail.
    pub fn map<U>(&self, mut f: impl FnMut(&T) -> U) -> Shape<U> {
        let Ok(shape) = self.try_map(|part| Ok::<_, Infallible>(f(part)));
        shape
    }

    pub(super) fn scoping(&self) -> Scoping<'_> {
        match self {
            Shape::Mu(_) => Scoping::BindsRecursion,
            Shape::Forall(..) => Scoping::BindsName,
            Shape::Recursion(index) => Scoping::Recursion(*index),
            Shape::Generic(_) => Scoping::BindsParameter,
            Shape::Parameter(index) => Scoping::Parameter(*index),
            Shape::Variable(name) => Scoping::Variable(name),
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
            | Shape::Rebinding { .. }
            | Shape::Tuple(_)
            | Shape::Variant(_)
            | Shape::OpenEnvironment(_) => Scoping::Neutral,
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
            | Shape::Recursion(_)
            | Shape::Tuple(_)
            | Shape::Variant(_)
            | Shape::OpenEnvironment(_)
            | Shape::Generic(_)
            | Shape::Parameter(_)
            | Shape::Variable(_) => {}
        }
    }

    /// Sorts its lists and drops repeated keys, so that equal types are spelled alike.
    pub(super) fn normalise(&mut self) {
        match self {
            Shape::Environment(fields) | Shape::OpenEnvironment(fields) => {
                fields.sort_by(|a, b| a.name.cmp(&b.name));
                fields.dedup_by(|a, b| a.name == b.name);
            }
            Shape::Frozen(entries, _) | Shape::Variant(entries) => sort_keys(entries),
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
            | Shape::Recursion(_)
            | Shape::Tuple(_)
            | Shape::Generic(_)
            | Shape::Parameter(_)
            | Shape::Variable(_) => {}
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
                summary.note(Holds::Forall);
            }
            Scoping::Parameter(index) => summary.loose_parameters = index.saturating_add(1),
            Scoping::BindsParameter => {
                summary.loose_parameters = summary.loose_parameters.saturating_sub(1);
            }
            Scoping::Variable(name) => summary.type_variables = Variables::of(vec![name.clone()]),
            Scoping::Neutral => {}
        }

        self.note_form(&mut summary);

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

    /// Adds what follows from the form itself, whatever it binds.
    fn note_form(&self, summary: &mut Summary) {
        let is_empty = |ty: &Type| ty.summary().is_empty;
        let lacks_a_field = |field: &Field| !field.optional && is_empty(&field.ty);

        match self {
            Shape::Tuple(parts) => summary.is_empty = parts.iter().any(is_empty),
            Shape::Variant(tags) => summary.is_empty = tags.iter().all(|(_, ty)| is_empty(ty)),
            Shape::Environment(fields) => summary.is_empty = fields.iter().any(lacks_a_field),
            Shape::OpenEnvironment(fields) => {
                summary.is_empty = fields.iter().any(lacks_a_field);
                summary.note(Holds::OpenEnvironment);
            }
            Shape::Mu(body) => {
                summary.is_empty = is_empty(body);
                if !matches!(body.shape(), Shape::Environment(_) | Shape::Mu(_)) {
                    summary.note(Holds::RecursiveData);
                }
            }
            Shape::Function(..) => {
                summary.note(Holds::Function);
                summary.note(Holds::Opaque);
            }
            Shape::Ref(fields) => {
                summary.note(Holds::Opaque);
                if matches!(fields.shape(), Shape::Mu(_) | Shape::Recursion(_)) {
                    summary.note(Holds::RecursiveRef);
                }
            }
            Shape::Frozen(..)
            | Shape::Code(..)
            | Shape::Rebinding { .. }
            | Shape::Forall(..)
            | Shape::Generic(_)
            | Shape::Parameter(_)
            | Shape::Variable(_) => summary.note(Holds::Opaque),
            Shape::Int
            | Shape::Bool
            | Shape::String
            | Shape::Unit
            | Shape::Never
            | Shape::Unknown
            | Shape::List(_)
            | Shape::Recursion(_) => {}
        }
    }
}
