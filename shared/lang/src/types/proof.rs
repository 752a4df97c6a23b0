//! The rules of structural subtyping.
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
use crate::name::{Name, Symbol, unused_variable};
use crate::text::brief;

pub(super) type Fit = Result<(), Box<Mismatch>>;

#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Decide,
    /// To decide as if a closed environment type could forget fields.
    AsIfOpen,
    /// To gather the bounds of these type variables.
    Gather(fn(&Symbol) -> bool),
}

/// One question, and the pairs that have been assumed to answer it.
pub(super) struct Proof<'a> {
    relations: &'a mut Relations,
    purpose: Purpose,
    pub assumed: Vec<(Type, Type)>,
    pub demands: Vec<(Type, Type)>,
    /// What stands for the variables of the `forall`s that have been entered.
    opened_names: Vec<Symbol>,
    opened_types: Vec<Symbol>,
}

/// What can be done with the fields of an environment through its type.
#[derive(Clone, Copy, PartialEq)]
enum Access {
    ReadOnly,
    /// They are an object's, so they may not vary.
    Mutable,
    /// They are an open type's, so one that is not listed may still be there, at any type.
    Partial,
}

fn differ(found: impl Display, expected: impl Display) -> Fit {
    Err(Box::new(Mismatch {
        path: Vec::new(),
        expected: Some(brief(expected)),
        found: Some(brief(found)),
    }))
}

fn types_differ(found: &Type, expected: &Type) -> Fit {
    differ(found.as_written(), expected.as_written())
}

