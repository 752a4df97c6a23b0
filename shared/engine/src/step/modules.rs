//! The rules of *A Calculus of Components with Dynamic Type-Checking*, and (link⁻) of the lazy-linking paper.

use tenon_lang::channel::Channel;
use tenon_lang::name::{Name, Symbol};
use tenon_lang::term::{self, Binary, Kind, Origin, Typing};
use tenon_lang::types::{ComponentType, Relations};

use super::context::{Frame, configuration_sum, module_id};
use super::core::string;
use super::show::Mark;
use super::store::{Basic, Binding, Entity, Waiting};
use super::substitute::Terms;
use super::tree::{Form, Id};
use super::{Reducer, Rule, Stepped, TraceItem, Tree};
use crate::failure::{Failure, Unlinked};
use crate::job::{Awaited, Event, Splice};

impl Reducer {
    /// α-renames a literal: its variables become entities that no other module has.
    pub(super) fn instantiate(&mut self, literal: &term::Module<Tree>) -> Id {
        let (id, mut module, mut renaming) =
            (self.store.modules.len(), Basic::default(), Terms::default());
        let inputs = literal.inputs.iter().map(|it| {
            (
                &it.variable.name,
                it.ty.clone(),
                Binding::Input {
                    name: it.name.spelling().into(),
                    external: it.external,
                },
            )
        });
        let locals = literal.locals.iter().map(|it| {
            (
                &it.variable.name,
                it.declared.clone().unwrap_or_else(|| it.value.ty()),
                Binding::Local(it.value.clone()),
            )
        });
        for (variable, ty, binding) in inputs.chain(locals) {
            let entity = self.store.add_entity(variable, ty.clone(), id, binding);
            renaming.insert(
                variable.clone(),
                self.focus.derive(Form::Entity(entity), Typing::Core(ty)),
            );
            module.variables.push(entity);
        }
        for entity in &module.variables {
            if let Entity {
                binding: Binding::Local(definition),
                ty,
                ..
            } = &mut self.store.entities[*entity]
            {
                *definition = definition.substituted(&renaming).seen(Some(ty.clone()));
            }
        }
        for output in &literal.outputs {
            let ty = output.declared.clone().unwrap_or_else(|| output.value.ty());
            module.outputs.push((
                output.name.spelling().into(),
                output.value.substituted(&renaming).seen(Some(ty)),
            ));
        }
        module.program = literal
            .program
            .as_ref()
            .map(|program| program.substituted(&renaming));
        self.store.modules.push(module);
        id
    }

    /// A use of a `def` is its expression, with fresh rows.
    pub(super) fn use_def(&mut self, module: &Tree) -> Stepped {
        self.row = self
            .row
            .as_ref()
            .map(|row| row.offset(self.focus.node.typing.first_row()));
        self.focus = module.clone();
        Ok(None)
    }

    /// The program needs a variable: (local), (virtual), or else a step of reconfiguration.
    pub(super) fn need(&mut self, entity: Id) -> Stepped {
        match self
            .store
            .definition(entity)
            .map(|(definition, is_virtual)| (definition.clone(), is_virtual))
        {
            Some((definition, false)) => self.rewrite(Rule::Local, &definition),
            Some((definition, true)) => self.rewrite(Rule::Virtual, &definition),
            None => self.reconfigure(entity),
        }
    }

    /// One step towards a definition for an input.
    pub(super) fn reconfigure(&mut self, entity: Id) -> Stepped {
        let Entity {
            binding: Binding::Input { name, external },
            owner,
            ty,
            ..
        } = &self.store.entities[entity]
        else {
            return Err(Failure::IllTyped);
        };
        let (name, ty, external, id) = (name.clone(), ty.clone(), *external, *owner);
        loop {
            if let Some(index) = self.applicable_link(id, &name) {
                return self.lazy_link(id, index);
            }
            let module = &mut self.store.modules[id];
            let Some(Waiting { operator, row }) = module
                .waiting
                .front()
                .filter(|_| !module.performing)
                .cloned()
            else {
                let (outputs, reentered) = (module.output_types(), module.performing);
                return Err(Failure::Unlinked(Box::new(Unlinked {
                    name,
                    ty,
                    external,
                    outputs,
                    reentered,
                })));
            };
            if let Some(Kind::LazyLink(map, _)) = operator.kind() {
                module.armed.extend(map.iter().cloned());
                module.waiting.pop_front();
            } else if let Some((_, other)) = configuration_sum(&operator) {
                // Only now is the other operand evaluated, so only now does its `rcv` block.
                module.performing = true;
                let needy = std::mem::replace(
                    &mut self.focus,
                    operator.form().children().swap_remove(other),
                );
                let (row, pass) = (
                    std::mem::replace(&mut self.row, row),
                    self.pass.take().map(Box::new),
                );
                self.frames.push(Frame::Sum {
                    configuration: id,
                    needy,
                    row,
                    pass,
                });
                return Ok(None);
            } else {
                self.fire(rules_for(&operator)?.1, Mark::FirstOperator(id));
                self.store.modules[id].waiting.pop_front();
                return self.perform(id, &operator).map(|()| None);
            }
        }
    }

