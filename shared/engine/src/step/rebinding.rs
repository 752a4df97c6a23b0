//! The rules of *Constrained Polymorphic Types for a Calculus with Name Variables*, figure 1.

use std::collections::BTreeSet;

use tenon_lang::name::Name;
use tenon_lang::term::{Input, Kind, Output, Renaming};
use tenon_lang::types::{Shape, Type, lookup};

use super::classify::Constructor;
use super::rule::Rule;
use super::state::{Reducer, Stepped};
use super::substitute::Substitution;
use super::tree::Tree;
use crate::failure::Failure;
use crate::fuel;

/// ⟨u | r⟩
struct Rebinding {
    open: Vec<Input>,
    definitions: Vec<Output<Tree>>,
}

impl Rebinding {
    fn definition(&self, name: &Name) -> Option<&Output<Tree>> {
        self.definitions.iter().find(|output| output.name == *name)
    }
}

/// Gives each variable the type that its name has in `ty`. Two variables of one name, from two
/// literals, may have had two types, which no one unbinding map can have.
fn aligned(open: Vec<Input>, ty: &Type) -> Vec<Input> {
    let (Shape::Code(signature, _)
    | Shape::Rebinding {
        open: signature, ..
    }) = ty.shape()
    else {
        return open;
    };

    // A name that `ty` lacks is used nowhere, and goes.
    let align = |input: Input| {
        let ty = lookup(signature, &input.name)?.clone();
        Some(Input { ty, ..input })
    };
    open.into_iter().filter_map(align).collect()
}

/// The body with each use of a variable held at the type that it has now, since [`aligned`] may
/// sharpen it.
fn with_uses_ascribed(body: &Tree, variables: &[Input]) -> Tree {
    let mut uses = Substitution::default();
    for input in variables {
        let variable = &input.variable.name;
        let ascribed = body.typed(Kind::Variable(variable.clone()), &input.ty);
        uses.insert(variable.clone(), ascribed);
    }
    body.substituted(&uses)
}

fn price_of<'a>(definitions: impl Iterator<Item = &'a Output<Tree>>) -> usize {
    definitions
        .map(|output| fuel::of_definition(output.value.width()))
        .sum()
}

/// A term that will stand for a variable. One that looks like a value with parts is marked as the text that
/// it is, since `send` treats the two differently.
fn unevaluated(term: &Tree) -> Tree {
    let has_parts = match term.constructor() {
        Some(Constructor::Function) => matches!(term.kind(), Some(Kind::Apply(..))),
        Some(Constructor::Rebinding(_)) => true,
        Some(other) => other.is_strict(),
        None => false,
    };
    if !has_parts || !term.node.is_value {
        return term.clone();
    }
    term.becomes(Kind::Ascribe(term.clone(), term.ty()))
}

impl Reducer {
    /// A rebinding, α-renamed so that its variables meet no others.
    fn renamed_apart(&mut self, rebinding: &Tree) -> Result<Rebinding, Failure> {
        let Some(Kind::Rebinding(open, definitions)) = rebinding.kind() else {
            return Err(Failure::IllTyped);
        };

        let mut open = open.clone();
        let mut renaming = Substitution::default();
        for input in &mut open {
            let fresh = self.fresh.like(&input.variable.name);
            let old = std::mem::replace(&mut input.variable.name, fresh.clone());
            renaming.insert(old, rebinding.typed(Kind::Variable(fresh), &input.ty));
        }

        let mut definitions = definitions.clone();
        for definition in &mut definitions {
            definition.value = definition.value.substituted(&renaming);
        }
        Ok(Rebinding { open, definitions })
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
        let mut rebinding = self.renamed_apart(rebinding)?;
        let Some(Kind::Code(variables, body)) = code.kind() else {
            return Err(Failure::IllTyped);
        };

        // Each definition that the code uses is paid for now, and again each time that the code is run.
        let used = variables
            .iter()
            .filter(|input| body.mentions(&input.variable.name));
        let needs: BTreeSet<_> = used.map(|input| &input.name).collect();
        let definitions = needs.iter().filter_map(|name| rebinding.definition(name));
        let price = price_of(definitions);
        self.meter.charge(fuel::of_entries(needs.len()) + price)?;

        let mut terms = Substitution::default();
        for input in variables {
            if let Some(definition) = rebinding.definition(&input.name) {
                terms.insert(input.variable.name.clone(), unevaluated(&definition.value));
            } else {
                rebinding.open.push(input.clone());
            }
        }

        let open = aligned(rebinding.open, &self.focus.ty());
        let body = with_uses_ascribed(body, variables).substituted(&terms);
        self.rewrite_to(Rule::Rebind, Kind::Code(open, body.surcharged(price)))
    }

    /// Run: !⟨ | t⟩ → t
    pub(super) fn run_code(&mut self, code: &Tree) -> Stepped {
        if let Some(Kind::Code(open, body)) = code.kind()
            && open.is_empty()
        {
            self.meter.charge(fuel::of_closing(body.width()))?;
            return self.rewrite(Rule::RunCode, body);
        }
        Err(Failure::IllTyped)
    }

    /// Over: ⟨u₁ | r₁⟩ ◁ ⟨u₂ | r₂⟩ → ⟨u₁, u₂ | r₁[r₂]⟩
    pub(super) fn override_rebinding(&mut self, under: &Tree, over: &Tree) -> Stepped {
        let Rebinding {
            mut open,
            mut definitions,
        } = self.renamed_apart(under)?;
        let over = self.renamed_apart(over)?;
        self.meter
            .charge(price_of(definitions.iter().chain(&over.definitions)))?;

        definitions.retain(|output| over.definition(&output.name).is_none());
        definitions.extend(over.definitions);
        open.extend(over.open);

        let open = aligned(open, &self.focus.ty());
        self.rewrite_to(Rule::Override, Kind::Rebinding(open, definitions))
    }

    /// Rename: σ₁ ⋉ ⟨u | r⟩ ⋊ σ₂ → ⟨σ₁ ∘ u | r ∘ σ₂⟩
    pub(super) fn rename_rebinding(&mut self, renaming: &Renaming, rebinding: &Tree) -> Stepped {
        let mut rebinding = self.renamed_apart(rebinding)?;
        for input in &mut rebinding.open {
            if let Some((_, new)) = renaming.inputs.iter().find(|(old, _)| *old == input.name) {
                input.name = new.clone();
            }
        }

        let mut definitions = Vec::new();
        for (new, old) in &renaming.outputs {
            let definition = rebinding.definition(old).ok_or(Failure::IllTyped)?;
            definitions.push(Output {
                name: new.clone(),
                ..definition.clone()
            });
        }

        self.meter.charge(price_of(definitions.iter()))?;

        let open = aligned(rebinding.open, &self.focus.ty());
        self.rewrite_to(Rule::RenameRebinding, Kind::Rebinding(open, definitions))
    }
}
