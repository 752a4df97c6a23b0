//! The core forms, and the dispatch to the others.

use tenon_lang::library;
use tenon_lang::limits::deep;
use tenon_lang::term::{Case, Kind, NodeId};

use super::compiler::{Compiler, Target, UNSET};
use crate::vm::code::{Instruction, Label, Location};
use crate::vm::function::Mode;
use crate::vm::operation::{Builtin, Operation, Rewiring};

impl Compiler<'_> {
    /// The registers and variables that an expression takes are free again after it.
    pub(super) fn expression(&mut self, id: NodeId, target: Target) {
        let top = self.top;
        let mark = self.scope.mark();
        deep(|| self.form(id, target));
        self.top = top;
        self.scope.leave(mark);
    }

    fn form(&mut self, id: NodeId, target: Target) {
        let node = &self.term[id];
        match &node.kind {
            Kind::Int(n) => self.constant(id, *n, target),
            Kind::Bool(b) => self.constant(id, (*b).into(), target),
            Kind::Unit => self.constant(id, 0, target),
            Kind::String(text) => self.operation(id, Operation::String(text.clone()), &[], target),
            Kind::Library(library::Function::MapEmpty) => {
                self.tag(id, &"Empty".into(), None, target)
            }
            Kind::Prelude(_) | Kind::Library(_) => {
                let operation =
                    Builtin::of(&node.kind).map_or(Operation::IllTyped, Operation::Builtin);
                self.operation(id, operation, &[], target)
            }
            Kind::Variable(variable) => self.variable(id, variable, target),
            Kind::Block(bindings, body) => {
                for binding in bindings {
                    self.binding(id, binding);
                }
                self.expression(*body, target);
            }
            Kind::Function(..) | Kind::TypeFunction(..) | Kind::NameFunction(..) => {
                self.closure(id, target)
            }
            Kind::Apply(..) | Kind::TypeApply(..) => self.application(id, target),
            Kind::If(condition, then, otherwise) => {
                let if_false = self.jump_when(*condition, false);
                self.expression(*then, target);
                self.other_branch(id, if_false, *otherwise, target);
            }
            Kind::List(elements) => self.list(id, elements, target),
            Kind::Tuple(parts) => self.tuple(id, parts, target),
            Kind::Tag(tag, payload) => self.tag(id, tag, Some(*payload), target),
            Kind::Case(case) => self.case(id, case, target),
            Kind::Match(subject, arms) => self.matching(id, *subject, arms, target),
            Kind::Ascribe(value, _) => self.expression(*value, target),
            Kind::Unary(operator, operand) => self.unary(id, *operator, *operand, target),
            Kind::Binary(operator, left, right) => {
                self.binary(id, *operator, *left, *right, target)
            }

            Kind::Module(literal) => self.module_literal(id, literal, target),
            Kind::Delete(module, name) => {
                self.rewire(id, Rewiring::Delete(name.clone()), *module, target)
            }
            Kind::Link(map, module) => {
                self.rewire(id, Rewiring::Link(map.as_slice().into()), *module, target)
            }
            Kind::LazyLink(map, module) => self.rewire(
                id,
                Rewiring::LazyLink(map.as_slice().into()),
                *module,
                target,
            ),
            Kind::Rename(renaming, module) if node.typing.is_module() => {
                self.rename_module(id, renaming, *module, target)
            }
            Kind::Run(output, module) => {
                self.operation(id, Operation::Run(output.clone()), &[*module], target)
            }
            Kind::Result(operand) if self.term[*operand].typing.is_configuration() => {
                self.result(id, *operand, target)
            }
            Kind::Result(module) => self.record(id, *module, target),
            Kind::Receive(required, origin) => self.receive(id, required, origin, target),
            Kind::Send(component, queue) => self.send(id, *component, *queue, target),

            Kind::Code(open, body) => self.code_literal(id, open, *body, target),
            Kind::Rebinding(open, outputs) => self.rebinding_literal(id, open, outputs, target),
            Kind::Rename(renaming, rebinding) => {
                self.rename_rebinding(id, renaming, *rebinding, target)
            }
            Kind::NameApply(function, name) => self.name_application(id, *function, name, target),

            Kind::Environment(fields) => self.environment_literal(id, fields, target),
            Kind::Select(environment, field) => self.select(id, *environment, field, target),
            Kind::Within(environment, body) => self.within(id, *environment, *body, target),
            Kind::Frozen(variables, body) => self.frozen(variables, *body, target),
            Kind::Defrost(frozen, environment, otherwise) => {
                self.defrost(id, *frozen, *environment, *otherwise, target)
            }
            Kind::Message(object, method, argument) => {
                self.message(id, *object, method, *argument, target)
            }

            Kind::Invalid => self.ill_typed(id, target),
        }
    }

    fn variable(&mut self, id: NodeId, variable: &str, target: Target) {
        let Some((mode, location)) = self.locate(variable) else {
            return self.ill_typed(id, target);
        };
        match mode {
            Mode::Value | Mode::Function(_) => self.load(id, location, target),
            Mode::ByName => self.by_name_variable(id, location, target),
            Mode::Def => self.def_variable(id, location, target),
        }
    }

    fn by_name_variable(&mut self, id: NodeId, location: Location, target: Target) {
        self.workspace(target);
        let at = self.reserve(1);

        if let Location::Captured(index) = location
            && target != Target::Tail
        {
            self.emit(id, Instruction::ForceCaptured { at, index });
            self.deliver(id, at, target);
        } else {
            self.load(id, location, Target::Register(at));
            self.force(id, at, target);
        }
    }

    /// Ends a branch that has reached the target, and starts one from `jumps` that evaluates `branch`.
    pub(super) fn other_branch(
        &mut self,
        id: NodeId,
        jumps: Vec<Label>,
        branch: NodeId,
        target: Target,
    ) {
        let past = self.end_branch(id, target);
        self.land(jumps);
        self.expression(branch, target);
        self.land(past);
    }

    /// The elements are evaluated first to last, and then put together from the last.
    fn list(&mut self, id: NodeId, elements: &[NodeId], target: Target) {
        let first = self.top;
        for element in elements {
            self.push(*element);
        }

        let list = self.reserve(1);
        self.constant(id, 0, Target::Register(list));
        for head in (first..list).rev() {
            self.emit(
                id,
                Instruction::Cons {
                    to: list,
                    head,
                    tail: list,
                },
            );
        }
        self.deliver(id, list, target);
    }

    fn case(&mut self, id: NodeId, case: &Case<NodeId>, target: Target) {
        let list = self.operand(case.list);
        let head = self.reserve(2);
        let uncons = Instruction::Uncons {
            to: head,
            list,
            target: UNSET,
        };
        let if_empty = self.emit(id, uncons);

        let mark = self.scope.mark();
        self.bind(&case.head.name, Mode::Value, head);
        self.bind(&case.tail.name, Mode::Value, head + 1);
        self.expression(case.otherwise, target);
        self.scope.leave(mark);

        self.other_branch(id, vec![if_empty], case.empty, target);
    }
}
