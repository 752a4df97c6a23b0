//! Least upper and greatest lower bounds.

use foldhash::HashMap;

use super::{Field, Relations, Shape, Signature, Type, field, lookup};
use crate::limits::deep;
use crate::name::NameScope;
use crate::text::brief;

/// Which bound is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Bound {
    /// The greatest lower bound.
    Lower,
    /// The least upper bound.
    Upper,
}

impl Bound {
    fn opposite(self) -> Bound {
        if self == Bound::Lower {
            Bound::Upper
        } else {
            Bound::Lower
        }
    }
}

/// The innermost two parts that have no bound.
#[derive(Clone, Debug)]
pub struct NoBound(Type, Type, Bound);

impl std::fmt::Display for NoBound {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let kind = if self.2 == Bound::Upper {
            "supertype"
        } else {
            "subtype"
        };
        write!(
            f,
            "`{}` and `{}` have no common {kind}",
            brief(&self.0),
            brief(&self.1)
        )
    }
}

impl Relations {
    /// The bound of two types.
    pub fn bound(
        &mut self,
        bound: Bound,
        a: &Type,
        b: &Type,
        names: &NameScope,
    ) -> Result<Type, NoBound> {
        Search::new(self, names).types(bound, a, b)
    }

    /// The paper's `gwf` and `lwf`: names that are or could be equal get the bound of their types.
    pub(crate) fn unify(
        &mut self,
        bound: Bound,
        entries: Signature,
        names: &NameScope,
    ) -> Result<Signature, NoBound> {
        Search::new(self, names).unify(bound, entries)
    }
}

struct Search<'a> {
    relations: &'a mut Relations,
    names: &'a NameScope,
    /// `None` while a pair is being worked on: to meet it again then is an error.
    seen: HashMap<(Bound, Type, Type), Option<Type>>,
}

impl<'a> Search<'a> {
    fn new(relations: &'a mut Relations, names: &'a NameScope) -> Self {
        Self {
            relations,
            names,
            seen: HashMap::default(),
        }
    }

    fn types(&mut self, bound: Bound, a: &Type, b: &Type) -> Result<Type, NoBound> {
        if a.is_unknown() || b.is_unknown() {
            return Ok(Type::UNKNOWN);
        }
        for (below, above) in [(a, b), (b, a)] {
            if self.relations.is_subtype(below, above) {
                return Ok(if bound == Bound::Upper { above } else { below }.clone());
            }
        }
        let none = || NoBound(a.clone(), b.clone(), bound);
        let key = (bound, a.clone(), b.clone());
        if let Some(seen) = self.seen.get(&key) {
            return seen.clone().ok_or_else(none);
        }
        if !self.relations.spend(1) {
            return Err(none());
        }
        self.seen.insert(key.clone(), None);
        let (left, right) = (self.relations.unfold(a), self.relations.unfold(b));
        let ty =
            Type::new(deep(|| self.shapes(bound, left.shape(), right.shape()))?.ok_or_else(none)?);
        self.seen.insert(key, Some(ty.clone()));
        Ok(ty)
    }

    /// Figure 12 of the rebinding paper, and its like for the other types.
    fn shapes(&mut self, bound: Bound, a: &Shape, b: &Shape) -> Result<Option<Shape>, NoBound> {
        let against = bound.opposite();
        Ok(match (a, b) {
            (Shape::Function(a_in, a_out), Shape::Function(b_in, b_out)) => Some(Shape::Function(
                self.types(against, a_in, b_in)?,
                self.types(bound, a_out, b_out)?,
            )),
            (Shape::List(a), Shape::List(b)) => Some(Shape::List(self.types(bound, a, b)?)),
            (Shape::Environment(a), Shape::Environment(b)) => {
                self.fields(bound, a, b)?.map(Shape::Environment)
            }
            (Shape::Frozen(a_in, a_out), Shape::Frozen(b_in, b_out)) => Some(Shape::Frozen(
                self.contexts(against, a_in, b_in)?,
                self.types(bound, a_out, b_out)?,
            )),
            (Shape::Code(a_in, a_out), Shape::Code(b_in, b_out)) => Some(Shape::Code(
                self.signatures(against, a_in, b_in)?,
                self.types(bound, a_out, b_out)?,
            )),
            (
                Shape::Rebinding {
                    open: a_in,
                    defined: a_out,
                    closed: a_closed,
                },
                Shape::Rebinding {
                    open: b_in,
                    defined: b_out,
                    closed: b_closed,
                },
            ) => {
                let (open, defined) = (
                    self.signatures(against, a_in, b_in)?,
                    self.signatures(bound, a_out, b_out)?,
                );
                let (is_a, is_b) = (defined.len() == a_out.len(), defined.len() == b_out.len());
                match bound {
                    Bound::Upper => Some(*a_closed && *b_closed && is_a && is_b),
                    Bound::Lower => ((is_a || !a_closed) && (is_b || !b_closed))
                        .then_some(*a_closed || *b_closed),
                }
                .map(|closed| Shape::Rebinding {
                    open,
                    defined,
                    closed,
                })
            }
            _ => None,
        })
    }

