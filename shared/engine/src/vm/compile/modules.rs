//! Module expressions. One evaluates to a module on the heap; a configuration's program has not started then.

use tenon_lang::term::{Module, NodeId, Origin};
use tenon_lang::types::ComponentType;

use super::{Compiler, Target};
use crate::vm::code::{ABSENT, Instruction, Operation, Register};
use crate::vm::program::Mode;

impl Compiler<'_> {
    pub(super) fn module_literal(&mut self, id: NodeId, literal: &Module<NodeId>, target: Target) {
        let Module {
            inputs,
            outputs,
            locals,
            program,
        } = literal;
        self.gathered(id, Operation::Module, target, |it| {
            for variable in inputs
                .iter()
                .map(|input| &input.variable)
                .chain(locals.iter().map(|local| &local.variable))
            {
                let register = it.reserve(1);
                it.operate(id, Operation::NewVariable, register);
                it.bind(&variable.name, Mode::ByName, register);
            }
            let texts = outputs
                .iter()
                .map(|output| output.value)
                .chain(locals.iter().map(|local| local.value));
            texts
                .chain(*program)
                .for_each(|text| _ = it.push_closure(text));
        });
    }

    pub(super) fn sum(&mut self, id: NodeId, left: NodeId, right: NodeId, target: Target) {
        let (configuration, module) = match (
            self.term[left].typing.is_configuration(),
            self.term[right].typing.is_configuration(),
        ) {
            (true, _) => (left, right),
            (_, true) => (right, left),
            _ => return self.operation(id, Operation::Sum, &[left, right], target),
        };
        self.gathered(id, Operation::SumLater, target, |it| {
            it.push(configuration);
            it.push_closure(module);
            it.push_copy(id, it.row);
        });
    }

    /// Pushes an expression that is no part of a larger module expression, and so has rows of its own.
    fn push_whole(&mut self, id: NodeId) -> Register {
        if self.term[id].typing.rows().is_none() {
            let outer = std::mem::replace(&mut self.row, ABSENT);
            let value = self.push(id);
            self.row = outer;
            return value;
        }
        let row = self.reserve(1);
        self.operate(id, Operation::FreshRows, row);
        let outer = std::mem::replace(&mut self.row, row);
        let value = self.push(id);
        self.deliver(id, value, Target::Register(row));
        (self.row, self.top) = (outer, row + 1);
        row
    }

    pub(super) fn rename_module(&mut self, id: NodeId, module: NodeId, target: Target) {
        self.gathered(id, Operation::ModuleOperator, target, |it| {
            _ = it.push_whole(module)
        });
    }

    pub(super) fn result(&mut self, id: NodeId, configuration: NodeId, target: Target) {
        self.workspace(target);
        let at = self.push_whole(configuration);
        self.operate(id, Operation::Program, at);
        self.force(id, at, target);
    }

    pub(super) fn receive(
        &mut self,
        id: NodeId,
        required: &ComponentType,
        origin: &Origin<NodeId>,
        target: Target,
    ) {
        let is_module = matches!(required, ComponentType::Module(_));
        self.workspace(target);
        let at = self.push_copy(id, if is_module { self.row } else { ABSENT });
        let component = match origin.operand() {
            Some(name) => self.push(*name),
            None => self.reserve(1),
        };
        self.reserve(1);
        self.operate(id, Operation::Receive, at);
        if !is_module {
            return self.force(id, component, target);
        }
        self.emit(id, Instruction::Call { at: component });
        self.operate(id, Operation::Hide, at);
        self.deliver(id, at, target);
    }

    pub(super) fn send(&mut self, id: NodeId, component: NodeId, queue: NodeId, target: Target) {
        self.gathered(id, Operation::Send, target, |it| {
            // A configuration travels unevaluated.
            if it.term[component].typing.is_configuration() {
                it.push_closure(component)
            } else {
                it.push_whole(component)
            };
            it.push(queue);
            it.push_copy(id, ABSENT);
        });
    }
}
