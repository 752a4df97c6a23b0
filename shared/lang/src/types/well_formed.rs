//! The side conditions on written types: names that could be equal have one type.

use foldhash::HashSet;

use super::{Relations, Shape, Type};
use crate::limits::deep;
use crate::name::{Name, NameBinder, NameScope};
use crate::text::brief;

impl Relations {
    /// Checks a type that a program spells out, and says what is wrong with it.
    pub(crate) fn well_formed(&mut self, ty: &Type, names: &mut NameScope) -> Result<(), String> {
        if !ty.is_self_contained() {
            return Err("this type refers to a `mu` or `forall` that is not there".to_owned());
        }
        match ty
            .name_variables()
            .iter()
            .find(|variable| !names.binds(variable))
        {
            Some(variable) => Err(format!("the name variable `'{variable}` is not in scope")),
            None => self.parts_well_formed(ty, names, &mut HashSet::default()),
        }
    }

    fn parts_well_formed(
        &mut self,
        ty: &Type,
        names: &mut NameScope,
        seen: &mut HashSet<Type>,
    ) -> Result<(), String> {
        if ty.name_variables().is_empty() && !ty.summary().has_forall {
            return Ok(());
        }
        if !self.spend(1) {
            return Err(Relations::exhausted_message());
        }
        if !seen.insert(ty.clone()) {
            return Ok(());
        }
        match ty.shape() {
            // WF-Name-Arrow-Type
            Shape::Forall(distinct, body) => {
                let variable = names.fresh();
                let body = self.open(body, &Name::Variable(variable.clone()));
                names.0.push(NameBinder {
                    variable,
                    distinct: distinct.clone(),
                });
                let verdict =
                    deep(|| self.parts_well_formed(&body, names, &mut HashSet::default()));
                names.0.pop();
                return verdict;
            }
            Shape::Code(open, _) => self.one_type_a_name(open, names)?,
            Shape::Rebinding { open, defined, .. } => {
                self.one_type_a_name(open, names)?;
                self.one_type_a_name(defined, names)?;
            }
            _ => {}
        }
        deep(|| {
            ty.shape()
                .try_map(|part| self.parts_well_formed(part, names, seen))
                .map(drop)
        })
    }

    /// WF-Name-Ctx, on entries that are sorted by name.
    pub(crate) fn one_type_a_name(
        &mut self,
        entries: &[(Name, Type)],
        names: &NameScope,
    ) -> Result<(), String> {
        match self
            .possible_duplicate(entries, names, |relations, a, b| relations.equivalent(a, b))?
        {
            None => Ok(()),
            Some([(a, a_type), (b, b_type)]) => {
                let (a_type, b_type) = (brief(a_type), brief(b_type));
                Err(if a == b {
                    format!("`{a}` has two types, `{a_type}` and `{b_type}`")
                } else {
                    format!(
                        "`{a}` and `{b}` could be the same name, but have the types `{a_type}` and `{b_type}`"
                    )
                })
            }
        }
    }

    /// Two of the sorted entries whose names could be equal, and whose values do not `agree`.
    pub(crate) fn possible_duplicate<'a, V>(
        &mut self,
        entries: &'a [(Name, V)],
        names: &NameScope,
        agree: impl Fn(&mut Self, &V, &V) -> bool,
    ) -> Result<Option<[&'a (Name, V); 2]>, String> {
        for (index, entry) in entries.iter().enumerate() {
            // A constant can only equal its neighbour; the variables, which sort last, anything.
            let rivals = &entries[if entry.0.is_constant() {
                index.saturating_sub(1)
            } else {
                0
            }..index];
            if !self.spend(rivals.len().saturating_sub(1)) {
                return Err(Relations::exhausted_message());
            }
            for rival in rivals {
                if names.could_be_equal(&rival.0, &entry.0) && !agree(self, &rival.1, &entry.1) {
                    return Ok(Some([rival, entry]));
                }
            }
        }
        Ok(None)
    }
}
