//! Modules and configurations: their operators, and what happens when a program needs a variable.
//!
//! Each variable always holds the definition that a use would get now, so a use costs no look-up, and each
//! operator brings the variables that it affects up to date.

use tenon_lang::name::{Name, Symbol};
use tenon_lang::term::{self, Kind, NodeId};
use tenon_lang::types::{Relations, Type};

use super::operate::Site;
use super::programs::CodeId;
use super::value::{Importer, Module, NameMap, Object, Operator, Output, Value};
use super::{Frame, Machine};
use crate::failure::{Failure, Unlinked};

impl Machine {
    pub(super) fn module_literal(
        &mut self,
        site: &Site,
        literal: &term::Module<NodeId>,
    ) -> Result<Value, Failure> {
        let term::Module {
            inputs,
            outputs,
            locals,
            program,
        } = literal;
        let first_output = site.at + inputs.len() + locals.len();
        let first_local = first_output + outputs.len();
        let (owner, mut module) = (
            self.heap.allocate(Object::Module(Box::default())),
            Module::default(),
        );
        module.outputs.reserve(outputs.len());
        for (output, definition) in outputs.iter().zip(&self.stack[first_output..]) {
            let ty = output
                .declared
                .as_ref()
                .map_or_else(|| site.type_of(output.value), |ty| ty.filled(&site.names));
            module.outputs.insert(
                output.name.spelling().into(),
                Output {
                    definition: *definition,
                    ty,
                },
            );
        }
        for (index, input) in inputs.iter().enumerate() {
            let (variable, name) = (
                self.stack[site.at + index],
                Symbol::from(input.name.spelling()),
            );
            let importer = Importer {
                name: name.clone(),
                ty: input.ty.filled(&site.names),
                external: input.external,
                owner,
            };
            *self.variable(variable)?.1 = Some(Box::new(importer));
            self.point(variable, module.outputs.get(&name))?;
            module.inputs.entry(name).or_default().push(variable);
        }
        for index in 0..locals.len() {
            *self.variable(self.stack[site.at + inputs.len() + index])?.0 =
                self.stack[first_local + index];
        }
        module.program = program.map_or(Value::NONE, |_| self.stack[first_local + locals.len()]);
        self.heap.bytes += (inputs.len() + outputs.len()) * size_of::<(Symbol, Output)>();
        *self.heap.module_mut(owner)? = module;
        Ok(owner)
    }

    /// A variable's definition, and its importer if it is an input.
    fn variable(
        &mut self,
        variable: Value,
    ) -> Result<(&mut Value, &mut Option<Box<Importer>>), Failure> {
        match self.heap.get_mut(variable) {
            Some(Object::Variable { definition, import }) => Ok((definition, import)),
            _ => Err(Failure::IllTyped),
        }
    }

    pub(super) fn importer(&self, variable: Value) -> Result<&Importer, Failure> {
        match self.heap.get(variable) {
            Some(Object::Variable {
                import: Some(importer),
                ..
            }) => Ok(importer),
            _ => Err(Failure::IllTyped),
        }
    }

    /// (virtual): an input that is not `extern` follows the output of its name.
    fn point(&mut self, variable: Value, output: Option<&Output>) -> Result<(), Failure> {
        let (definition, import) = self.variable(variable)?;
        let is_virtual = import.as_ref().is_some_and(|importer| !importer.external);
        *definition = output
            .filter(|_| is_virtual)
            .map_or(Value::NONE, |output| output.definition);
        Ok(())
    }

    /// Lends out a module, so that it and its variables can be changed together.
    fn change<R>(
        &mut self,
        owner: Value,
        change: impl FnOnce(&mut Self, &mut Module) -> Result<R, Failure>,
    ) -> Result<R, Failure> {
        let mut module = std::mem::take(self.heap.module_mut(owner)?);
        let result = change(self, &mut module);
        *self.heap.module_mut(owner)? = module;
        result
    }

    /// (m-sum). The smaller goes into the larger, so that a long sum takes linear time.
    pub(super) fn sum(&mut self, a: Value, b: Value) -> Result<Value, Failure> {
        let size = |module: &Module| module.inputs.len() + module.outputs.len();
        let (larger, smaller) = if size(self.heap.module(a)?) >= size(self.heap.module(b)?) {
            (a, b)
        } else {
            (b, a)
        };
        self.absorb(larger, smaller).map(|()| larger)
    }

    fn absorb(&mut self, owner: Value, other: Value) -> Result<(), Failure> {
        let other = std::mem::take(self.heap.module_mut(other)?);
        self.charge(other.inputs.len() + other.outputs.len());
        self.change(owner, |machine, module| {
            module.outputs.reserve(other.outputs.len());
            for (name, output) in other.outputs {
                module
                    .inputs
                    .get(&name)
                    .into_iter()
                    .flatten()
                    .try_for_each(|it| machine.point(*it, Some(&output)))?;
                module.outputs.insert(name, output);
            }
            for (name, variables) in other.inputs {
                machine.import_as(owner, module, &name, &variables)?;
            }
            Ok(())
        })
    }

