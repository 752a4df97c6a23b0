//! Module literals, and the operators on modules. On a module an operator runs at once, and on a
//! configuration it waits.

use tenon_lang::name::Symbol;

use super::arguments::Arguments;
use super::module::{ENTRY_BYTES, Importer, Module, Operator, Output};
use super::object::{Object, copied_bytes};
use super::operation::{ModuleLiteral, Rewiring};
use super::runtime::Runtime;
use super::value::Value;
use crate::failure::Failure;
use crate::fuel;

impl Runtime {
    pub(super) fn module_literal(
        &mut self,
        literal: &ModuleLiteral,
        operands: &[Value],
        arguments: &Arguments,
    ) -> Result<Value, Failure> {
        let (input_variables, rest) = operands.split_at(literal.inputs.len());
        let (local_variables, rest) = rest.split_at(literal.locals);
        let (output_closures, rest) = rest.split_at(literal.outputs.len());
        let (local_closures, rest) = rest.split_at(literal.locals);

        // The inputs refer to their owner, so it has its handle before it has its contents.
        let owner = self.heap.allocate(Object::Module(Box::default()));
        let mut module = Module {
            input_count: literal.inputs.len(),
            ..Module::default()
        };
        if literal.has_program {
            module.program = rest[0];
        }

        module.outputs.reserve(literal.outputs.len());
        for ((name, ty), &definition) in literal.outputs.iter().zip(output_closures) {
            module.copied += copied_bytes(ty);
            let ty = arguments.fill(ty);
            module
                .outputs
                .insert(name.clone(), Output { definition, ty });
        }

        for (input, &variable) in literal.inputs.iter().zip(input_variables) {
            module.copied += copied_bytes(&input.ty);
            self.heap.variable_mut(variable)?.importer = Some(Box::new(Importer {
                name: input.name.clone(),
                ty: arguments.fill(&input.ty),
                external: input.external,
                owner,
            }));
            self.follow(variable, module.outputs.get(&input.name))?;
            module
                .inputs
                .entry(input.name.clone())
                .or_default()
                .push(variable);
        }

        for (&variable, &definition) in local_variables.iter().zip(local_closures) {
            self.heap.variable_mut(variable)?.definition = definition;
        }

        self.heap.bytes += module.entries() * ENTRY_BYTES + module.copied;
        *self.heap.module_mut(owner)? = module;
        Ok(owner)
    }

    /// (virtual): an input that is not `extern` follows the output of its name.
    fn follow(&mut self, variable: Value, output: Option<&Output>) -> Result<(), Failure> {
        let variable = self.heap.variable_mut(variable)?;
        variable.definition = match (&variable.importer, output) {
            (Some(importer), Some(output)) if !importer.external => output.definition,
            _ => Value::NONE,
        };
        Ok(())
    }

    /// Lends out a module, so that it and its variables can be changed together.
    fn change(
        &mut self,
        owner: Value,
        change: impl FnOnce(&mut Self, &mut Module) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let mut module = std::mem::take(self.heap.module_mut(owner)?);
        let result = change(self, &mut module);
        *self.heap.module_mut(owner)? = module;
        result
    }

    /// (m-sum). The smaller goes into the larger, so that a long sum takes linear time.
    pub(super) fn sum(&mut self, a: Value, b: Value) -> Result<Value, Failure> {
        if self.heap.module(a)?.entries() >= self.heap.module(b)?.entries() {
            self.absorb(a, b)
        } else {
            self.absorb(b, a)
        }
    }

    pub(super) fn sum_later(
        &mut self,
        configuration: Value,
        operand: Value,
        row: Value,
    ) -> Result<Value, Failure> {
        if self.heap.module(configuration)?.program == Value::NONE {
            return Err(Failure::IllTyped);
        }
        self.postpone(configuration, Operator::Sum { operand, row })?;
        Ok(configuration)
    }

    /// (sum), once its operand has been evaluated.
    pub(super) fn finish_sum(
        &mut self,
        configuration: Value,
        operand: Value,
    ) -> Result<Value, Failure> {
        self.heap.module_mut(configuration)?.performing = false;
        self.absorb(configuration, operand)
    }

    /// Moves all of `other` into `owner`, and gives that.
    fn absorb(&mut self, owner: Value, other: Value) -> Result<Value, Failure> {
        let entries = self.heap.module(other)?.entries();
        self.meter.charge(fuel::of_entries(entries))?;

        let other = std::mem::take(self.heap.module_mut(other)?);
        self.change(owner, |runtime, module| {
            module.input_count += other.input_count;
            module.copied += other.copied;
            module.outputs.reserve(other.outputs.len());
            for (name, output) in other.outputs {
                for variable in module.importers(&name) {
                    runtime.follow(*variable, Some(&output))?;
                }
                module.outputs.insert(name, output);
            }

            for (name, variables) in other.inputs {
                runtime.import_as(owner, module, name, &variables)?;
            }
            Ok(())
        })?;
        Ok(owner)
    }

