//! The unary and binary operators.

use tenon_lang::term::{Binary, NodeId, Unary};
use tenon_lang::types::Type;

use super::compiler::{Compiler, Target};
use crate::vm::code::{Instruction, Register};
use crate::vm::operation::Operation;

/// Makes an instruction from its result's register and its operands'.
type Constructor = fn(Register, Register, Register) -> Instruction;

const ADD: Constructor = |to, a, b| Instruction::Add { to, a, b };
const SUBTRACT: Constructor = |to, a, b| Instruction::Subtract { to, a, b };
const MULTIPLY: Constructor = |to, a, b| Instruction::Multiply { to, a, b };
const DIVIDE: Constructor = |to, a, b| Instruction::Divide { to, a, b };
const REMAINDER: Constructor = |to, a, b| Instruction::Remainder { to, a, b };
const CONS: Constructor = |to, head, tail| Instruction::Cons { to, head, tail };

impl Compiler<'_> {
    pub(super) fn unary(&mut self, id: NodeId, operator: Unary, operand: NodeId, target: Target) {
        match operator {
            Unary::Negate => {
                let operand = self.operand(operand);
                let zero = self.reserve(1);
                self.constant(id, 0, Target::Register(zero));
                self.produce(id, target, |to| SUBTRACT(to, zero, operand));
            }
            Unary::Not => self.truth_value(id, target),
            Unary::RunCode => self.run_code(id, operand, target),
            Unary::New => self.operation(id, Operation::NewObject, &[operand], target),
            Unary::Deref => self.operation(id, Operation::Deref, &[operand], target),
        }
    }

    pub(super) fn binary(
        &mut self,
        id: NodeId,
        operator: Binary,
        left: NodeId,
        right: NodeId,
        target: Target,
    ) {
        let operands = [left, right];
        match operator {
            Binary::Add if self.term[id].typing.is_module() => self.sum(id, left, right, target),
            Binary::Add => match self.small_constant(right) {
                Some(addend) => self.add_constant(id, left, addend, target),
                None => self.instruction(id, ADD, operands, target),
            },
            Binary::Subtract => match self.small_constant(right) {
                Some(subtrahend) => self.add_constant(id, left, -subtrahend, target),
                None => self.instruction(id, SUBTRACT, operands, target),
            },
            Binary::Multiply => self.instruction(id, MULTIPLY, operands, target),
            Binary::Divide => self.instruction(id, DIVIDE, operands, target),
            Binary::Remainder => self.instruction(id, REMAINDER, operands, target),
            Binary::Cons => self.instruction(id, CONS, operands, target),

            Binary::And | Binary::Or => {
                // The right operand is in tail position.
                let decisive = operator == Binary::Or;
                let decided = self.jump_when(left, decisive);
                self.expression(right, target);
                self.constant_branch(id, decided, decisive, target);
            }
            Binary::Equal
            | Binary::NotEqual
            | Binary::Less
            | Binary::LessOrEqual
            | Binary::Greater
            | Binary::GreaterOrEqual => self.truth_value(id, target),

            Binary::Append if self.term[left].ty() == Type::STRING => {
                self.operation(id, Operation::AppendStrings, &operands, target)
            }
            Binary::Append => self.operation(id, Operation::AppendLists, &operands, target),
            Binary::Rebind => self.operation(id, Operation::Rebind, &operands, target),
            Binary::Override => self.operation(id, Operation::Override, &operands, target),
            Binary::With => self.operation(id, Operation::With, &operands, target),
            Binary::Evolve => self.operation(id, Operation::Evolve, &operands, target),
        }
    }

    fn add_constant(&mut self, id: NodeId, left: NodeId, b: i32, target: Target) {
        self.workspace(target);
        let a = self.operand(left);
        self.produce(id, target, |to| Instruction::AddConstant { to, a, b });
    }

    /// An operator that is one instruction of the inner loop.
    fn instruction(
        &mut self,
        id: NodeId,
        constructor: Constructor,
        [left, right]: [NodeId; 2],
        target: Target,
    ) {
        self.workspace(target);
        let a = self.operand(left);
        let b = self.operand(right);
        self.produce(id, target, |to| constructor(to, a, b));
    }
}