    /// The first armed pair that maps `name` to an output which fits every variable that imports it.
    fn applicable_link(&self, id: Id, name: &Symbol) -> Option<usize> {
        let (module, mut relations) = (&self.store.modules[id], Relations::default());
        let mut fits = |output: &Tree| {
            self.store
                .importers(id, name)
                .iter()
                .all(|it| relations.is_subtype(&output.ty(), &self.store.entities[*it].ty))
        };
        module.armed.iter().position(|(input, output)| {
            input == name && module.output(output).is_some_and(&mut fits)
        })
    }

    /// (link⁻): one pair is linked, and forgotten.
    fn lazy_link(&mut self, id: Id, index: usize) -> Stepped {
        self.fire(Rule::LazyLink, Mark::Armed(id, index));
        let (input, output) = self.store.modules[id].armed.remove(index);
        self.link(id, &input, &output).map(|()| None)
    }

    /// (sum): [ι₁; o₁; ρ₁ | e] + [ι₂; o₂; ρ₂] → [ι₁, ι₂; o₁, o₂; ρ₁, ρ₂ | e]
    pub(super) fn finish_sum(&mut self, id: Id) -> Stepped {
        self.fire(Rule::Sum, Mark::FirstOperator(id));
        let Some(Frame::Sum {
            needy, row, pass, ..
        }) = self.frames.pop()
        else {
            return Err(Failure::IllTyped);
        };
        self.store.modules[id].waiting.pop_front();
        self.store.modules[id].performing = false;
        self.merge(id, module_id(&self.focus)?);
        (self.focus, self.row, self.pass) = (needy, row, pass.map(|pass| *pass));
        Ok(None)
    }

    /// (m-sum), (m-del), (m-freeze) and their kin: an operator on a module runs at once.
    pub(super) fn module_operator(&mut self, operator: &Tree) -> Stepped {
        let module = operator
            .form()
            .children()
            .into_iter()
            .next()
            .ok_or(Failure::IllTyped)?;
        self.rewrite(rules_for(operator)?.0, &module)?;
        self.perform(module_id(&module)?, operator).map(|()| None)
    }

    fn perform(&mut self, id: Id, operator: &Tree) -> Result<(), Failure> {
        match operator.kind() {
            Some(Kind::Binary(Binary::Add, _, other)) => self.merge(id, module_id(other)?),
            // [ι; o; ρ] \ X → [ι; o\X; ρ]
            Some(Kind::Delete(_, name)) => self.store.modules[id]
                .outputs
                .retain(|(output, _)| output != name),
            Some(Kind::Link(map, _)) => map
                .iter()
                .try_for_each(|(input, output)| self.link(id, input, output))?,
            Some(Kind::Rename(renaming, _)) => {
                self.rename(id, &renaming.inputs, &renaming.outputs)?
            }
            _ => return Err(Failure::IllTyped),
        }
        Ok(())
    }

    fn merge(&mut self, id: Id, other: Id) {
        let other = std::mem::take(&mut self.store.modules[other]);
        other
            .variables
            .iter()
            .for_each(|entity| self.store.entities[*entity].owner = id);
        self.store.modules[id].variables.extend(other.variables);
        self.store.modules[id].outputs.extend(other.outputs);
    }

    /// Each x with ι(x) = X moves to ρ, defined as o(Y).
    fn link(&mut self, id: Id, input: &Symbol, output: &Symbol) -> Result<(), Failure> {
        for importer in self.store.importers(id, input) {
            let definition = self.store.modules[id]
                .output(output)
                .ok_or(Failure::IllTyped)?
                .clone();
            let entity = &mut self.store.entities[importer];
            entity.binding = Binding::Local(definition.seen(Some(entity.ty.clone())));
        }
        Ok(())
    }

    /// [ι; o; ρ] → [σ₁ ∘ ι; o ∘ σ₂; ρ]
    fn rename(
        &mut self,
        id: Id,
        inputs: &[(Name, Name)],
        outputs: &[(Name, Name)],
    ) -> Result<(), Failure> {
        let module = &mut self.store.modules[id];
        for entity in &module.variables {
            if let Binding::Input { name, .. } = &mut self.store.entities[*entity].binding
                && let Some((_, new)) = inputs
                    .iter()
                    .find(|(old, _)| old.spelling() == name.as_str())
            {
                *name = new.spelling().into();
            }
        }
        let renamed = outputs.iter().map(|(new, old)| {
            Some((
                new.spelling().into(),
                module.output(old.spelling())?.clone(),
            ))
        });
        module.outputs = renamed.collect::<Option<_>>().ok_or(Failure::IllTyped)?;
        Ok(())
    }