    fn fields(
        &mut self,
        bound: Bound,
        a: &[Field],
        b: &[Field],
    ) -> Result<Option<Vec<Field>>, NoBound> {
        self.relations.spend(a.len() + b.len());
        let mut fields = Vec::new();
        let only_in_b = b
            .iter()
            .filter(|it| field(a, &it.name).is_none())
            .map(|it| (it, None));
        for (one, other) in a.iter().map(|it| (it, field(b, &it.name))).chain(only_in_b) {
            let (optional, ty) = match (other, bound) {
                (Some(other), Bound::Upper) => (
                    one.optional || other.optional,
                    self.types(bound, &one.ty, &other.ty)?,
                ),
                (Some(other), Bound::Lower) => (
                    one.optional && other.optional,
                    self.types(bound, &one.ty, &other.ty)?,
                ),
                (None, Bound::Upper) => (true, one.ty.clone()),
                (None, Bound::Lower) if one.optional => continue,
                (None, Bound::Lower) => return Ok(None),
            };
            fields.push(Field {
                name: one.name.clone(),
                optional,
                ty,
            });
        }
        Ok(Some(fields))
    }

    /// The lower bound has the keys of both, and the upper bound those that they share.
    fn contexts<K: Ord + Clone>(
        &mut self,
        bound: Bound,
        a: &[(K, Type)],
        b: &[(K, Type)],
    ) -> Result<Vec<(K, Type)>, NoBound> {
        self.relations.spend(a.len() + b.len());
        let mut entries = Vec::new();
        for (key, ty) in a {
            match lookup(b, key) {
                Some(other) => entries.push((key.clone(), self.types(bound, ty, other)?)),
                None if bound == Bound::Lower => entries.push((key.clone(), ty.clone())),
                None => {}
            }
        }
        if bound == Bound::Lower {
            entries.extend(
                b.iter()
                    .filter(|(key, _)| lookup(a, key).is_none())
                    .cloned(),
            );
        }
        Ok(entries)
    }

    fn signatures(
        &mut self,
        bound: Bound,
        a: &Signature,
        b: &Signature,
    ) -> Result<Signature, NoBound> {
        let entries = self.contexts(bound, a, b)?;
        self.unify(bound, entries)
    }

    fn unify(&mut self, bound: Bound, mut entries: Signature) -> Result<Signature, NoBound> {
        entries.sort_by(|a, b| a.0.cmp(&b.0));
        let mut unique: Signature = Vec::with_capacity(entries.len());
        for (name, ty) in entries {
            match unique.last_mut() {
                Some((last, so_far)) if *last == name => {
                    *so_far = self.types(bound, so_far, &ty)?
                }
                _ => unique.push((name, ty)),
            }
        }
        // Constants sort first, and no two of them could be equal.
        let first_variable = unique.partition_point(|(name, _)| name.is_constant());
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for variable in first_variable..unique.len() {
                if !self.relations.spend(variable) {
                    return Err(NoBound(
                        unique[0].1.clone(),
                        unique[variable].1.clone(),
                        bound,
                    ));
                }
                for other in 0..variable {
                    let ((a, a_type), (b, b_type)) = (&unique[other], &unique[variable]);
                    if a_type != b_type && self.names.could_be_equal(a, b) {
                        let ty = self.types(bound, a_type, b_type)?;
                        (unique[other].1, unique[variable].1) = (ty.clone(), ty);
                        changed = true;
                    }
                }
            }
        }
        Ok(unique)
    }
}
