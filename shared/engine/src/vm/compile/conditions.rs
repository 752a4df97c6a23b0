//! Conditions become jumps, and only become values where one is needed.

use tenon_lang::limits::deep;
use tenon_lang::term::{Binary, Kind, NodeId, Unary};
use tenon_lang::types::Type;

use super::{Compiler, Target};
use crate::vm::code::{Instruction, Label, Operation, Register};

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
        use Binary::*;
        let top = self.top;
        deep(|| match self.term[id].kind {
            Kind::Unary(Unary::Not, operand) => self.add_jumps(operand, !wanted, jumps),
            Kind::Binary(operator @ (And | Or), left, right) if wanted == (operator == Or) => {
                self.add_jumps(left, wanted, jumps);
                self.add_jumps(right, wanted, jumps);
            }
            Kind::Binary(And | Or, left, right) => {
                let decided = self.jump_when(left, !wanted);
                self.add_jumps(right, wanted, jumps);
                self.land(decided);
            }
            Kind::Binary(
                operator @ (Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual),
                left,
                right,
            ) => {
                let (a, b) = self.compared(id, left, right);
                jumps.push(self.emit(id, comparison(operator, a, b, wanted)));
            }
            _ => {
                let a = self.operand(id);
                jumps.push(self.emit(id, comparison(NotEqual, a, Against::Constant(0), wanted)));
            }
        });
        self.top = top;
    }

    fn compared(&mut self, id: NodeId, left: NodeId, right: NodeId) -> (Register, Against) {
        if self.term[left].ty() == Type::STRING {
            let (order, _) = (self.push(left), self.push(right));
            self.operate(id, Operation::CompareStrings, order);
            return (order, Against::Constant(0));
        }
        let a = self.operand(left);
        (
            a,
            self.small_constant(right)
                .map_or_else(|| Against::Register(self.operand(right)), Against::Constant),
        )
    }

    pub(super) fn truth_value(&mut self, id: NodeId, target: Target) {
        let if_false = self.jump_when(id, false);
        self.produce(id, target, |to| Instruction::Constant { to, value: 1 });
        self.or_constant(id, target, if_false, false);
    }

    /// Ends a path that has reached the target, and starts one from `jumps` that gives `value`.
    pub(super) fn or_constant(
        &mut self,
        id: NodeId,
        target: Target,
        jumps: Vec<Label>,
        value: bool,
    ) {
        let past = (target != Target::Tail).then(|| self.emit(id, Instruction::Jump { target: 0 }));
        self.land(jumps);
        self.produce(id, target, |to| Instruction::Constant {
            to,
            value: value.into(),
        });
        self.land(past);
    }
}

/// The instruction that jumps if `a operator b` is `wanted`.
fn comparison(operator: Binary, a: Register, b: Against, wanted: bool) -> Instruction {
    use Binary::*;
    use Instruction::*;
    let target = 0;
    match (operator, b) {
        (Equal | NotEqual, Against::Register(b)) if wanted == (operator == Equal) => {
            JumpIfEqual { a, b, target }
        }
        (Equal | NotEqual, Against::Register(b)) => JumpUnlessEqual { a, b, target },
        (Equal | NotEqual, Against::Constant(b)) if wanted == (operator == Equal) => {
            JumpIfIs { a, b, target }
        }
        (Equal | NotEqual, Against::Constant(b)) => JumpUnlessIs { a, b, target },
        (_, Against::Register(b)) => {
            let (a, b) = if matches!(operator, Less | GreaterOrEqual) {
                (a, b)
            } else {
                (b, a)
            };
            if wanted == matches!(operator, Less | Greater) {
                JumpIfLess { a, b, target }
            } else {
                JumpUnlessLess { a, b, target }
            }
        }
        (_, Against::Constant(b)) => {
            let b = b + i32::from(matches!(operator, LessOrEqual | Greater));
            if wanted == matches!(operator, Less | LessOrEqual) {
                JumpIfBelow { a, b, target }
            } else {
                JumpUnlessBelow { a, b, target }
            }
        }
    }
}
