//! Linking while a program runs: what happens when it needs a variable that has no definition, and to the
//! extras of a module that it receives.

use tenon_lang::name::Symbol;
use tenon_lang::types::Relations;
use tenon_lang::verdict::Policy;

use super::module::{DueSum, Operator};
use super::object::Object;
use super::operation::Rewiring;
use super::runtime::Runtime;
use super::value::Value;
use crate::failure::{Failure, Unlinked};
use crate::fuel;

impl Runtime {
    /// (rcv): `(freeze H e) \ H`, or only the deletions.
    pub(super) fn hide(
        &mut self,
        hidden: Value,
        module: Value,
        policy: Policy,
    ) -> Result<Value, Failure> {
        let Some(Object::Hidden(names)) = self.heap.get_mut(hidden) else {
            return Ok(module);
        };
        let names = std::mem::take(names);

        if policy.freezes_hidden() {
            for name in &names {
                self.rewire(
                    module,
                    Rewiring::Link([(name.clone(), name.clone())].into()),
                )?;
            }
        }
        for name in names {
            self.rewire(module, Rewiring::Delete(name))?;
        }
        Ok(module)
    }

    /// Performs waiting operators until `variable` has a definition, or until the next is a sum.
    pub(super) fn resolve(&mut self, variable: Value) -> Result<Option<DueSum>, Failure> {
        while self.heap.variable(variable)?.definition == Value::NONE {
            // An operator may have renamed the input, so it is looked at afresh each time.
            let importer = self.heap.importer(variable)?;
            let owner = importer.owner;
            let name = importer.name.clone();

            // (link⁻)
            if let Some(index) = self.applicable_link(owner, &name)? {
                let pair = self.heap.module_mut(owner)?.armed.remove(index);
                self.perform(owner, &Rewiring::Link([pair].into()))?;
                continue;
            }

            // Operators run in order, so none may overtake a sum whose operand has called back in.
            let module = self.heap.module_mut(owner)?;
            let next = if module.performing {
                None
            } else {
                module.waiting.pop_front()
            };
            match next {
                None => return Err(Failure::Unlinked(Box::new(self.unlinked(variable)?))),
                Some(Operator::Rewire(rewiring)) => self.perform(owner, &rewiring)?,
                Some(Operator::Sum { operand, row }) => {
                    module.performing = true;
                    return Ok(Some(DueSum {
                        configuration: owner,
                        operand,
                        row,
                    }));
                }
            }
        }
        Ok(None)
    }

    /// Puts back a sum whose operand has failed, to be evaluated afresh when it is next needed.
    pub(super) fn wait_again(&mut self, sum: DueSum) -> Result<(), Failure> {
        let module = self.heap.module_mut(sum.configuration)?;
        module.performing = false;
        module.waiting.push_front(Operator::Sum {
            operand: sum.operand,
            row: sum.row,
        });
        Ok(())
    }

    /// The first armed pair that maps `name` to an output which fits every variable that imports it.
    fn applicable_link(&mut self, owner: Value, name: &Symbol) -> Result<Option<usize>, Failure> {
        let module = self.heap.module(owner)?;
        self.meter.charge(fuel::of_entries(module.armed.len()))?;

        let mut relations = Relations::default();
        for (index, (input, output)) in module.armed.iter().enumerate() {
            if input == name
                && let Some(output) = module.outputs.get(output)
            {
                let importers = module.importers(name);
                self.meter.charge(fuel::of_entries(importers.len()))?;

                // The order of the importers is not defined, so all are asked.
                let mut fits = true;
                for variable in importers {
                    let wanted = &self.heap.importer(*variable)?.ty;
                    self.meter.charge(fuel::of_subtyping(&output.ty, wanted))?;
                    fits &= relations.is_subtype(&output.ty, wanted);
                }
                if fits {
                    return Ok(Some(index));
                }
            }
        }
        Ok(None)
    }

    fn unlinked(&self, variable: Value) -> Result<Unlinked, Failure> {
        let importer = self.heap.importer(variable)?;
        let module = self.heap.module(importer.owner)?;
        Ok(Unlinked {
            name: importer.name.clone(),
            ty: importer.ty.clone(),
            external: importer.external,
            outputs: module.output_types(),
            reentered: module.performing,
        })
    }
}