    /// Makes `variables` import `name` in `module`.
    fn import_as(
        &mut self,
        owner: Value,
        module: &mut Module,
        name: &Symbol,
        variables: &[Value],
    ) -> Result<(), Failure> {
        for variable in variables {
            if let (_, Some(importer)) = self.variable(*variable)? {
                (importer.owner, importer.name) = (owner, name.clone());
            }
            self.point(*variable, module.outputs.get(name))?;
        }
        module
            .inputs
            .entry(name.clone())
            .or_default()
            .extend_from_slice(variables);
        Ok(())
    }

    pub(super) fn sum_later(
        &mut self,
        configuration: Value,
        operand: Value,
        row: Value,
    ) -> Result<Value, Failure> {
        self.apply(configuration, Operator::Sum { operand, row })
            .map(|()| configuration)
    }

    /// (sum), once its operand has been evaluated.
    pub(super) fn finish_sum(
        &mut self,
        configuration: Value,
        operand: Value,
    ) -> Result<Value, Failure> {
        self.heap.module_mut(configuration)?.performing = false;
        self.absorb(configuration, operand).map(|()| configuration)
    }

    pub(super) fn module_operator(
        &mut self,
        module: Value,
        kind: &Kind<NodeId>,
    ) -> Result<Value, Failure> {
        let constants = |map: &[(Name, Name)]| {
            map.iter()
                .map(|(a, b)| (a.spelling().into(), b.spelling().into()))
                .collect()
        };
        let operator = match kind {
            Kind::Delete(_, name) => Operator::Delete(name.clone()),
            Kind::Link(map, _) => Operator::Link(map.as_slice().into()),
            Kind::LazyLink(map, _) => Operator::LazyLink(map.as_slice().into()),
            Kind::Rename(renaming, _) => Operator::Rename {
                inputs: constants(&renaming.inputs),
                outputs: constants(&renaming.outputs),
            },
            _ => return Err(Failure::IllTyped),
        };
        self.apply(module, operator).map(|()| module)
    }

    /// (rcv): `(freeze H e) \ H`, or only the deletions.
    pub(super) fn hide(&mut self, hidden: Value, module: Value) -> Result<Value, Failure> {
        let Some(Object::Hidden(names)) = self.heap.get_mut(hidden) else {
            return Ok(module);
        };
        let names = std::mem::take(names);
        if self.policy.freezes_hidden() {
            names.iter().try_for_each(|name| {
                self.apply(
                    module,
                    Operator::Link([(name.clone(), name.clone())].into()),
                )
            })?;
        }
        names
            .into_iter()
            .try_for_each(|name| self.apply(module, Operator::Delete(name)))
            .map(|()| module)
    }

    /// (run)
    pub(super) fn run_output(&mut self, owner: Value, name: &Symbol) -> Result<Value, Failure> {
        let module = self.heap.module_mut(owner)?;
        module.program = module
            .outputs
            .get(name)
            .ok_or(Failure::IllTyped)?
            .definition;
        Ok(owner)
    }

    /// An operator on a module runs at once, and one on a configuration waits.
    fn apply(&mut self, owner: Value, operator: Operator) -> Result<(), Failure> {
        let module = self.heap.module_mut(owner)?;
        if module.program == Value::NONE {
            return self.perform(owner, operator);
        }
        module.waiting.push_back(operator);
        self.heap.bytes += size_of::<Operator>();
        Ok(())
    }

    /// Performs any operator but a sum.
    fn perform(&mut self, owner: Value, operator: Operator) -> Result<(), Failure> {
        self.charge(1);
        self.change(owner, |machine, module| match operator {
            Operator::Sum { .. } => Err(Failure::IllTyped),
            // (del)
            Operator::Delete(name) => {
                module.outputs.remove(&name);
                module
                    .inputs
                    .get(&name)
                    .into_iter()
                    .flatten()
                    .try_for_each(|variable| machine.point(*variable, None))
            }
            Operator::Link(map) => map
                .iter()
                .try_for_each(|(input, output)| machine.link(module, input, output)),
            Operator::LazyLink(map) => {
                module.armed.extend(map);
                Ok(())
            }
            Operator::Rename { inputs, outputs } => machine.rename(owner, module, inputs, &outputs),
        })
    }

    /// (freeze), (link): the variables that import `input` become locals.
    fn link(
        &mut self,
        module: &mut Module,
        input: &Symbol,
        output: &Symbol,
    ) -> Result<(), Failure> {
        for variable in module.inputs.remove(input).unwrap_or_default() {
            let (definition, import) = self.variable(variable)?;
            (*definition, *import) = (
                module
                    .outputs
                    .get(output)
                    .ok_or(Failure::IllTyped)?
                    .definition,
                None,
            );
        }
        Ok(())
    }

