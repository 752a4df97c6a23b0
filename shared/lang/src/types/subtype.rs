//! Structural subtyping.
//!
//! Recursive types are compared by coinduction: a pair is assumed to hold while its parts are
//! looked at. So each pair is looked at once, which makes a proof end, and in polynomial time.

use std::fmt::Display;

use super::mismatch::{Mismatch, Step};
use super::queries::field;
use super::relations::Relations;
use super::shape::{Field, Shape, Signature, Type};
use super::sorted::lookup;
use crate::limits::deep;
use crate::name::{Name, unused_variable};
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

        // Every rule is a conjunction, so the assumptions all hold if the whole does, and not
        // otherwise.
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
        if a == b {
            return true;
        }
        // A part that refers to a binder outside itself cannot be unfolded.
        let comparable = a.is_self_contained() && b.is_self_contained();
        comparable && self.is_subtype(a, b) && self.is_subtype(b, a)
    }
}

/// One question, and the pairs that have been assumed to answer it.
struct Proof<'a> {
    relations: &'a mut Relations,
    assumed: Vec<(Type, Type)>,
}

/// Whether the fields of an environment can be written through the supertype.
#[derive(Clone, Copy, PartialEq)]
enum Access {
    ReadOnly,
    /// They are an object's, so they may not vary.
    Mutable,
}

fn differ(found: impl Display, expected: impl Display) -> Fit {
    Err(Box::new(Mismatch {
        path: Vec::new(),
        expected: Some(brief(expected)),
        found: Some(brief(found)),
    }))
}

fn missing(expected: &Type) -> Fit {
    Err(Box::new(Mismatch {
        path: Vec::new(),
        expected: Some(brief(expected)),
        found: None,
    }))
}

fn unexpected(found: &Type) -> Fit {
    flipped(missing(found))
}

/// `step` is lazy, since most comparisons succeed and a step may hold a string.
fn under(step: impl FnOnce() -> Step, fit: Fit) -> Fit {
    fit.map_err(|mismatch| Box::new(mismatch.under(step())))
}

fn flipped(fit: Fit) -> Fit {
    fit.map_err(|mismatch| Box::new(mismatch.flipped()))
}

impl Proof<'_> {
    fn types(&mut self, found: &Type, expected: &Type) -> Fit {
        let fits_everywhere = matches!(found.shape(), Shape::Never | Shape::Unknown);
        if found == expected || fits_everywhere || expected.is_unknown() {
            return Ok(());
        }
        if !self.relations.spend(1) {
            return differ(found, expected);
        }

        let pair = (found.clone(), expected.clone());
        if !self.relations.proven.insert(pair.clone()) {
            return Ok(());
        }
        self.assumed.push(pair);

        let found = self.relations.unfold(found);
        let expected = self.relations.unfold(expected);
        deep(|| self.shapes(&found, &expected))
    }

    /// Compares two unfolded types that were not equal as they were written.
    fn shapes(&mut self, found: &Type, expected: &Type) -> Fit {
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
                self.fields(has, listed, Access::ReadOnly)
            }
            (Shape::Ref(has), Shape::Ref(listed)) => self.objects(has, listed),
            (Shape::Frozen(needs, gives), Shape::Frozen(given, wanted)) => {
                flipped(self.covers(given, needs, Step::Variable))?;
                under(|| Step::Result, self.types(gives, wanted))
            }
            // Sub-Unb
            (Shape::Code(needs, gives), Shape::Code(given, wanted)) => {
                flipped(self.covers(given, needs, Step::OpenName))?;
                under(|| Step::Result, self.types(gives, wanted))
            }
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
                // Sub-Open-Reb
                flipped(self.covers(given, needs, Step::OpenName))?;
                self.covers(has, wanted, Step::Definition)?;

                // Sub-Closed-Reb
                if *must_be_closed {
                    defines_no_more(has, wanted)?;
                    if !is_closed {
                        return differ(found, expected);
                    }
                }
                Ok(())
            }
            // Sub-Name-Arr
            (Shape::Forall(demands, gives), Shape::Forall(promised, wanted)) => {
                let is_promised = |name| promised.binary_search(name).is_ok();
                if !demands.iter().all(is_promised) {
                    return differ(found, expected);
                }

                // The first unused variable, so that a pair that comes round again is spelled
                // the same.
                let fresh = Name::Variable(unused_variable(0, |variable| {
                    found.name_variables().contains(variable)
                        || expected.name_variables().contains(variable)
                }));
                let gives = self.relations.open(gives, &fresh);
                let wanted = self.relations.open(wanted, &fresh);
                self.types(&gives, &wanted)
            }
            // The forms differ, or have no parts that could.
            (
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
                | Shape::Forall(..)
                | Shape::Mu(_)
                | Shape::Recursion(_),
                _,
            ) => differ(found, expected),
        }
    }

    /// Compares what two `ref` types refer to.
    fn objects(&mut self, has: &Type, listed: &Type) -> Fit {
        let has = self.relations.unfold(has);
        let listed = self.relations.unfold(listed);
        if let Shape::Environment(has) = has.shape()
            && let Shape::Environment(listed) = listed.shape()
        {
            return self.fields(has, listed, Access::Mutable);
        }
        // One of them stands in for an error.
        self.types(&has, &listed)
    }

    /// Sub-Name-Ctx: `has` holds each key of `wanted`, at a subtype.
    fn covers<K: Ord + Display>(
        &mut self,
        has: &[(K, Type)],
        wanted: &[(K, Type)],
        step: fn(String) -> Step,
    ) -> Fit {
        self.relations.spend(wanted.len());
        for (key, expected) in wanted {
            let fit = match lookup(has, key) {
                Some(found) => self.types(found, expected),
                None => missing(expected),
            };
            under(|| step(brief(key)), fit)?;
        }
        Ok(())
    }

    fn fields(&mut self, has: &[Field], listed: &[Field], access: Access) -> Fit {
        self.relations.spend(has.len() + listed.len());
        let step = |field: &Field| Step::Field(brief(&field.name));

        // No field may be forgotten: `defrost` would find it, at a type that nothing has checked.
        for found in has {
            if field(listed, &found.name).is_none() {
                return under(|| step(found), unexpected(&found.ty));
            }
        }

        for expected in listed {
            let fit = match field(has, &expected.name) {
                Some(found) => self.field(found, expected, access),
                None if expected.optional && access == Access::ReadOnly => Ok(()),
                None => missing(&expected.ty),
            };
            under(|| step(expected), fit)?;
        }
        Ok(())
    }

    fn field(&mut self, found: &Field, expected: &Field, access: Access) -> Fit {
        if found.optional && !expected.optional {
            return differ(found, expected);
        }
        self.types(&found.ty, &expected.ty)?;
        match access {
            Access::ReadOnly => Ok(()),
            Access::Mutable => flipped(self.types(&expected.ty, &found.ty)),
        }
    }
}

fn defines_no_more(has: &Signature, wanted: &Signature) -> Fit {
    for (name, ty) in has {
        if lookup(wanted, name).is_none() {
            return under(|| Step::Definition(brief(name)), unexpected(ty));
        }
    }
    Ok(())
}
