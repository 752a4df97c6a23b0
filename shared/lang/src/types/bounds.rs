//! Least upper and greatest lower bounds.

use std::fmt;

use foldhash::HashMap;

use super::queries::field;
use super::relations::Relations;
use super::shape::{Field, Shape, Signature, Type};
use super::sorted::lookup;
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
    fn new(bound: Bound, a: &Type, b: &Type) -> Self {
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
        let a = brief(&self.a);
        let b = brief(&self.b);
        write!(f, "`{a}` and `{b}` have no common {kind}")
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

        // If one is below the other, the bound is one of them, and keeps its spelling.
        for (below, above) in [(a, b), (b, a)] {
            if self.relations.is_subtype(below, above) {
                return Ok(match bound {
                    Bound::Lower => below.clone(),
                    Bound::Upper => above.clone(),
                });
            }
        }

        let no_bound = || NoBound::new(bound, a, b);
        let key = (bound, a.clone(), b.clone());
        if let Some(seen) = self.seen.get(&key) {
            return seen.clone().ok_or_else(no_bound);
        }
        if !self.relations.spend(1) {
            return Err(no_bound());
        }

        self.seen.insert(key.clone(), None);
        let left = self.relations.unfold(a);
        let right = self.relations.unfold(b);
        let shape = deep(|| self.shapes(bound, left.shape(), right.shape()))?;
        let ty = Type::new(shape.ok_or_else(no_bound)?);
        self.seen.insert(key, Some(ty.clone()));
        Ok(ty)
    }

    /// Figure 12 of the rebinding paper, and its like for the other types. It gives `None` if
    /// these forms themselves have no bound, and an error if two of their parts have none.
    fn shapes(&mut self, bound: Bound, a: &Shape, b: &Shape) -> Result<Option<Shape>, NoBound> {
        let against = bound.opposite();
        Ok(match (a, b) {
            // GLB-Arr, LUB-Arr
            (Shape::Function(a_in, a_out), Shape::Function(b_in, b_out)) => Some(Shape::Function(
                self.types(against, a_in, b_in)?,
                self.types(bound, a_out, b_out)?,
            )),
            (Shape::List(a), Shape::List(b)) => Some(Shape::List(self.types(bound, a, b)?)),
            (Shape::Environment(a), Shape::Environment(b)) => {
                self.fields(bound, a, b)?.map(Shape::Environment)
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
                | Shape::Rebinding { .. },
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
                | Shape::Recursion(_),
                _,
            ) => None,
        })
    }

    fn fields(
        &mut self,
        bound: Bound,
        a: &[Field],
        b: &[Field],
    ) -> Result<Option<Vec<Field>>, NoBound> {
        self.relations.spend(a.len() + b.len());
        let in_a = a.iter().map(|one| (one, field(b, &one.name)));
        let only_in_b = b.iter().filter(|one| field(a, &one.name).is_none());

        let mut fields = Vec::new();
        for (one, other) in in_a.chain(only_in_b.map(|one| (one, None))) {
            let optional = match (other, bound) {
                (Some(other), Bound::Upper) => one.optional || other.optional,
                (Some(other), Bound::Lower) => one.optional && other.optional,
                (None, Bound::Upper) => true,
                // A subtype may not have a field that its supertype does not list.
                (None, Bound::Lower) if one.optional => continue,
                (None, Bound::Lower) => return Ok(None),
            };
            let ty = match other.map(|other| self.types(bound, &one.ty, &other.ty)) {
                None => one.ty.clone(),
                Some(Ok(ty)) => ty,
                // No value fits both, so an environment that is of both types lacks the field.
                Some(Err(_)) if bound == Bound::Lower && optional && self.has_budget() => continue,
                Some(Err(no_bound)) => return Err(no_bound),
            };
            fields.push(Field {
                name: one.name.clone(),
                optional,
                ty,
            });
        }
        Ok(Some(fields))
    }

    fn has_budget(&self) -> bool {
        !self.relations.exhausted()
    }

    /// The upper bound of two object types. Their fields can be written, so they may differ only in
    /// which are certainly there.
    fn objects(&mut self, a: &Type, b: &Type) -> Option<Shape> {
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

    /// GLB-Context has the keys of both, and LUB-Context those that they share.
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

    fn unify(&mut self, bound: Bound, mut entries: Signature) -> Result<Signature, NoBound> {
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
