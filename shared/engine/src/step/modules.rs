//! The rules of *A Calculus of Components with Dynamic Type-Checking* for basic modules, and what
//! each operator does to one.

use foldhash::HashMap;
use tenon_lang::name::Symbol;
use tenon_lang::term::{Module, Renaming, Typing};
use tenon_lang::types::Type;

use super::classify::ModuleOperator;
use super::frame::Frame;
use super::rule::Rule;
use super::state::{Reducer, Stepped};
use super::store::{BasicModule, Role};
use super::substitute::Substitution;
use super::trace::Mark;
use super::tree::{EntityId, Expr, ModuleId, Tree};
use super::value::environment;
use crate::failure::Failure;
use crate::fuel;

/// The two rules of an operator, which do the same at different times.
pub(super) struct OperatorRules {
    on_module: Rule,
    pub on_configuration: Rule,
}

pub(super) fn rules_for(operator: &Tree) -> Result<OperatorRules, Failure> {
    let rules = |on_module, on_configuration| {
        Ok(OperatorRules {
            on_module,
            on_configuration,
        })
    };
    match operator.module_operator().ok_or(Failure::IllTyped)? {
        ModuleOperator::Sum { .. } => rules(Rule::ModuleSum, Rule::Sum),
        ModuleOperator::Delete(_) => rules(Rule::ModuleDelete, Rule::Delete),
        ModuleOperator::Link(pairs) if pairs.iter().all(|(input, output)| input == output) => {
            rules(Rule::ModuleFreeze, Rule::Freeze)
        }
        ModuleOperator::Link(_) => rules(Rule::ModuleLink, Rule::Link),
        ModuleOperator::Rename(_) => rules(Rule::ModuleRename, Rule::Rename),
        // It is never performed as a whole: its pairs are armed, and linked one by one.
        ModuleOperator::LazyLink(_) => Err(Failure::IllTyped),
    }
}

impl Reducer {
    /// α-renames a literal: its variables become entities that no other module has.
    pub(super) fn instantiate(&mut self, literal: &Module<Tree>) -> ModuleId {
        let id = self.store.modules.len();
        let mut module = BasicModule::default();
        let mut renaming = Substitution::default();

        let mut declare = |variable: &Symbol, ty: Type, role| {
            let entity = self.store.add_entity(variable, ty.clone(), id, role);
            let usage = self.focus.derive(Expr::Entity(entity), Typing::Core(ty));
            renaming.insert(variable.clone(), usage);
            module.variables.push(entity);
        };
        for input in &literal.inputs {
            let role = Role::Input {
                name: input.name.spelling().into(),
                external: input.external,
            };
            declare(&input.variable.name, input.ty.clone(), role);
        }
        for local in &literal.locals {
            let ty = local.declared.clone().unwrap_or_else(|| local.value.ty());
            declare(&local.variable.name, ty, Role::Local(local.value.clone()));
        }

        // Locals see each other, so none can be renamed until all have their entities.
        for entity in &module.variables {
            let entity = &mut self.store.entities[*entity];
            if let Role::Local(definition) = &mut entity.role {
                *definition = definition
                    .substituted(&renaming)
                    .seen(Some(entity.ty.clone()));
            }
        }
        for output in &literal.outputs {
            let ty = output.declared.clone().unwrap_or_else(|| output.value.ty());
            let definition = output.value.substituted(&renaming).seen(Some(ty));
            module
                .outputs
                .push((output.name.spelling().into(), definition));
        }
        if let Some(program) = &literal.program {
            module.program = Some(program.substituted(&renaming));
        }

        self.store.modules.push(module);
        id
    }

    /// A use of a `def` is its expression, with fresh rows.
    pub(super) fn use_def(&mut self, module: &Tree) -> Stepped {
        if let Some(row) = &mut self.row {
            *row = row.offset(self.focus.node.typing.first_row());
        }
        self.focus = module.clone();
        Ok(None)
    }

    /// The program needs a variable: (local), (virtual), or else a step of reconfiguration.
    pub(super) fn need(&mut self, entity: EntityId) -> Stepped {
        let Some(definition) = self.store.definition(entity).cloned() else {
            return self.reconfigure(entity);
        };
        let rule = match self.store.entities[entity].role {
            Role::Input { .. } => Rule::Virtual,
            Role::Local(_) => Rule::Local,
        };
        self.rewrite(rule, &definition)
    }

    /// (run): [ι; o; ρ] ↓X → [ι; o; ρ | o(X)]
    pub(super) fn run_output(&mut self, name: &Symbol, module: &Tree) -> Stepped {
        let id = module.module_id()?;
        self.rewrite(Rule::Run, &self.focus.rebuilt(Expr::Module(id)))?;

        let module = &mut self.store.modules[id];
        module.program = module.output(name).cloned();
        Ok(None)
    }

