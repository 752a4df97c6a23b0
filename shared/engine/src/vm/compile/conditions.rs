//! Conditions become jumps, and only become values where one is needed.

use tenon_lang::limits::deep;
use tenon_lang::term::{Binary, Kind, NodeId, Unary};
use tenon_lang::types::Type;

use super::compiler::{Compiler, Target, UNSET};
use crate::vm::code::{Instruction, Label, Register};
use crate::vm::operation::Operation;

#[derive(Clone, Copy)]
enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

/// The right side of a comparison.
#[derive(Clone, Copy)]
enum Against {
    Register(Register),
    Constant(i32),
}

impl Compiler<'_> {
    /// An integer literal that fits an instruction, with room to be negated or to have 1 added.
    pub(super) fn small_constant(&self, id: NodeId) -> Option<i32> {
        let Kind::Int(n) = self.term[id].kind else {
            return None;
        };
        i32::try_from(n)
            .ok()
            .filter(|n| n.unsigned_abs() < i32::MAX.unsigned_abs())
    }

    /// Emits code that jumps if the condition is `wanted`, and gives the jumps for the caller to land.
    pub(super) fn jump_when(&mut self, condition: NodeId, wanted: bool) -> Vec<Label> {
        let mut jumps = Vec::new();
        self.add_jumps(condition, wanted, &mut jumps);
        jumps
    }

    fn add_jumps(&mut self, id: NodeId, wanted: bool, jumps: &mut Vec<Label>) {
        let top = self.top;
        deep(|| self.condition(id, wanted, jumps));
        self.top = top;
    }

    fn condition(&mut self, id: NodeId, wanted: bool, jumps: &mut Vec<Label>) {
        let kind = &self.term[id].kind;
        if let Kind::Unary(Unary::Not, operand) = *kind {
            return self.add_jumps(operand, !wanted, jumps);
        }

        if let Kind::Binary(operator @ (Binary::And | Binary::Or), left, right) = *kind {
            // The value of the left operand that decides the whole.
            let decisive = operator == Binary::Or;
            if wanted == decisive {
                self.add_jumps(left, wanted, jumps);
                self.add_jumps(right, wanted, jumps);
            } else {
                let decided = self.jump_when(left, decisive);
                self.add_jumps(right, wanted, jumps);
                self.land(decided);
            }
            return;
        }

        let (comparison, a, b) = if let Kind::Binary(operator, left, right) = *kind
            && let Some(comparison) = Comparison::of(operator)
        {
            let (a, b) = self.compared(id, left, right);
            (comparison, a, b)
        } else {
            // Any other form is evaluated, and its value tested.
            (Comparison::NotEqual, self.operand(id), Against::Constant(0))
        };
        let comparison = if wanted {
            comparison
        } else {
            comparison.negated()
        };
        jumps.push(self.emit(id, comparison.jump(a, b)));
    }

    /// Evaluates the two sides of a comparison.
    fn compared(&mut self, id: NodeId, left: NodeId, right: NodeId) -> (Register, Against) {
        let ty = self.term[left].ty();
        if ![Type::INT, Type::BOOL, Type::UNIT, Type::NEVER].contains(&ty) {
            let operation = if ty == Type::STRING {
                Operation::CompareStrings
            } else {
                Operation::Compare(ty)
            };
            let order = self.push(left);
            self.push(right);
            self.operate(id, operation, order);
            return (order, Against::Constant(0));
        }

        let a = self.operand(left);
        let b = match self.small_constant(right) {
            Some(constant) => Against::Constant(constant),
            None => Against::Register(self.operand(right)),
        };
        (a, b)
    }

    pub(super) fn truth_value(&mut self, id: NodeId, target: Target) {
        let if_false = self.jump_when(id, false);
        self.constant(id, true.into(), target);
        self.constant_branch(id, if_false, false, target);
    }

    /// Ends a branch that has reached the target, and starts one from `jumps` that gives `value`.
    pub(super) fn constant_branch(
        &mut self,
        id: NodeId,
        jumps: Vec<Label>,
        value: bool,
        target: Target,
    ) {
        let past = self.end_branch(id, target);
        self.land(jumps);
        self.constant(id, value.into(), target);
        self.land(past);
    }
}

impl Comparison {
    fn of(operator: Binary) -> Option<Comparison> {
        match operator {
            Binary::Equal => Some(Comparison::Equal),
            Binary::NotEqual => Some(Comparison::NotEqual),
            Binary::Less => Some(Comparison::Less),
            Binary::LessOrEqual => Some(Comparison::LessOrEqual),
            Binary::Greater => Some(Comparison::Greater),
            Binary::GreaterOrEqual => Some(Comparison::GreaterOrEqual),
            Binary::Add
            | Binary::Subtract
            | Binary::Multiply
            | Binary::Divide
            | Binary::Remainder
            | Binary::And
            | Binary::Or
            | Binary::Cons
            | Binary::Append
            | Binary::Rebind
            | Binary::Override
            | Binary::With
            | Binary::Evolve => None,
        }
    }

    fn negated(self) -> Comparison {
        match self {
            Comparison::Equal => Comparison::NotEqual,
            Comparison::NotEqual => Comparison::Equal,
            Comparison::Less => Comparison::GreaterOrEqual,
            Comparison::LessOrEqual => Comparison::Greater,
            Comparison::Greater => Comparison::LessOrEqual,
            Comparison::GreaterOrEqual => Comparison::Less,
        }
    }

    /// The instruction that jumps if the comparison of `a` with `b` holds.
    fn jump(self, a: Register, b: Against) -> Instruction {
        use Instruction::*;

        // The machine tests only `==` and `<`. Registers change places for the rest, and `a <= n` is `a < n + 1`.
        let target = UNSET;
        match b {
            Against::Register(b) => match self {
                Comparison::Equal => JumpIfEqual { a, b, target },
                Comparison::NotEqual => JumpUnlessEqual { a, b, target },
                Comparison::Less => JumpIfLess { a, b, target },
                Comparison::GreaterOrEqual => JumpUnlessLess { a, b, target },
                Comparison::Greater => JumpIfLess { a: b, b: a, target },
                Comparison::LessOrEqual => JumpUnlessLess { a: b, b: a, target },
            },
            Against::Constant(b) => match self {
                Comparison::Equal => JumpIfIs { a, b, target },
                Comparison::NotEqual => JumpUnlessIs { a, b, target },
                Comparison::Less => JumpIfBelow { a, b, target },
                Comparison::GreaterOrEqual => JumpUnlessBelow { a, b, target },
                Comparison::LessOrEqual => JumpIfBelow {
                    a,
                    b: b + 1,
                    target,
                },
                Comparison::Greater => JumpUnlessBelow {
                    a,
                    b: b + 1,
                    target,
                },
            },
        }
    }
}
