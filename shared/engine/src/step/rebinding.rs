//! The rules of *Constrained Polymorphic Types for a Calculus with Name Variables*, figure 1.

use tenon_lang::name::Name;
use tenon_lang::term::{Input, Kind, Output, Renaming};
use tenon_lang::types::{Shape, Type, lookup};

use super::substitute::Terms;
use super::{Reducer, Rule, Stepped, Tree};
use crate::failure::Failure;

type Parts = (Vec<Input>, Vec<Output<Tree>>);

/// Gives each variable the type that its name has in `ty`. Two variables of one name, from two literals, may
/// have had two types, which no one unbinding map can have. A name that `ty` lacks is used nowhere.
fn aligned(mut open: Vec<Input>, ty: &Type) -> Vec<Input> {
    if let Shape::Code(signature, _)
    | Shape::Rebinding {
        open: signature, ..
    } = ty.shape()
    {
        open.retain_mut(|input| {
            lookup(signature, &input.name)
                .map(|ty| input.ty = ty.clone())
                .is_some()
        });
    }
    open
}

impl Reducer {
    /// A rebinding's two maps, α-renamed so that its variables meet no others.
    fn apart(&mut self, rebinding: &Tree) -> Result<Parts, Failure> {
        let Some(Kind::Rebinding(open, outputs)) = rebinding.kind() else {
            return Err(Failure::IllTyped);
        };
        let (mut open, mut renaming) = (open.clone(), Terms::default());
        for input in &mut open {
            let fresh = self.fresh.like(&input.variable.name);
            renaming.insert(
                std::mem::replace(&mut input.variable.name, fresh.clone()),
                rebinding.typed(Kind::Variable(fresh), &input.ty),
            );
        }
        Ok((
            open,
            outputs
                .iter()
                .map(|it| Output {
                    value: it.value.substituted(&renaming),
                    ..it.clone()
                })
                .collect(),
        ))
    }

    /// Name-App: (Λα. t) N → t{α ↦ N}
    pub(super) fn name_apply(&mut self, function: &Tree, name: &Name) -> Stepped {
        let Some(Kind::NameFunction(binder, body)) = function.kind() else {
            return Err(Failure::IllTyped);
        };
        self.rewrite(Rule::NameApply, &body.with_name(&binder.variable, name))
    }

    /// Reb-App: ⟨u | r⟩ ▷ ⟨u₁, u₂ | t⟩ → ⟨u, u₂ | t{x ↦ r(u₁(x))}⟩
    pub(super) fn rebind(&mut self, rebinding: &Tree, code: &Tree) -> Stepped {
        let ((mut open, definitions), Some(Kind::Code(variables, body))) =
            (self.apart(rebinding)?, code.kind())
        else {
            return Err(Failure::IllTyped);
        };
        let mut terms = Terms::default();
        for input in variables {
            match definitions
                .iter()
                .find(|definition| definition.name == input.name)
            {
                Some(definition) => {
                    _ = terms.insert(input.variable.name.clone(), definition.value.clone())
                }
                None => open.push(input.clone()),
            }
        }
        self.rewrite_to(
            Rule::Rebind,
            Kind::Code(
                aligned(open, &self.focus.ty()),
                widened(body, variables).substituted(&terms),
            ),
        )
    }

    /// Run: !⟨ | t⟩ → t
    pub(super) fn run_code(&mut self, code: &Tree) -> Stepped {
        match code.kind() {
            Some(Kind::Code(open, body)) if open.is_empty() => self.rewrite(Rule::RunCode, body),
            _ => Err(Failure::IllTyped),
        }
    }

    /// Over: ⟨u₁ | r₁⟩ ◁ ⟨u₂ | r₂⟩ → ⟨u₁, u₂ | r₁[r₂]⟩
    pub(super) fn overriding(&mut self, under: &Tree, over: &Tree) -> Stepped {
        let ((mut open, mut definitions), (more_open, winners)) =
            (self.apart(under)?, self.apart(over)?);
        definitions
            .retain(|definition| winners.iter().all(|winner| winner.name != definition.name));
        open.extend(more_open);
        definitions.extend(winners);
        self.rewrite_to(
            Rule::Override,
            Kind::Rebinding(aligned(open, &self.focus.ty()), definitions),
        )
    }

    /// Rename: σ₁ ⋉ ⟨u | r⟩ ⋊ σ₂ → ⟨σ₁ ∘ u | r ∘ σ₂⟩
    pub(super) fn rename_rebinding(&mut self, renaming: &Renaming, rebinding: &Tree) -> Stepped {
        let (mut open, definitions) = self.apart(rebinding)?;
        for input in &mut open {
            renaming
                .inputs
                .iter()
                .find(|(old, _)| *old == input.name)
                .into_iter()
                .for_each(|(_, new)| input.name = new.clone());
        }
        let define = |(new, old): &(Name, Name)| {
            Some(Output {
                name: new.clone(),
                ..definitions.iter().find(|it| it.name == *old)?.clone()
            })
        };
        let definitions = renaming
            .outputs
            .iter()
            .map(define)
            .collect::<Option<_>>()
            .ok_or(Failure::IllTyped)?;
        self.rewrite_to(
            Rule::RenameRebinding,
            Kind::Rebinding(aligned(open, &self.focus.ty()), definitions),
        )
    }
}

/// The body with each use of a variable held at the type that it has now, since [`aligned`] may sharpen it.
fn widened(body: &Tree, variables: &[Input]) -> Tree {
    let same = |it: &Input| {
        (
            it.variable.name.clone(),
            body.typed(Kind::Variable(it.variable.name.clone()), &it.ty),
        )
    };
    body.substituted(&variables.iter().map(same).collect())
}
