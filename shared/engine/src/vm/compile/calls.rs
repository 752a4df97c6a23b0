//! Applications and messages.
//!
//! `f a b` means `(f a) b`, so `f a` runs before `b` is evaluated. Only where `f a` is known to do nothing but
//! make a closure, or `b` to do nothing at all, are the arguments passed at once.

use tenon_lang::term::{Kind, NodeId};

use super::{Compiler, Home, Target, Variable};
use crate::vm::code::{Instruction, Location, Operation, Register};
use crate::vm::program::Mode;

impl Compiler<'_> {
    /// Calls the function in `at` on the argument after it.
    pub(super) fn call(&mut self, id: NodeId, at: Register, target: Target) {
        self.finish_call(
            id,
            at,
            target,
            Instruction::Call { at },
            Instruction::TailCall { at },
        );
    }

    pub(super) fn force(&mut self, id: NodeId, at: Register, target: Target) {
        self.finish_call(
            id,
            at,
            target,
            Instruction::Force { at },
            Instruction::TailForce { at },
        );
    }

    /// A tail call comes back after all if there was no code to run, so it too is followed by a return.
    fn finish_call(
        &mut self,
        id: NodeId,
        at: Register,
        target: Target,
        call: Instruction,
        tail_call: Instruction,
    ) {
        self.emit(
            id,
            if target == Target::Tail {
                tail_call
            } else {
                call
            },
        );
        self.deliver(id, at, target);
    }

    pub(super) fn application(&mut self, id: NodeId, target: Target) {
        // Each application, with its argument, first one first.
        let (mut function, mut steps) = (id, Vec::new());
        while let Kind::Apply(inner, argument) = self.term[function].kind {
            steps.push((function, argument));
            function = inner;
        }
        steps.reverse();
        let known = match &self.term[function].kind {
            Kind::Prelude(_) if steps.len() == 1 => {
                return self.operation(id, Operation::ApplyPrelude, &[steps[0].1], target);
            }
            Kind::Variable(variable) => match self.scope.get(variable) {
                Some(Variable {
                    mode: Mode::Function(count),
                    home: Home::At(location),
                }) => Some((*count, *location)),
                _ => None,
            },
            _ => None,
        };
        let at = self.workspace(target);
        let target_after = |done: usize| {
            if done == steps.len() {
                target
            } else {
                Target::Register(at)
            }
        };
        let mut done = 0;
        match known.filter(|(count, _)| (1..=steps.len()).contains(&(*count as usize))) {
            Some((count, location)) => {
                done = count as usize;
                self.known_call(&steps[..done], location, target_after(done));
            }
            None => _ = self.push(function),
        }
        while let Some(&(id, argument)) = steps.get(done) {
            self.top = at + 1;
            self.push(argument);
            let pair = steps.get(done + 1).filter(|(_, second)| {
                self.is_inert(*second) && target_after(done + 2) != Target::Tail
            });
            match pair {
                Some(&(outer, second)) => {
                    done += 2;
                    self.call_with_two([id, outer], at, second);
                    self.deliver(outer, at, target_after(done));
                }
                None => {
                    done += 1;
                    self.call(id, at, target_after(done));
                }
            }
        }
    }

    /// Whether evaluating it has no effect, and gives the same at any time.
    fn is_inert(&self, id: NodeId) -> bool {
        match &self.term[id].kind {
            Kind::Int(_) | Kind::Bool(_) | Kind::Unit => true,
            Kind::Variable(variable) => self
                .scope
                .get(variable)
                .is_some_and(|it| matches!(it.mode, Mode::Value | Mode::Function(_))),
            _ => false,
        }
    }

    fn call_with_two(&mut self, [inner, outer]: [NodeId; 2], at: Register, second: NodeId) {
        self.push(second);
        let at_once = self.emit(outer, Instruction::TryCallWithTwo { at, target: 0 });
        self.emit(inner, Instruction::Call { at });
        self.top = at + 1;
        self.push(second);
        self.emit(outer, Instruction::Call { at });
        self.land([at_once]);
    }

    /// Calls a function on exactly as many arguments as it has parameters.
    fn known_call(&mut self, steps: &[(NodeId, NodeId)], location: Location, target: Target) {
        let Some(&(id, last)) = steps.last() else {
            return;
        };
        let arguments = steps.len() as u32;
        let is_own = location == Location::Register(0) && self.own_arguments == Some(arguments);
        if is_own && target == Target::Tail {
            // Nothing reads the last parameter after the last argument, so that goes straight to its place.
            let earlier: Vec<_> = steps[..steps.len() - 1]
                .iter()
                .map(|(_, argument)| self.push(*argument))
                .collect();
            self.expression(last, Target::Register(arguments));
            earlier
                .into_iter()
                .zip(1..)
                .for_each(|(from, to)| self.deliver(id, from, Target::Register(to)));
            self.emit(id, Instruction::Loop);
            return;
        }
        let at = self.reserve(1);
        if !is_own {
            self.load(id, location, Target::Register(at));
        }
        steps
            .iter()
            .for_each(|(_, argument)| _ = self.push(*argument));
        match arguments {
            _ if is_own => self.finish_call(
                id,
                at,
                target,
                Instruction::CallSelf { at },
                Instruction::CallSelf { at },
            ),
            1 => self.call(id, at, target),
            _ => self.finish_call(
                id,
                at,
                target,
                Instruction::CallWithAll { at },
                Instruction::TailCallWithAll { at, arguments },
            ),
        }
    }

    pub(super) fn name_application(&mut self, id: NodeId, function: NodeId, target: Target) {
        self.workspace(target);
        let (at, name) = (self.push(function), self.reserve(1));
        self.operate(id, Operation::NameArgument, name);
        self.call(id, at, target);
    }

    /// `(deref o).lkp sender o (frozen(m: M) m) o v`, with a new sender for the last two applications.
    pub(super) fn message(&mut self, id: NodeId, object: NodeId, argument: NodeId, target: Target) {
        self.workspace(target);
        let (receiver, argument, sender, at) = (
            self.push(object),
            self.push(argument),
            self.reserve(1),
            self.reserve(2),
        );
        let pass = |it: &mut Self, from| it.emit(id, Instruction::Move { to: at + 1, from });
        self.operate(id, Operation::Lookup, receiver);
        self.emit(id, Instruction::Call { at });
        pass(self, receiver);
        self.emit(id, Instruction::Call { at });
        self.operate(id, Operation::Selector, at + 1);
        self.emit(id, Instruction::Call { at });
        self.operate(id, Operation::SwapSender, sender);
        pass(self, receiver);
        self.emit(id, Instruction::Call { at });
        pass(self, argument);
        // A return restores the caller's sender, so a message can be a tail call.
        if target == Target::Tail {
            return self.call(id, at, target);
        }
        self.emit(id, Instruction::Call { at });
        self.operate(id, Operation::SwapSender, sender);
        self.deliver(id, at, target);
    }
}
