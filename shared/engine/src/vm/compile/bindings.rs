//! The declarations of a block.

use tenon_lang::term::{Binding, Definition, NodeId};

use super::compiler::{Compiler, Target};
use super::functions::{Recursion, parameters};
use crate::vm::function::Mode;
use crate::vm::operation::{Knot, Operation};

impl Compiler<'_> {
    pub(super) fn binding(&mut self, block: NodeId, binding: &Binding<NodeId>) {
        match binding {
            Binding::Let(definition) => {
                let register = self.push(definition.value);
                let mode = self.mode_of(definition.value);
                self.bind(&definition.variable.name, mode, register);
            }
            Binding::LetRec(group) => self.recursive_group(block, group),
            Binding::Def(definition) => {
                let register = self.push_closure(definition.value);
                self.bind(&definition.variable.name, Mode::Def, register);
            }
            Binding::Pattern { value, .. } if binding.statement().is_some() => {
                // Its value is not kept.
                self.top = self.push(*value);
            }
            Binding::Pattern { pattern, value, .. } => {
                let register = self.operand(*value);
                self.take_apart(*value, register, pattern);
            }
        }
    }

    fn mode_of(&self, value: NodeId) -> Mode {
        match parameters(self.program, value) {
            0 => Mode::Value,
            count => Mode::Function(count),
        }
    }

    /// A function finds itself in its first register, and the others among its captures. Those that are made
    /// after it are put there at the end.
    fn recursive_group(&mut self, block: NodeId, group: &[Definition<NodeId>]) {
        let first = self.reserve(group.len());
        for (register, definition) in (first..).zip(group) {
            let mode = self.mode_of(definition.value);
            self.bind(&definition.variable.name, mode, register);
        }

        let mut knots = Vec::new();
        for (holder, definition) in group.iter().enumerate() {
            let recursion = Recursion {
                own_name: &definition.variable.name,
                group: first..self.top,
            };
            let template = self.template(definition.value, Some(&recursion));

            for (capture, location) in template.captures.iter().enumerate() {
                if let Some(held) = recursion.member_at(*location)
                    && held >= holder
                {
                    knots.push(Knot {
                        holder,
                        capture,
                        held,
                    });
                }
            }
            let target = Target::Register(first + holder as u32);
            self.make_closure(definition.value, template, target);
        }

        if !knots.is_empty() {
            self.operate(block, Operation::Tie(knots.into()), first);
        }
    }
}