    fn rename(
        &mut self,
        owner: Value,
        module: &mut Module,
        inputs: NameMap,
        outputs: &[(Symbol, Symbol)],
    ) -> Result<(), Failure> {
        self.charge(module.inputs.len() + outputs.len());
        let old = std::mem::take(&mut module.outputs);
        for (new, source) in outputs {
            module.outputs.insert(
                new.clone(),
                old.get(source).ok_or(Failure::IllTyped)?.clone(),
            );
        }
        let mut kept = std::mem::take(&mut module.inputs);
        let renamed: Vec<_> = inputs
            .into_iter()
            .filter_map(|(from, to)| Some((to, kept.remove(&from)?)))
            .collect();
        kept.into_iter()
            .chain(renamed)
            .try_for_each(|(name, variables)| self.import_as(owner, module, &name, &variables))
    }

    /// Performs operators until `variable` has a definition, or until the next is a sum. That sum's operand
    /// is code, so it is given back, to be run by [`Machine::retry_after`].
    pub(super) fn resolve(&mut self, variable: Value) -> Result<Option<[Value; 3]>, Failure> {
        while *self.variable(variable)?.0 == Value::NONE {
            let (owner, name) = self
                .importer(variable)
                .map(|it| (it.owner, it.name.clone()))?;
            // (link⁻)
            if let Some(index) = self.applicable_link(owner, &name)? {
                let (input, output) = self.heap.module_mut(owner)?.armed.remove(index);
                self.perform(owner, Operator::Link([(input, output)].into()))?;
                continue;
            }
            let module = self.heap.module_mut(owner)?;
            match if module.performing {
                None
            } else {
                module.waiting.pop_front()
            } {
                None => return Err(self.unlinked(variable)?),
                Some(Operator::Sum { operand, row }) => {
                    module.performing = true;
                    return Ok(Some([owner, operand, row]));
                }
                Some(operator) => self.perform(owner, operator)?,
            }
        }
        Ok(None)
    }

    /// Arranges for the instruction that has just started to start again, after `sum` if there is one.
    pub(super) fn retry_after(&mut self, sum: Option<[Value; 3]>) -> Result<(), Failure> {
        self.frame.next -= 1;
        let Some(operands) = sum else { return Ok(()) };
        let base = self.top()?;
        self.stack
            .resize(self.stack.len().max(base + operands.len()), Value::NONE);
        self.stack[base..base + operands.len()].copy_from_slice(&operands);
        let routine = Frame {
            code: CodeId::PERFORM_SUM,
            next: 0,
            base: base as u32,
            sender: self.frame.sender,
        };
        self.callers
            .push(std::mem::replace(&mut self.frame, routine));
        Ok(())
    }

    /// The first armed pair that maps `name` to an output which fits every variable that imports it.
    fn applicable_link(&mut self, owner: Value, name: &Symbol) -> Result<Option<usize>, Failure> {
        self.charge(self.heap.module(owner)?.armed.len() / 16);
        let (module, mut relations) = (self.heap.module(owner)?, Relations::default());
        let mut fits = |ty: &Type| {
            let mut importers = module.inputs.get(name).into_iter().flatten();
            importers.all(|variable| {
                self.importer(*variable)
                    .is_ok_and(|it| relations.is_subtype(ty, &it.ty))
            })
        };
        Ok(module.armed.iter().position(|(input, output)| {
            input == name && module.outputs.get(output).is_some_and(|it| fits(&it.ty))
        }))
    }

    fn unlinked(&self, variable: Value) -> Result<Failure, Failure> {
        let Importer {
            name,
            ty,
            external,
            owner,
        } = self.importer(variable)?;
        let module = self.heap.module(*owner)?;
        let (name, ty, outputs) = (name.clone(), ty.clone(), module.output_types());
        Ok(Failure::Unlinked(Box::new(Unlinked {
            name,
            ty,
            external: *external,
            outputs,
            reentered: module.performing,
        })))
    }
}

impl Module {
    pub fn sorted_outputs(&self) -> Vec<(&Symbol, &Output)> {
        let mut outputs: Vec<_> = self.outputs.iter().collect();
        outputs.sort_unstable_by_key(|(name, _)| *name);
        outputs
    }

    pub fn output_types(&self) -> Vec<(Symbol, Type)> {
        self.sorted_outputs()
            .into_iter()
            .map(|(name, output)| (name.clone(), output.ty.clone()))
            .collect()
    }

    /// The input variables, by the names that they import.
    pub fn sorted_inputs(&self) -> impl Iterator<Item = Value> {
        let mut inputs: Vec<_> = self.inputs.iter().collect();
        inputs.sort_unstable_by_key(|(name, _)| *name);
        inputs
            .into_iter()
            .flat_map(|(_, variables)| variables)
            .copied()
    }
}