    /// Makes `variables` import `name` in `module`.
    fn import_as(
        &mut self,
        owner: Value,
        module: &mut Module,
        name: Symbol,
        variables: &[Value],
    ) -> Result<(), Failure> {
        for &variable in variables {
            if let Some(importer) = &mut self.heap.variable_mut(variable)?.importer {
                importer.owner = owner;
                importer.name = name.clone();
            }
            self.follow(variable, module.outputs.get(&name))?;
        }

        module
            .inputs
            .entry(name)
            .or_default()
            .extend_from_slice(variables);
        Ok(())
    }

    /// The closure of an output.
    pub(super) fn output(&self, module: Value, name: &Symbol) -> Result<Value, Failure> {
        let output = self.heap.module(module)?.outputs.get(name);
        Ok(output.ok_or(Failure::IllTyped)?.definition)
    }

    /// (run)
    pub(super) fn run_output(&mut self, owner: Value, name: &Symbol) -> Result<Value, Failure> {
        self.heap.module_mut(owner)?.program = self.output(owner, name)?;
        Ok(owner)
    }

    pub(super) fn rewire(&mut self, owner: Value, rewiring: Rewiring) -> Result<Value, Failure> {
        if self.heap.module(owner)?.program == Value::NONE {
            self.perform(owner, &rewiring)?;
        } else {
            self.postpone(owner, Operator::Rewire(rewiring))?;
        }
        Ok(owner)
    }

    fn postpone(&mut self, configuration: Value, operator: Operator) -> Result<(), Failure> {
        self.heap
            .module_mut(configuration)?
            .waiting
            .push_back(operator);
        self.heap.bytes += size_of::<Operator>();
        Ok(())
    }

    pub(super) fn perform(&mut self, owner: Value, rewiring: &Rewiring) -> Result<(), Failure> {
        self.change(owner, |runtime, module| match rewiring {
            Rewiring::Delete(name) => runtime.delete(module, name),
            Rewiring::Link(map) => runtime.link(module, map),
            Rewiring::LazyLink(map) => {
                runtime.heap.bytes += map.len() * ENTRY_BYTES;
                module.armed.extend_from_slice(map);
                Ok(())
            }
            Rewiring::Rename { inputs, outputs } => runtime.rename(owner, module, inputs, outputs),
        })
    }

    /// (del)
    fn delete(&mut self, module: &mut Module, name: &Symbol) -> Result<(), Failure> {
        let importers = module.importers(name).len();
        self.meter.charge(fuel::of_entries(importers))?;

        module.outputs.remove(name);
        for variable in module.importers(name) {
            self.follow(*variable, None)?;
        }
        Ok(())
    }

    /// (freeze), (link): the variables that import each input become locals.
    fn link(&mut self, module: &mut Module, map: &[(Symbol, Symbol)]) -> Result<(), Failure> {
        for (input, output) in map {
            for variable in module.inputs.remove(input).unwrap_or_default() {
                let output = module.outputs.get(output).ok_or(Failure::IllTyped)?;
                let variable = self.heap.variable_mut(variable)?;
                variable.definition = output.definition;
                variable.importer = None;
                module.input_count -= 1;
            }
        }
        Ok(())
    }

    fn rename(
        &mut self,
        owner: Value,
        module: &mut Module,
        inputs: &[(Symbol, Symbol)],
        outputs: &[(Symbol, Symbol)],
    ) -> Result<(), Failure> {
        self.meter.charge(fuel::of_entries(module.entries()))?;
        self.heap.bytes += outputs.len().saturating_sub(module.outputs.len()) * ENTRY_BYTES;

        let old_outputs = std::mem::take(&mut module.outputs);
        for (new, old) in outputs {
            let output = old_outputs.get(old).ok_or(Failure::IllTyped)?;
            module.outputs.insert(new.clone(), output.clone());
        }

        // All are taken out before any is put back, for two names may change places.
        let mut kept = std::mem::take(&mut module.inputs);
        let mut renamed = Vec::new();
        for (old, new) in inputs {
            if let Some(variables) = kept.remove(old) {
                renamed.push((new.clone(), variables));
            }
        }

        // An input that keeps its name may have another output to follow now.
        for (name, variables) in kept.into_iter().chain(renamed) {
            self.import_as(owner, module, name, &variables)?;
        }
        Ok(())
    }
}
