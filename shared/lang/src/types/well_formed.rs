//! The side conditions on written types: names that could be equal have one type, and an object
//! holds an environment.

use foldhash::HashSet;

use super::relations::Relations;
use super::shape::{Shape, Type};
use super::summary::Holds;
use crate::limits::deep;
use crate::name::{Name, NameBinder, NameScope, Symbol};

/// What is wrong with a type that a program spells out.
#[derive(Debug, thiserror::Error)]
pub(crate) enum IllFormed {
    #[error("this type refers to a `mu` or `forall` that is not there")]
    LooseBinder,
    #[error("the name variable `'{0}` is not in scope")]
    UnboundVariable(Symbol),
    #[error("`{}` has two types, `{}` and `{}`", .0, .1.in_brief(), .2.in_brief())]
    TwoTypes(Name, Type, Type),
    #[error(
        "`{}` and `{}` could be the same name, but have the types `{}` and `{}`",
        .names[0], .names[1], .types[0].in_brief(), .types[1].in_brief()
    )]
    PossiblyTwoTypes { names: [Name; 2], types: [Type; 2] },
    #[error("what `ref` refers to must be a closed environment type, and `{}` is none", .0.in_brief())]
    NoEnvironment(Type),
    #[error("{}", Relations::exhausted_message())]
    Exhausted,
}

impl Relations {
    /// Checks a type that a program spells out.
    pub(crate) fn well_formed(
        &mut self,
        ty: &Type,
        names: &mut NameScope,
    ) -> Result<(), IllFormed> {
        if !ty.is_self_contained() {
            return Err(IllFormed::LooseBinder);
        }
        for variable in ty.name_variables() {
            if !names.binds(variable) {
                return Err(IllFormed::UnboundVariable(variable.clone()));
            }
        }
        if ty.summary().holds(Holds::RecursiveData) {
            self.refers_to_environments(ty, &mut HashSet::default())?;
        }
        self.parts_well_formed(ty, names, &mut HashSet::default())
    }

    /// A `ref` to the variable of a `mu` is written before it is known what that stands for.
    fn refers_to_environments(
        &mut self,
        ty: &Type,
        seen: &mut HashSet<Type>,
    ) -> Result<(), IllFormed> {
        if !self.spend(1) {
            return Err(IllFormed::Exhausted);
        }
        if !ty.summary().holds(Holds::RecursiveRef) || !seen.insert(ty.clone()) {
            return Ok(());
        }

        if let Shape::Ref(referent) = ty.shape()
            && !referent.is_environment()
        {
            return Err(IllFormed::NoEnvironment(referent.clone()));
        }
        let unfolded = self.unfold(ty);
        deep(|| {
            unfolded
                .shape()
                .try_map(|part| self.refers_to_environments(part, seen))
        })?;
        Ok(())
    }

    /// `seen` holds the parts that have been checked under these `names`.
    fn parts_well_formed(
        &mut self,
        ty: &Type,
        names: &mut NameScope,
        seen: &mut HashSet<Type>,
    ) -> Result<(), IllFormed> {
        // Only a variable could be equal to another name.
        if ty.name_variables().is_empty() && !ty.summary().holds(Holds::Forall) {
            return Ok(());
        }
        if !self.spend(1) {
            return Err(IllFormed::Exhausted);
        }
        if self.sound.contains(ty) || !seen.insert(ty.clone()) {
            return Ok(());
        }

        self.form_well_formed(ty, names, seen)?;
        if ty.name_variables().is_empty() {
            self.sound.insert(ty.clone());
        }
        Ok(())
    }

    fn form_well_formed(
        &mut self,
        ty: &Type,
        names: &mut NameScope,
        seen: &mut HashSet<Type>,
    ) -> Result<(), IllFormed> {
        match ty.shape() {
            Shape::Forall(distinct, body) => return self.forall_well_formed(distinct, body, names),
            // WF-Unb-Type
            Shape::Code(open, _) => self.one_type_a_name(open, names)?,
            // WF-Reb-Type
            Shape::Rebinding { open, defined, .. } => {
                self.one_type_a_name(open, names)?;
                self.one_type_a_name(defined, names)?;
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

        let check_part = |part: &Type| self.parts_well_formed(part, names, seen);
        deep(|| ty.shape().try_map(check_part))?;
        Ok(())
    }

    // WF-Name-Arrow-Type
    fn forall_well_formed(
        &mut self,
        distinct: &[Name],
        body: &Type,
        names: &mut NameScope,
    ) -> Result<(), IllFormed> {
        let variable = names.fresh();
        let body = self.open(body, &Name::Variable(variable.clone()));

        names.0.push(NameBinder {
            variable,
            distinct: distinct.to_vec(),
        });
        let checked = deep(|| self.parts_well_formed(&body, names, &mut HashSet::default()));
        names.0.pop();
        checked
    }

    /// WF-Name-Ctx, on entries that are sorted by name.
    pub(crate) fn one_type_a_name(
        &mut self,
        entries: &[(Name, Type)],
        names: &NameScope,
    ) -> Result<(), IllFormed> {
        let duplicate = self.possible_duplicate(entries, names, Relations::equivalent)?;
        let Some([(a, a_type), (b, b_type)]) = duplicate else {
            return Ok(());
        };

        if a == b {
            return Err(IllFormed::TwoTypes(
                a.clone(),
                a_type.clone(),
                b_type.clone(),
            ));
        }
        Err(IllFormed::PossiblyTwoTypes {
            names: [a.clone(), b.clone()],
            types: [a_type.clone(), b_type.clone()],
        })
    }

    /// Two of the sorted entries whose names could be equal, and whose values do not `agree`.
    pub(crate) fn possible_duplicate<'a, V>(
        &mut self,
        entries: &'a [(Name, V)],
        names: &NameScope,
        agree: impl Fn(&mut Self, &V, &V) -> bool,
    ) -> Result<Option<[&'a (Name, V); 2]>, IllFormed> {
        for (index, entry) in entries.iter().enumerate() {
            let (name, value) = entry;

            // A constant can only equal its neighbour; the variables, which sort last, anything.
            let first_candidate = if name.is_constant() {
                index.saturating_sub(1)
            } else {
                0
            };
            let candidates = &entries[first_candidate..index];
            if !self.spend(candidates.len().saturating_sub(1)) {
                return Err(IllFormed::Exhausted);
            }

            for candidate in candidates {
                let (other_name, other_value) = candidate;
                if names.could_be_equal(other_name, name) && !agree(self, other_value, value) {
                    return Ok(Some([candidate, entry]));
                }
            }
        }
        Ok(None)
    }
}