    /// (run): [ι; o; ρ] ↓X → [ι; o; ρ | o(X)]
    pub(super) fn run_output(&mut self, name: &Symbol, module: &Tree) -> Stepped {
        let id = module_id(module)?;
        self.rewrite(Rule::Run, &self.focus.rebuilt(Form::Module(id)))?;
        self.store.modules[id].program = self.store.modules[id].output(name).cloned();
        Ok(None)
    }

    /// (res): (R[ι; o; ρ | v]) ↑ → v. What v mentions of the configuration stays in the store.
    pub(super) fn result(&mut self, id: Id) -> Stepped {
        self.fire(Rule::Result, Mark::Result(id));
        let Some(Frame::Program {
            result: Some(result),
            row,
            ..
        }) = self.frames.pop()
        else {
            return Err(Failure::IllTyped);
        };
        (self.focus, self.row) = (self.focus.replacing(&result), row);
        Ok(None)
    }

    /// The first half of (rcv) and (c-rcv): the verdict is the host's.
    pub(super) fn block(&mut self, required: &ComponentType, origin: &Origin<Tree>) -> Stepped {
        let channel = match origin {
            Origin::Own => None,
            Origin::Queue(name) => Some(Channel::Queue(channel_name("queue", name)?)),
            Origin::Catalog(name) => Some(Channel::Catalog(channel_name("catalog entry", name)?)),
        };
        let (typing, place) = (
            self.focus.node.typing.clone(),
            self.focus.node.place.clone(),
        );
        let row = self
            .row
            .as_ref()
            .filter(|_| typing.is_module())
            .map(|row| row.offset(typing.first_row()));
        self.fire(
            if typing.is_module() {
                Rule::Receive
            } else {
                Rule::ReceiveCore
            },
            Mark::Focus,
        );
        self.awaited = Some(Awaited {
            channel,
            required: required.clone(),
            row,
            place,
            site: None,
        });
        Ok(Some(Event::Receive))
    }

    /// rcv τ → (freeze H e) \ H
    pub(super) fn receive(
        &mut self,
        awaited: Awaited,
        Splice {
            program,
            hidden,
            row,
        }: Splice,
    ) {
        if let Some(row) = row
            .as_ref()
            .or(awaited.row.as_ref())
            .filter(|_| self.tracing.is_some())
        {
            self.trace
                .push(TraceItem::ConstraintsAfter(row.describe_open()));
        }
        let mut component = self.import(&program.term, program.root);
        let configuration = component.node.typing.is_configuration();
        let around = |kind| {
            self.focus.derive(
                Form::Syntax(kind),
                Typing::Module {
                    configuration,
                    first_row: 0,
                    rows: None,
                },
            )
        };
        // Its rows are the ones that have just been made, not fresh ones.
        if component.node.typing.is_module() {
            let form = component.form().map(Tree::clone, Clone::clone);
            component = component.derive(
                form,
                Typing::Module {
                    configuration,
                    first_row: 0,
                    rows: None,
                },
            );
        }
        for name in hidden.iter().filter(|_| self.policy.freezes_hidden()) {
            component = around(Kind::Link(vec![(name.clone(), name.clone())], component));
        }
        let component = hidden.into_iter().fold(component, |component, name| {
            around(Kind::Delete(component, name))
        });
        (self.focus, self.row) = (component.replacing(&self.focus), row);
    }
}

pub(super) fn channel_name(what: &str, name: &Tree) -> Result<String, Failure> {
    let name = string(name)?;
    Channel::check_name(what, name)
        .map(|()| name.to_string())
        .map_err(Failure::Other)
}

/// An operator's rule on a module, and on a configuration.
fn rules_for(operator: &Tree) -> Result<(Rule, Rule), Failure> {
    Ok(match operator.kind() {
        Some(Kind::Binary(..)) => (Rule::ModuleSum, Rule::Sum),
        Some(Kind::Delete(..)) => (Rule::ModuleDelete, Rule::Delete),
        Some(Kind::Link(map, _)) if map.iter().all(|(input, output)| input == output) => {
            (Rule::ModuleFreeze, Rule::Freeze)
        }
        Some(Kind::Link(..)) => (Rule::ModuleLink, Rule::Link),
        Some(Kind::Rename(..)) => (Rule::ModuleRename, Rule::Rename),
        _ => return Err(Failure::IllTyped),
    })
}
