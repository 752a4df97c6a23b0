//! Structural subtyping.

use std::fmt::Display;

use super::{Field, Mismatch, Relations, Shape, Step, Type, field, lookup};
use crate::limits::deep;
use crate::name::{Name, nth_letter};
use crate::text::brief;

type Fit = Result<(), Box<Mismatch>>;

impl Relations {
    /// Whether `found ≤ expected`, and if not, where they part.
    pub fn subtype(&mut self, found: &Type, expected: &Type) -> Result<(), Box<Mismatch>> {
        if found == expected {
            return Ok(());
        }
        let mut proof = Proof {
            relations: self,
            assumed: Vec::new(),
        };
        let fit = proof.types(found, expected);
        // Every rule is a conjunction, so the assumptions all hold if the whole does, and not otherwise.
        if fit.is_err() {
            for pair in proof.assumed {
                self.proven.remove(&pair);
            }
        }
        fit
    }

    /// Whether `found ≤ expected`.
    pub fn is_subtype(&mut self, found: &Type, expected: &Type) -> bool {
        self.subtype(found, expected).is_ok()
    }

    /// Whether each is a subtype of the other.
    pub(crate) fn equivalent(&mut self, a: &Type, b: &Type) -> bool {
        a == b
            || a.is_self_contained()
                && b.is_self_contained()
                && self.is_subtype(a, b)
                && self.is_subtype(b, a)
    }
}

/// One question. Each pair is looked at once, which makes it end, and in polynomial time.
struct Proof<'a> {
    relations: &'a mut Relations,
    assumed: Vec<(Type, Type)>,
}

fn differ(found: Option<impl Display>, expected: Option<impl Display>) -> Box<Mismatch> {
    Box::new(Mismatch {
        path: Vec::new(),
        expected: expected.map(brief),
        found: found.map(brief),
    })
}

fn under(step: impl FnOnce() -> Step, fit: Fit) -> Fit {
    fit.map_err(|mismatch| Box::new(mismatch.under(step())))
}

fn flipped(fit: Fit) -> Fit {
    fit.map_err(|mismatch| Box::new(mismatch.flipped()))
}

impl Proof<'_> {
    fn types(&mut self, found: &Type, expected: &Type) -> Fit {
        if found == expected
            || matches!(found.shape(), Shape::Never | Shape::Unknown)
            || expected.is_unknown()
        {
            return Ok(());
        }
        if !self.relations.spend(1) {
            return Err(differ(Some(found), Some(expected)));
        }
        let pair = (found.clone(), expected.clone());
        if !self.relations.proven.insert(pair.clone()) {
            return Ok(());
        }
        self.assumed.push(pair);
        let (found, expected) = (
            self.relations.unfold(found),
            self.relations.unfold(expected),
        );
        deep(|| self.shapes(&found, &expected))
    }

    fn shapes(&mut self, found: &Type, expected: &Type) -> Fit {
        let whole = || Err(differ(Some(found), Some(expected)));
        match (found.shape(), expected.shape()) {
            // Sub-Arr
            (Shape::Function(takes, gives), Shape::Function(given, wanted)) => {
                under(|| Step::Argument, flipped(self.types(given, takes)))?;
                under(|| Step::Result, self.types(gives, wanted))
            }
            (Shape::List(has), Shape::List(wanted)) => {
                under(|| Step::Element, self.types(has, wanted))
            }
            (Shape::Environment(has), Shape::Environment(listed)) => {
                self.fields(has, listed, false)
            }
            (Shape::Ref(has), Shape::Ref(listed)) => {
                let (has, listed) = (self.relations.unfold(has), self.relations.unfold(listed));
                match (has.shape(), listed.shape()) {
                    (Shape::Environment(has), Shape::Environment(listed)) => {
                        self.fields(has, listed, true)
                    }
                    _ => self.types(&has, &listed),
                }
            }
            (Shape::Frozen(needs, gives), Shape::Frozen(given, wanted)) => {
                flipped(self.covers(given, needs, Step::Variable))?;
                under(|| Step::Result, self.types(gives, wanted))
            }
            // Sub-Unb
            (Shape::Code(needs, gives), Shape::Code(given, wanted)) => {
                flipped(self.covers(given, needs, Step::OpenName))?;
                under(|| Step::Result, self.types(gives, wanted))
            }
            // Sub-Open-Reb, Sub-Closed-Reb
            (
                Shape::Rebinding {
                    open: needs,
                    defined: has,
                    closed: is_closed,
                },
                Shape::Rebinding {
                    open: given,
                    defined: wanted,
                    closed: must_be_closed,
                },
            ) => {
                flipped(self.covers(given, needs, Step::OpenName))?;
                self.covers(has, wanted, Step::Definition)?;
                if !must_be_closed {
                    return Ok(());
                }
                match has.iter().find(|(name, _)| lookup(wanted, name).is_none()) {
                    Some((name, ty)) => under(
                        || Step::Definition(brief(name)),
                        Err(differ(Some(ty), None::<&Type>)),
                    ),
                    None if *is_closed => Ok(()),
                    None => whole(),
                }
            }
            // Sub-Name-Arr
            (Shape::Forall(demands, gives), Shape::Forall(promised, wanted)) => {
                if demands
                    .iter()
                    .any(|name| promised.binary_search(name).is_err())
                {
                    return whole();
                }
                // The first unused variable, so that a pair that comes round again is spelled the same.
                let is_free = |it: &_| {
                    found.name_variables().contains(it) || expected.name_variables().contains(it)
                };
                let fresh = Name::Variable(
                    (0..)
                        .map(nth_letter)
                        .find(|it| !is_free(it))
                        .unwrap_or_default(),
                );
                let (gives, wanted) = (
                    self.relations.open(gives, &fresh),
                    self.relations.open(wanted, &fresh),
                );
                self.types(&gives, &wanted)
            }
            _ => whole(),
        }
    }

    /// Sub-Name-Ctx: `has` holds each key of `wanted`, at a subtype.
    fn covers<K: Ord + Display>(
        &mut self,
        has: &[(K, Type)],
        wanted: &[(K, Type)],
        step: fn(String) -> Step,
    ) -> Fit {
        self.relations.spend(wanted.len());
        wanted.iter().try_for_each(|(key, expected)| {
            let fit = match lookup(has, key) {
                Some(found) => self.types(found, expected),
                None => Err(differ(None::<&Type>, Some(expected))),
            };
            under(|| step(brief(key)), fit)
        })
    }

    /// An object's fields are `mutable`: they can be written through the supertype, so they may not vary.
    fn fields(&mut self, has: &[Field], listed: &[Field], mutable: bool) -> Fit {
        self.relations.spend(has.len() + listed.len());
        let step = |field: &Field| Step::Field(brief(&field.name));
        if let Some(extra) = has.iter().find(|it| field(listed, &it.name).is_none()) {
            return under(|| step(extra), Err(differ(Some(&extra.ty), None::<&Type>)));
        }
        listed.iter().try_for_each(|expected| {
            let fit = match field(has, &expected.name) {
                None if expected.optional && !mutable => Ok(()),
                None => Err(differ(None::<&Type>, Some(&expected.ty))),
                Some(found) if found.optional && !expected.optional => {
                    Err(differ(Some(found), Some(expected)))
                }
                Some(found) if mutable => self
                    .types(&found.ty, &expected.ty)
                    .and_then(|()| flipped(self.types(&expected.ty, &found.ty))),
                Some(found) => self.types(&found.ty, &expected.ty),
            };
            under(|| step(expected), fit)
        })
    }
}
