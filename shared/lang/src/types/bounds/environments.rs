//! The bounds of environments, open and closed, and of objects.

use super::outcome::{Bound, NoBound};
use super::search::Search;
use crate::types::queries::field;
use crate::types::shape::{Field, Shape, Type};

/// An environment type.
#[derive(Clone, Copy)]
pub(super) struct Fields<'a> {
    listed: &'a [Field],
    is_open: bool,
}

impl<'a> Fields<'a> {
    pub fn closed(listed: &'a [Field]) -> Self {
        Self {
            listed,
            is_open: false,
        }
    }

    pub fn open(listed: &'a [Field]) -> Self {
        Self {
            listed,
            is_open: true,
        }
    }

    /// Its fields that `other` does not list, each with `other`.
    fn beside(self, other: Self) -> impl Iterator<Item = (&'a Field, Self)> {
        let own = self
            .listed
            .iter()
            .filter(move |one| field(other.listed, &one.name).is_none());
        own.map(move |one| (one, other))
    }
}

impl Search<'_> {
    pub(super) fn environments(
        &mut self,
        bound: Bound,
        a: Fields,
        b: Fields,
    ) -> Result<Option<Shape>, NoBound> {
        self.relations.spend(a.listed.len() + b.listed.len());
        let is_open = match bound {
            Bound::Upper => a.is_open || b.is_open,
            Bound::Lower => a.is_open && b.is_open,
        };

        let mut fields = Vec::new();
        for one in a.listed {
            if let Some(other) = field(b.listed, &one.name) {
                fields.extend(self.shared_field(bound, one, other, is_open)?);
            }
        }

        for (one, other) in a.beside(b).chain(b.beside(a)) {
            match bound {
                Bound::Upper if is_open => {}
                Bound::Upper => fields.push(Field {
                    optional: true,
                    ..one.clone()
                }),
                Bound::Lower if other.is_open => fields.push(one.clone()),
                // A subtype may not have a field that a closed supertype does not list.
                Bound::Lower if one.optional => {}
                Bound::Lower => return Ok(None),
            }
        }

        Ok(Some(if is_open {
            Shape::OpenEnvironment(fields)
        } else {
            Shape::Environment(fields)
        }))
    }

    /// What a bound, which may be open, lists for a field of both environments.
    fn shared_field(
        &mut self,
        bound: Bound,
        one: &Field,
        other: &Field,
        is_open: bool,
    ) -> Result<Option<Field>, NoBound> {
        let optional = match bound {
            Bound::Upper => one.optional || other.optional,
            Bound::Lower => one.optional && other.optional,
        };
        let ty = match self.types(bound, &one.ty, &other.ty) {
            Ok(ty) => ty,
            // No value fits both, so an environment that is of both types lacks the field. An open
            // type must say so, since what it does not list may be there.
            Err(_) if bound == Bound::Lower && optional && !self.relations.exhausted() => {
                if !is_open {
                    return Ok(None);
                }
                Type::NEVER
            }
            Err(no_bound) => return Err(no_bound),
        };
        Ok(Some(Field {
            name: one.name.clone(),
            optional,
            ty,
        }))
    }

    /// The upper bound of two object types. Their fields can be written, so they may differ only in
    /// which are certainly there.
    pub(super) fn objects(&mut self, a: &Type, b: &Type) -> Option<Shape> {
        let a = self.relations.unfold(a);
        let b = self.relations.unfold(b);
        if a.fields().len() != b.fields().len() || !self.relations.spend(a.fields().len()) {
            return None;
        }

        let mut fields = a.fields().to_vec();
        for (one, other) in fields.iter_mut().zip(b.fields()) {
            if one.name != other.name || !self.relations.equivalent(&one.ty, &other.ty) {
                return None;
            }
            one.optional |= other.optional;
        }
        Some(Shape::Ref(Type::new(Shape::Environment(fields))))
    }
}
