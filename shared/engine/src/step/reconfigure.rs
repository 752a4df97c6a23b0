//! Reconfiguration: the operators that wait on a configuration are performed one by one, when its
//! program needs an input that has no definition. (link⁻) is from the lazy-linking paper.

use tenon_lang::name::Symbol;
use tenon_lang::types::Relations;

use super::classify::ModuleOperator;
use super::frame::Frame;
use super::modules::rules_for;
use super::rule::Rule;
use super::state::{Reducer, Stepped};
use super::store::{Role, Waiting};
use super::trace::Mark;
use super::tree::{EntityId, ModuleId};
use crate::failure::{Failure, Unlinked};
use crate::fuel;

impl Reducer {
    /// One step towards a definition for an input.
    pub(super) fn reconfigure(&mut self, entity: EntityId) -> Stepped {
        let entity = &self.store.entities[entity];
        let Role::Input { name, external } = &entity.role else {
            return Err(Failure::IllTyped);
        };
        let name = name.clone();
        let external = *external;
        let ty = entity.ty.clone();
        let id = entity.owner;

        // Arming a lazy link is no step, so the search goes on past it.
        loop {
            if let Some(index) = self.applicable_link(id, &name)? {
                return self.lazy_link(id, index);
            }

            // An operand that calls back in cannot wait for its own sum to be performed.
            let module = &mut self.store.modules[id];
            let next = if module.performing {
                None
            } else {
                module.waiting.front().cloned()
            };
            let Some(waiting) = next else {
                return Err(Failure::Unlinked(Box::new(Unlinked {
                    name,
                    ty,
                    external,
                    outputs: module.output_types(),
                    reentered: module.performing,
                })));
            };

            match waiting
                .operator
                .module_operator()
                .ok_or(Failure::IllTyped)?
            {
                ModuleOperator::LazyLink(pairs) => {
                    module.armed.extend_from_slice(pairs);
                    module.waiting.pop_front();
                }
                ModuleOperator::Sum { .. } => return self.start_sum(id, waiting),
                ModuleOperator::Delete(_) | ModuleOperator::Link(_) | ModuleOperator::Rename(_) => {
                    let rule = rules_for(&waiting.operator)?.on_configuration;
                    self.fire(rule, Mark::FirstOperator(id));
                    self.store.modules[id].waiting.pop_front();
                    self.perform(id, &waiting.operator)?;
                    return Ok(None);
                }
            }
        }
    }

    /// The first armed pair that maps `name` to an output which fits all that import it.
    fn applicable_link(&mut self, id: ModuleId, name: &Symbol) -> Result<Option<usize>, Failure> {
        let module = &self.store.modules[id];
        self.meter.charge(fuel::of_entries(module.armed.len()))?;

        let mut relations = Relations::default();
        for (index, (input, output)) in module.armed.iter().enumerate() {
            if input == name
                && let Some(definition) = module.output(output)
            {
                let importers = self.store.importers(id, name);
                self.meter.charge(fuel::of_entries(importers.len()))?;

                let provided = definition.ty();
                let mut fits = true;
                for importer in importers {
                    let wanted = &self.store.entities[importer].ty;
                    self.meter.charge(fuel::of_subtyping(&provided, wanted))?;
                    fits &= relations.is_subtype(&provided, wanted);
                }
                if fits {
                    return Ok(Some(index));
                }
            }
        }
        Ok(None)
    }

    /// (link⁻): one pair is linked, and forgotten.
    fn lazy_link(&mut self, id: ModuleId, index: usize) -> Stepped {
        self.fire(Rule::LazyLink, Mark::Armed(id, index));
        let (input, output) = self.store.modules[id].armed.remove(index);
        self.link(id, &input, &output)?;
        Ok(None)
    }

    /// Only now is the other operand evaluated, so only now does its `rcv` block.
    fn start_sum(&mut self, id: ModuleId, waiting: Waiting) -> Stepped {
        let sum = waiting
            .operator
            .configuration_sum()
            .ok_or(Failure::IllTyped)?;
        let operand = waiting.operator.child(sum.other)?;

        self.store.modules[id].performing = true;
        self.frames.push(Frame::Sum {
            configuration: id,
            suspended: std::mem::replace(&mut self.focus, operand),
            row: std::mem::replace(&mut self.row, waiting.row),
            pass: self.pass.take().map(Box::new),
        });
        Ok(None)
    }

    /// (sum): [ι₁; o₁; ρ₁ | e] + [ι₂; o₂; ρ₂] → [ι₁, ι₂; o₁, o₂; ρ₁, ρ₂ | e]
    pub(super) fn finish_sum(&mut self, id: ModuleId) -> Stepped {
        let entries = self.store.entries(self.focus.module_id()?);
        self.meter.charge(fuel::of_entries(entries))?;

        self.fire(Rule::Sum, Mark::FirstOperator(id));
        let Some(Frame::Sum {
            suspended,
            row,
            pass,
            ..
        }) = self.frames.pop()
        else {
            return Err(Failure::IllTyped);
        };

        let module = &mut self.store.modules[id];
        module.waiting.pop_front();
        module.performing = false;
        self.merge(id, self.focus.module_id()?);

        self.focus = suspended;
        self.row = row;
        self.pass = pass.map(|pass| *pass);
        Ok(None)
    }
}
