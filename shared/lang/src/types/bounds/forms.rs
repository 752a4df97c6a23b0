//! The bound of two types of one form, part by part.

use super::environments::Fields;
use super::outcome::{Bound, NoBound};
use super::search::Search;
use crate::types::shape::{Shape, Signature, Type};
use crate::types::sorted::lookup;

impl Search<'_> {
    /// Figure 12 of the rebinding paper, and its like for the other types. It gives `None` if
    /// these forms themselves have no bound, and an error if two of their parts have none.
    pub(super) fn shapes(
        &mut self,
        bound: Bound,
        a: &Shape,
        b: &Shape,
    ) -> Result<Option<Shape>, NoBound> {
        let against = bound.opposite();
        Ok(match (a, b) {
            // GLB-Arr, LUB-Arr
            (Shape::Function(a_in, a_out), Shape::Function(b_in, b_out)) => Some(Shape::Function(
                self.types(against, a_in, b_in)?,
                self.types(bound, a_out, b_out)?,
            )),
            (Shape::List(a), Shape::List(b)) => Some(Shape::List(self.types(bound, a, b)?)),
            (Shape::Environment(a), Shape::Environment(b)) => {
                self.environments(bound, Fields::closed(a), Fields::closed(b))?
            }
            (Shape::Environment(a), Shape::OpenEnvironment(b)) => {
                self.environments(bound, Fields::closed(a), Fields::open(b))?
            }
            (Shape::OpenEnvironment(a), Shape::Environment(b)) => {
                self.environments(bound, Fields::open(a), Fields::closed(b))?
            }
            (Shape::OpenEnvironment(a), Shape::OpenEnvironment(b)) => {
                self.environments(bound, Fields::open(a), Fields::open(b))?
            }
            (Shape::Tuple(a), Shape::Tuple(b)) if a.len() == b.len() => {
                self.relations.spend(a.len());
                let parts = a.iter().zip(b).map(|(a, b)| self.types(bound, a, b));
                Some(Shape::Tuple(parts.collect::<Result<_, _>>()?))
            }
            (Shape::Variant(a), Shape::Variant(b)) => {
                self.variants += 1;
                let tags = self.entries(bound, a, b, bound == Bound::Upper);
                self.variants -= 1;
                Some(tags?)
                    .filter(|tags| !tags.is_empty())
                    .map(Shape::Variant)
            }
            (Shape::Ref(a), Shape::Ref(b)) if bound == Bound::Upper => self.objects(a, b),
            (Shape::Frozen(a_in, a_out), Shape::Frozen(b_in, b_out)) => Some(Shape::Frozen(
                self.contexts(against, a_in, b_in)?,
                self.types(bound, a_out, b_out)?,
            )),
            // GLB-Unb, LUB-Unb
            (Shape::Code(a_in, a_out), Shape::Code(b_in, b_out)) => Some(Shape::Code(
                self.signatures(against, a_in, b_in)?,
                self.types(bound, a_out, b_out)?,
            )),
            // GLB-Reb, LUB-Reb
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
                let open = self.signatures(against, a_in, b_in)?;
                let defined = self.signatures(bound, a_out, b_out)?;

                // A closed type says exactly which names are defined.
                let has_names_of_a = defined.len() == a_out.len();
                let has_names_of_b = defined.len() == b_out.len();
                let closed = match bound {
                    Bound::Upper => *a_closed && *b_closed && has_names_of_a && has_names_of_b,
                    Bound::Lower => {
                        if (*a_closed && !has_names_of_a) || (*b_closed && !has_names_of_b) {
                            return Ok(None);
                        }
                        *a_closed || *b_closed
                    }
                };
                Some(Shape::Rebinding {
                    open,
                    defined,
                    closed,
                })
            }
            // The forms differ.
            (
                Shape::Function(..)
                | Shape::List(_)
                | Shape::Environment(_)
                | Shape::Frozen(..)
                | Shape::Code(..)
                | Shape::Rebinding { .. }
                | Shape::Tuple(_)
                | Shape::Variant(_)
                | Shape::OpenEnvironment(_),
                _,
            ) => None,
            // These have a bound only with their own subtypes and supertypes.
            (
                Shape::Int
                | Shape::Bool
                | Shape::String
                | Shape::Unit
                | Shape::Never
                | Shape::Unknown
                | Shape::Ref(_)
                | Shape::Forall(..)
                | Shape::Mu(_)
                | Shape::Recursion(_)
                | Shape::Generic(_)
                | Shape::Parameter(_)
                | Shape::Variable(_),
                _,
            ) => None,
        })
    }

    /// GLB-Context has the keys of both, and LUB-Context those that they share.
    fn contexts<K: Ord + Clone>(
        &mut self,
        bound: Bound,
        a: &[(K, Type)],
        b: &[(K, Type)],
    ) -> Result<Vec<(K, Type)>, NoBound> {
        self.entries(bound, a, b, bound == Bound::Lower)
    }

    /// The shared keys at their bounds, and the others too if it `keeps_all`.
    fn entries<K: Ord + Clone>(
        &mut self,
        bound: Bound,
        a: &[(K, Type)],
        b: &[(K, Type)],
        keeps_all: bool,
    ) -> Result<Vec<(K, Type)>, NoBound> {
        self.relations.spend(a.len() + b.len());

        let mut entries = Vec::new();
        for (key, ty) in a {
            match lookup(b, key) {
                Some(other) => entries.push((key.clone(), self.types(bound, ty, other)?)),
                None if keeps_all => entries.push((key.clone(), ty.clone())),
                None => {}
            }
        }

        if keeps_all {
            let only_in_b = b.iter().filter(|(key, _)| lookup(a, key).is_none());
            entries.extend(only_in_b.cloned());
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

    pub(super) fn unify(
        &mut self,
        bound: Bound,
        mut entries: Signature,
    ) -> Result<Signature, NoBound> {
        entries.sort_by(|a, b| a.0.cmp(&b.0));

        let mut unique: Signature = Vec::with_capacity(entries.len());
        for (name, ty) in entries {
            match unique.last_mut() {
                Some((last, so_far)) if *last == name => {
                    *so_far = self.types(bound, so_far, &ty)?;
                }
                _ => unique.push((name, ty)),
            }
        }

        // A type that has moved may now differ from one that it agreed with.
        while self.unify_variables(bound, &mut unique)? {}
        Ok(unique)
    }

    /// GWF-Step and LWF-Step, once on each pair of the sorted entries. Says whether a type changed.
    fn unify_variables(&mut self, bound: Bound, entries: &mut Signature) -> Result<bool, NoBound> {
        // Constants sort first, and no two of them could be equal.
        let first_variable = entries.partition_point(|(name, _)| name.is_constant());

        let mut changed = false;
        for variable in first_variable..entries.len() {
            if !self.relations.spend(variable) {
                return Err(NoBound::new(bound, &entries[0].1, &entries[variable].1));
            }
            for other in 0..variable {
                let (a, a_type) = &entries[other];
                let (b, b_type) = &entries[variable];
                if a_type != b_type && self.names.could_be_equal(a, b) {
                    let ty = self.types(bound, a_type, b_type)?;
                    entries[other].1 = ty.clone();
                    entries[variable].1 = ty;
                    changed = true;
                }
            }
        }
        Ok(changed)
    }
}