fn missing(expected: &Type) -> Fit {
    Err(Box::new(Mismatch {
        path: Vec::new(),
        expected: Some(expected.in_brief()),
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

impl<'a> Proof<'a> {
    pub fn new(relations: &'a mut Relations, purpose: Purpose) -> Self {
        Self {
            relations,
            purpose,
            assumed: Vec::new(),
            demands: Vec::new(),
            opened_names: Vec::new(),
            opened_types: Vec::new(),
        }
    }

    pub fn types(&mut self, found: &Type, expected: &Type) -> Fit {
        if let Purpose::Gather(wanted) = self.purpose
            && self.gather(found, expected, wanted)
        {
            return Ok(());
        }

        let fits_everywhere = matches!(found.shape(), Shape::Never | Shape::Unknown);
        if found == expected || fits_everywhere || expected.is_unknown() {
            return Ok(());
        }
        if !self.relations.spend(1) {
            return types_differ(found, expected);
        }

        let pair = (found.clone(), expected.clone());
        if !self.relations.proven.insert(pair.clone()) {
            return Ok(());
        }
        self.assumed.push(pair);

        let fit = deep(|| self.shapes(found, expected));
        match self.purpose {
            Purpose::Decide | Purpose::AsIfOpen => fit,
            // The parts after one that does not fit may still have something to say.
            Purpose::Gather(_) => Ok(()),
        }
    }

    /// Notes the pair if it bounds a variable. Says whether that is all that it could tell.
    fn gather(&mut self, found: &Type, expected: &Type, wanted: fn(&Symbol) -> bool) -> bool {
        let pair = [found, expected];
        let is_wanted = |ty: &&Type| matches!(ty.shape(), Shape::Variable(name) if wanted(name));
        if !pair.iter().any(is_wanted) {
            return !pair.iter().any(|ty| ty.type_variables().iter().any(wanted));
        }

        // The variable of a `forall` means nothing outside it.
        let is_local = |ty: &&Type| {
            let is_among = |all: &[Symbol], opened: &[Symbol]| {
                opened
                    .iter()
                    .any(|variable| all.binary_search(variable).is_ok())
            };
            is_among(ty.name_variables(), &self.opened_names)
                || is_among(ty.type_variables(), &self.opened_types)
        };
        if !pair.iter().any(is_local) {
            self.demands.push((found.clone(), expected.clone()));
        }
        self.relations
            .spend(1 + self.opened_names.len() + self.opened_types.len());
        true
    }

    /// Compares two types that are not equal as they are written.
    fn shapes(&mut self, found: &Type, expected: &Type) -> Fit {
        let below = self.relations.unfold(found);
        let above = self.relations.unfold(expected);
        match (below.shape(), above.shape()) {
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
            (Shape::Environment(has), Shape::OpenEnvironment(listed)) => {
                self.listed_fields(has, listed, Access::ReadOnly)
            }
            (Shape::OpenEnvironment(has), Shape::OpenEnvironment(listed)) => {
                self.listed_fields(has, listed, Access::Partial)
            }
            (Shape::Tuple(has), Shape::Tuple(wanted)) if has.len() == wanted.len() => {
                self.tuples(has, wanted)
            }
            (Shape::Variant(has), Shape::Variant(allowed)) => self.variants(has, allowed),
            (Shape::Generic(gives), Shape::Generic(wanted)) => self.generics(gives, wanted),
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
                        return types_differ(found, expected);
                    }
                }
                Ok(())
            }
            // Sub-Name-Arr
            (Shape::Forall(demands, gives), Shape::Forall(promised, wanted)) => {
                let is_promised = |name| promised.binary_search(name).is_ok();
                if !demands.iter().all(is_promised) {
                    return types_differ(found, expected);
                }

                // The first unused variable, so that a pair that comes round again is spelled
                // the same.
                let fresh = unused_variable(0, |variable| {
                    found.name_variables().contains(variable)
                        || expected.name_variables().contains(variable)
                });
                let name = Name::Variable(fresh.clone());
                let gives = self.relations.open(gives, &name);
                let wanted = self.relations.open(wanted, &name);

                self.opened_names.push(fresh);
                let fit = self.types(&gives, &wanted);
                self.opened_names.pop();
                fit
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
                | Shape::Recursion(_)
                | Shape::Tuple(_)
                | Shape::Variant(_)
                | Shape::OpenEnvironment(_)
                | Shape::Generic(_)
                | Shape::Parameter(_)
                | Shape::Variable(_),
                _,
            ) => types_differ(found, expected),
        }
    }

    fn tuples(&mut self, has: &[Type], wanted: &[Type]) -> Fit {
        self.relations.spend(has.len());
        for (index, (found, expected)) in has.iter().zip(wanted).enumerate() {
            let step = || Step::Position((index + 1).to_string());
            under(step, self.types(found, expected))?;
        }
        Ok(())
    }

    fn variants(&mut self, has: &[(Symbol, Type)], allowed: &[(Symbol, Type)]) -> Fit {
        self.relations.spend(has.len());
        for (tag, found) in has {
            let fit = match lookup(allowed, tag) {
                Some(expected) => self.types(found, expected),
                None if matches!(self.purpose, Purpose::Gather(_)) => Ok(()),
                None => unexpected(found),
            };
            under(|| Step::Tag(brief(format_args!("#{tag}"))), fit)?;
        }
        Ok(())
    }

    /// Compares the bodies of two `forall`s of types, variable for variable.
    fn generics(&mut self, gives: &Type, wanted: &Type) -> Fit {
        let is_free =
            |ty: &Type, variable: &Symbol| ty.type_variables().binary_search(variable).is_ok();
        let fresh = unused_variable(0, |variable| {
            is_free(gives, variable) || is_free(wanted, variable)
        });
        let variable = Type::variable(fresh.clone());
        let gives = self.relations.instantiate(gives, &variable);
        let wanted = self.relations.instantiate(wanted, &variable);

        self.opened_types.push(fresh);
        let fit = self.types(&gives, &wanted);
        self.opened_types.pop();
        fit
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
        self.relations.spend(has.len());
        let may_forget = match self.purpose {
            Purpose::Decide => false,
            Purpose::AsIfOpen => access == Access::ReadOnly,
            Purpose::Gather(_) => true,
        };

        // No field may be forgotten: `defrost` would find it, at a type that nothing has checked.
        for found in has {
            if !may_forget && field(listed, &found.name).is_none() {
                return under(|| field_step(found), unexpected(&found.ty));
            }
        }
        self.listed_fields(has, listed, access)
    }

    fn listed_fields(&mut self, has: &[Field], listed: &[Field], access: Access) -> Fit {
        self.relations.spend(listed.len());
        for expected in listed {
            let fit = match field(has, &expected.name) {
                Some(found) => self.field(found, expected, access),
                None if expected.optional && access == Access::ReadOnly => Ok(()),
                None => missing(&expected.ty),
            };
            under(|| field_step(expected), fit)?;
        }
        Ok(())
    }

    fn field(&mut self, found: &Field, expected: &Field, access: Access) -> Fit {
        if found.optional && !expected.optional {
            return differ(found, expected);
        }
        self.types(&found.ty, &expected.ty)?;
        match access {
            Access::ReadOnly | Access::Partial => Ok(()),
            Access::Mutable => flipped(self.types(&expected.ty, &found.ty)),
        }
    }
}

fn field_step(field: &Field) -> Step {
    Step::Field(brief(&field.name))
}

fn defines_no_more(has: &Signature, wanted: &Signature) -> Fit {
    for (name, ty) in has {
        if lookup(wanted, name).is_none() {
            return under(|| Step::Definition(brief(name)), unexpected(ty));
        }
    }
    Ok(())
}
