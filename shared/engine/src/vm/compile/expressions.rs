//! The core forms, and the dispatch to the others.

use tenon_lang::limits::deep;
use tenon_lang::term::{Binary, Binding, BindingForm, Case, Definition, Kind, NodeId, Unary};
use tenon_lang::types::Type;

use super::{Compiler, Home, Target, Variable};
use crate::vm::code::{Instruction, Label, Location, Operation};
use crate::vm::program::Mode;

impl Compiler<'_> {
    pub(super) fn expression(&mut self, id: NodeId, target: Target) {
        let (top, mark) = (self.top, self.scope.mark());
        deep(|| self.form(id, target));
        self.top = top;
        self.scope.leave(mark);
    }

    fn form(&mut self, id: NodeId, target: Target) {
        let term = self.term;
        let constant = |value: i64| move |to| Instruction::Constant { to, value };
        match &term[id].kind {
            Kind::Int(n) => self.produce(id, target, constant(*n)),
            Kind::Bool(b) => self.produce(id, target, constant((*b).into())),
            Kind::Unit => self.produce(id, target, constant(0)),
            Kind::String(_) => self.operation(id, Operation::String, &[], target),
            Kind::Prelude(_) => self.operation(id, Operation::Prelude, &[], target),
            Kind::Variable(variable) => self.variable(id, variable, target),
            Kind::Block(bindings, body) => {
                bindings.iter().for_each(|binding| self.binding(binding));
                self.expression(*body, target);
            }
            Kind::Function(..) | Kind::NameFunction(..) => self.closure(id, None, target),
            Kind::Apply(..) => self.application(id, target),
            Kind::If(condition, then, otherwise) => {
                let if_false = self.jump_when(*condition, false);
                self.branches(
                    id,
                    target,
                    |it| it.expression(*then, target),
                    if_false,
                    *otherwise,
                );
            }
            Kind::List(elements) => self.list(id, elements, target),
            Kind::Case(case) => self.case(id, case, target),
            Kind::Ascribe(value, _) => self.expression(*value, target),
            Kind::Unary(operator, operand) => self.unary(id, *operator, *operand, target),
            Kind::Binary(Binary::Add, left, right) if term[id].typing.is_module() => {
                self.sum(id, *left, *right, target)
            }
            Kind::Binary(operator, left, right) => {
                self.binary(id, *operator, *left, *right, target)
            }

            Kind::Module(literal) => self.module_literal(id, literal, target),
            Kind::Delete(module, _) | Kind::Link(_, module) | Kind::LazyLink(_, module) => {
                self.operation(id, Operation::ModuleOperator, &[*module], target);
            }
            Kind::Rename(_, module) if term[id].typing.is_module() => {
                self.rename_module(id, *module, target)
            }
            Kind::Run(_, module) => self.operation(id, Operation::Run, &[*module], target),
            Kind::Result(configuration) => self.result(id, *configuration, target),
            Kind::Receive(required, origin) => self.receive(id, required, origin, target),
            Kind::Send(component, queue) => self.send(id, *component, *queue, target),

            Kind::Code(open, body) => self.gathered(id, Operation::Code, target, |it| {
                it.push_pieces(open, [*body].into_iter())
            }),
            Kind::Rebinding(open, outputs) => {
                self.gathered(id, Operation::Rebinding, target, |it| {
                    it.push_pieces(open, outputs.iter().map(|output| output.value))
                });
            }
            Kind::Rename(_, rebinding) => {
                self.operation(id, Operation::RenameRebinding, &[*rebinding], target)
            }
            Kind::NameApply(function, _) => self.name_application(id, *function, target),

            Kind::Environment(fields) => {
                self.gathered(id, Operation::Environment, target, |it| {
                    fields.iter().for_each(|(_, value)| _ = it.push(*value))
                });
            }
            Kind::Select(environment, _) => {
                self.operation(id, Operation::Select, &[*environment], target)
            }
            Kind::Within(environment, body) => self.within(id, *environment, *body, target),
            Kind::Frozen(variables, body) => {
                self.scope.sandbox();
                variables.iter().for_each(|(it, _)| {
                    self.scope.bind(
                        &it.name,
                        Variable {
                            mode: Mode::Value,
                            home: Home::Hole(None),
                        },
                    )
                });
                self.closure(*body, None, target);
            }
            Kind::Defrost(frozen, environment, otherwise) => {
                self.defrost(id, [*frozen, *environment, *otherwise], target)
            }
            Kind::Message(object, _, argument) => self.message(id, *object, *argument, target),
            Kind::Invalid => self.ill_typed(id, target),
        }
    }

    /// An operation on whatever `push_operands` leaves at the top.
    pub(super) fn gathered(
        &mut self,
        id: NodeId,
        operation: Operation,
        target: Target,
        push_operands: impl FnOnce(&mut Self),
    ) {
        let at = self.workspace(target);
        push_operands(self);
        self.operate(id, operation, at);
        self.deliver(id, at, target);
    }

    pub(super) fn operation(
        &mut self,
        id: NodeId,
        operation: Operation,
        operands: &[NodeId],
        target: Target,
    ) {
        self.gathered(id, operation, target, |it| {
            operands.iter().for_each(|operand| _ = it.push(*operand))
        });
    }

    fn variable(&mut self, id: NodeId, variable: &str, target: Target) {
        let Some(&Variable {
            mode,
            home: Home::At(location),
        }) = self.scope.get(variable)
        else {
            return self.ill_typed(id, target);
        };
        if matches!(mode, Mode::Value | Mode::Function(_)) {
            return self.load(id, location, target);
        }
        self.workspace(target);
        let at = self.reserve(1);
        if let (Mode::ByName, Location::Captured(index), false) =
            (mode, location, target == Target::Tail)
        {
            self.emit(id, Instruction::ForceCaptured { at, index });
            return self.deliver(id, at, target);
        }
        self.load(id, location, Target::Register(at));
        if mode == Mode::ByName {
            return self.force(id, at, target);
        }
        let row = self.push_copy(id, self.row);
        self.operate(id, Operation::OffsetRow, row);
        self.call(id, at, target);
    }

    fn binding(
        &mut self,
        Binding {
            form,
            definition: Definition {
                variable, value, ..
            },
        }: &Binding<NodeId>,
    ) {
        let parameters = self.program.parameters(*value);
        let register = match form {
            BindingForm::Let => self.push(*value),
            BindingForm::Def => self.push_closure(*value),
            BindingForm::LetRec => {
                let register = self.reserve(1);
                self.closure(*value, Some(&variable.name), Target::Register(register));
                register
            }
        };
        let mode = match form {
            BindingForm::Def => Mode::Def,
            _ if parameters > 0 => Mode::Function(parameters),
            _ => Mode::Value,
        };
        self.bind(&variable.name, mode, register);
    }

    /// What `first` emits, and then `second`, where `to_second` jump to.
    fn branches(
        &mut self,
        id: NodeId,
        target: Target,
        first: impl FnOnce(&mut Self),
        to_second: Vec<Label>,
        second: NodeId,
    ) {
        first(self);
        let past = (target != Target::Tail).then(|| self.emit(id, Instruction::Jump { target: 0 }));
        self.land(to_second);
        self.expression(second, target);
        self.land(past);
    }

    fn list(&mut self, id: NodeId, elements: &[NodeId], target: Target) {
        let first = self.top;
        elements.iter().for_each(|element| _ = self.push(*element));
        let list = self.reserve(1);
        self.emit(id, Instruction::Constant { to: list, value: 0 });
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
        let (list, head) = (self.operand(case.list), self.reserve(2));
        let if_empty = self.emit(
            id,
            Instruction::Uncons {
                to: head,
                list,
                target: 0,
            },
        );
        let otherwise = |it: &mut Self| {
            let mark = it.scope.mark();
            it.bind(&case.head.name, Mode::Value, head);
            it.bind(&case.tail.name, Mode::Value, head + 1);
            it.expression(case.otherwise, target);
            it.scope.leave(mark);
        };
        self.branches(id, target, otherwise, vec![if_empty], case.empty);
    }

    fn unary(&mut self, id: NodeId, operator: Unary, operand: NodeId, target: Target) {
        match operator {
            Unary::Negate => {
                let (b, a) = (self.operand(operand), self.reserve(1));
                self.emit(id, Instruction::Constant { to: a, value: 0 });
                self.produce(id, target, |to| Instruction::Subtract { to, a, b });
            }
            Unary::Not => self.truth_value(id, target),
            Unary::RunCode => {
                self.workspace(target);
                let at = self.push(operand);
                self.operate(id, Operation::CloseCode, at);
                self.force(id, at, target);
            }
            Unary::New => self.operation(id, Operation::NewObject, &[operand], target),
            Unary::Deref => self.operation(id, Operation::Deref, &[operand], target),
        }
    }

    fn binary(
        &mut self,
        id: NodeId,
        operator: Binary,
        left: NodeId,
        right: NodeId,
        target: Target,
    ) {
        use Binary::*;
        let operation = match operator {
            Add | Subtract | Multiply | Divide | Remainder | Cons => {
                return self.arithmetic(id, operator, left, right, target);
            }
            // The right operand is in tail position.
            And | Or => {
                let decided = self.jump_when(left, operator == Or);
                self.expression(right, target);
                return self.or_constant(id, target, decided, operator == Or);
            }
            Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual => {
                return self.truth_value(id, target);
            }
            Append if self.term[left].ty() == Type::STRING => Operation::AppendStrings,
            Append => Operation::AppendLists,
            Rebind => Operation::Rebind,
            Override => Operation::Override,
            With => Operation::With,
            Evolve => Operation::Evolve,
        };
        self.operation(id, operation, &[left, right], target);
    }

    fn arithmetic(
        &mut self,
        id: NodeId,
        operator: Binary,
        left: NodeId,
        right: NodeId,
        target: Target,
    ) {
        self.workspace(target);
        let a = self.operand(left);
        let addend = match operator {
            Binary::Add => self.small_constant(right),
            Binary::Subtract => self.small_constant(right).map(|n| -n),
            _ => None,
        };
        if let Some(b) = addend {
            return self.produce(id, target, |to| Instruction::AddConstant { to, a, b });
        }
        let b = self.operand(right);
        self.produce(id, target, |to| match operator {
            Binary::Add => Instruction::Add { to, a, b },
            Binary::Subtract => Instruction::Subtract { to, a, b },
            Binary::Multiply => Instruction::Multiply { to, a, b },
            Binary::Divide => Instruction::Divide { to, a, b },
            Binary::Remainder => Instruction::Remainder { to, a, b },
            _ => Instruction::Cons {
                to,
                head: a,
                tail: b,
            },
        });
    }

    fn within(&mut self, id: NodeId, environment: NodeId, body: NodeId, target: Target) {
        let (at, ty) = (
            self.push(environment),
            self.term[environment].ty().unfolded(),
        );
        self.scope.sandbox();
        for present in ty.fields().iter().filter(|field| !field.optional) {
            let register = self.reserve(1);
            self.bind(&present.name, Mode::Value, register);
        }
        self.operate(id, Operation::Spread, at);
        self.expression(body, target);
    }

    fn defrost(
        &mut self,
        id: NodeId,
        [frozen, environment, otherwise]: [NodeId; 3],
        target: Target,
    ) {
        let (at, closure) = (self.push(environment), self.push(frozen));
        self.operate(id, Operation::Defrost, at);
        let if_missing = self.emit(
            id,
            Instruction::JumpIfIs {
                a: at,
                b: 0,
                target: 0,
            },
        );
        self.branches(
            id,
            target,
            |it| it.force(id, closure, target),
            vec![if_missing],
            otherwise,
        );
    }
}