    /// (m-res): [ι; o; ρ] ↑ → [ι; o; ρ | {X = o(X), ..}] ↑, for the outputs that its type knows.
    pub(super) fn gather_outputs(&mut self, module: &Tree) -> Stepped {
        let id = module.module_id()?;
        let record = self.focus.node.typing.core().ok_or(Failure::IllTyped)?;

        let definitions = self.store.modules[id].outputs.iter();
        let definitions: HashMap<_, _> = definitions.map(|(name, value)| (name, value)).collect();
        let mut fields = Vec::new();
        for field in record.fields() {
            let definition = *definitions.get(&field.name).ok_or(Failure::IllTyped)?;
            fields.push((
                field.name.clone(),
                definition.clone().seen(Some(field.ty.clone())),
            ));
        }
        let program = self.focus.typed(environment(fields), record);

        self.fire(Rule::ModuleResult, Mark::Focus);
        self.store.modules[id].program = Some(program);
        Ok(None)
    }

    /// (res): (R[ι; o; ρ | v]) ↑ → v. What v mentions of the configuration stays in the store.
    pub(super) fn result(&mut self, id: ModuleId) -> Stepped {
        self.fire(Rule::Result, Mark::Result(id));
        let Some(Frame::Program {
            result: Some(result),
            row,
            ..
        }) = self.frames.pop()
        else {
            return Err(Failure::IllTyped);
        };
        self.focus = self.focus.replacing(&result);
        self.row = row;
        Ok(None)
    }

    /// (m-sum), (m-del), (m-freeze) and their kin: an operator on a module runs at once.
    pub(super) fn operate(&mut self, operator: &Tree) -> Stepped {
        // Each evaluation of a module expression makes a new module, so it can be changed in place.
        let module = operator.child(0)?;
        self.rewrite(rules_for(operator)?.on_module, &module)?;
        self.perform(module.module_id()?, operator)?;
        Ok(None)
    }

    pub(super) fn perform(&mut self, id: ModuleId, operator: &Tree) -> Result<(), Failure> {
        match operator.module_operator().ok_or(Failure::IllTyped)? {
            ModuleOperator::Sum { right, .. } => {
                let other = right.module_id()?;
                let smaller = self.store.entries(id).min(self.store.entries(other));
                self.meter.charge(fuel::of_entries(smaller))?;
                self.merge(id, other);
            }
            // [ι; o; ρ] \ X → [ι; o\X; ρ]
            ModuleOperator::Delete(deleted) => {
                let importers = self.store.importers(id, deleted).len();
                self.meter.charge(fuel::of_entries(importers))?;
                self.store.modules[id]
                    .outputs
                    .retain(|(name, _)| name != deleted);
            }
            ModuleOperator::Link(pairs) => {
                for (input, output) in pairs {
                    self.link(id, input, output)?;
                }
            }
            ModuleOperator::Rename(renaming) => self.rename(id, renaming)?,
            ModuleOperator::LazyLink(_) => return Err(Failure::IllTyped),
        }
        Ok(())
    }

    /// [ι₁; o₁; ρ₁] + [ι₂; o₂; ρ₂] → [ι₁, ι₂; o₁, o₂; ρ₁, ρ₂]
    pub(super) fn merge(&mut self, id: ModuleId, other: ModuleId) {
        let other = std::mem::take(&mut self.store.modules[other]);
        for entity in &other.variables {
            self.store.entities[*entity].owner = id;
        }

        let module = &mut self.store.modules[id];
        module.variables.extend(other.variables);
        module.outputs.extend(other.outputs);
    }

    /// Each x with ι(x) = X moves to ρ, defined as o(Y).
    pub(super) fn link(
        &mut self,
        id: ModuleId,
        input: &Symbol,
        output: &Symbol,
    ) -> Result<(), Failure> {
        for importer in self.store.importers(id, input) {
            let definition = self.store.modules[id].output(output);
            let definition = definition.ok_or(Failure::IllTyped)?.clone();
            let entity = &mut self.store.entities[importer];
            entity.role = Role::Local(definition.seen(Some(entity.ty.clone())));
        }
        Ok(())
    }

    /// [ι; o; ρ] → [σ₁ ∘ ι; o ∘ σ₂; ρ]
    fn rename(&mut self, id: ModuleId, renaming: &Renaming) -> Result<(), Failure> {
        self.meter
            .charge(fuel::of_entries(self.store.entries(id)))?;

        let module = &mut self.store.modules[id];
        for entity in &module.variables {
            let Role::Input { name, .. } = &mut self.store.entities[*entity].role else {
                continue;
            };
            let mut pairs = renaming.inputs.iter();
            if let Some((_, new)) = pairs.find(|(old, _)| old.spelling() == name.as_str()) {
                *name = new.spelling().into();
            }
        }

        let mut outputs = Vec::new();
        for (new, old) in &renaming.outputs {
            let definition = module.output(old.spelling()).ok_or(Failure::IllTyped)?;
            outputs.push((new.spelling().into(), definition.clone()));
        }
        module.outputs = outputs;
        Ok(())
    }
}
