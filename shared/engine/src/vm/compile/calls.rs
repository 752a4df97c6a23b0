//! Applications.
//!
//! `f a b` means `(f a) b`, so `f a` runs before `b` is evaluated. Only where `f a` is known to do nothing but
//! make a closure, or `b` to do nothing at all, are the arguments passed at once.

use tenon_lang::term::{Kind, NodeId, Prelude};

use super::compiler::{Compiler, Target, UNSET};
use super::functions::OWN_CLOSURE;
use crate::vm::code::{Instruction, Location, Register};
use crate::vm::function::Mode;
use crate::vm::operation::{Builtin, Operation};

/// One application of a chain `f a b ..`.
#[derive(Clone, Copy)]
struct Application {
    id: NodeId,
    argument: NodeId,
}

pub(super) fn builtin(function: Prelude) -> Builtin {
    match function {
        Prelude::Print => Builtin::Print,
        Prelude::Show => Builtin::Show,
        Prelude::Length => Builtin::Length,
    }
}

impl Compiler<'_> {
    /// Calls the function in `at` on the argument after it.
    pub(super) fn call(&mut self, id: NodeId, at: Register, target: Target) {
        let instruction = match target {
            Target::Register(_) => Instruction::Call { at },
            Target::Tail => Instruction::TailCall { at },
        };
        self.finish_call(id, instruction, at, target);
    }

    pub(super) fn force(&mut self, id: NodeId, at: Register, target: Target) {
        let instruction = match target {
            Target::Register(_) => Instruction::Force { at },
            Target::Tail => Instruction::TailForce { at },
        };
        self.finish_call(id, instruction, at, target);
    }

    /// A tail call comes back after all if there was no code to run, so it too is followed by a return.
    fn finish_call(&mut self, id: NodeId, call: Instruction, at: Register, target: Target) {
        self.emit(id, call);
        self.deliver(id, at, target);
    }

    pub(super) fn application(&mut self, id: NodeId, target: Target) {
        let mut function = id;
        let mut chain = Vec::new();
        while let Kind::Apply(inner, argument) = self.term[function].kind {
            chain.push(Application {
                id: function,
                argument,
            });
            function = inner;
        }
        chain.reverse();

        if let Kind::Prelude(function) = self.term[function].kind
            && let [only] = chain[..]
        {
            let operation = Operation::ApplyBuiltin(builtin(function));
            return self.operation(id, operation, &[only.argument], target);
        }

        // Each result but the last is the next function, so it stays in `at`.
        let at = self.workspace(target);
        let target_before = |rest: &[Application]| match rest {
            [] => target,
            _ => Target::Register(at),
        };

        let mut rest = &chain[..];
        if let Some((parameters, location)) = self.known_function(function)
            && let Some((taken, after)) = chain.split_at_checked(parameters as usize)
        {
            rest = after;
            self.known_call(taken, location, target_before(rest));
        } else {
            self.push(function);
        }

        while let [first, after_first @ ..] = rest {
            self.top = at + 1;
            self.push(first.argument);

            if let [second, after_second @ ..] = after_first
                && self.is_inert(second.argument)
                && target_before(after_second) != Target::Tail
            {
                rest = after_second;
                self.call_with_two(*first, *second, at);
                self.deliver(second.id, at, target_before(rest));
            } else {
                rest = after_first;
                self.call(first.id, at, target_before(rest));
            }
        }
    }

    /// How many parameters it has and where it is, if the expression is a variable bound to a `fun`.
    fn known_function(&self, id: NodeId) -> Option<(u32, Location)> {
        if let Kind::Variable(variable) = &self.term[id].kind
            && let Some((Mode::Function(parameters @ 1..), location)) = self.locate(variable)
        {
            return Some((parameters, location));
        }
        None
    }

    /// Whether evaluating it is known to have no effect, and to give the same at any time. "No" is always safe.
    fn is_inert(&self, id: NodeId) -> bool {
        let kind = &self.term[id].kind;
        if let Kind::Variable(variable) = kind {
            let variable = self.scope.get(variable);
            return variable.is_some_and(|variable| variable.mode.is_evaluated());
        }
        matches!(kind, Kind::Int(_) | Kind::Bool(_) | Kind::Unit)
    }

    /// The function is in `at`, and the first argument after it.
    fn call_with_two(&mut self, first: Application, second: Application, at: Register) {
        self.push(second.argument);
        let at_once = self.emit(second.id, Instruction::TryCallWithTwo { at, target: UNSET });

        // Otherwise one by one. The first call overwrites the second argument, so that is evaluated again.
        self.emit(first.id, Instruction::Call { at });
        self.top = at + 1;
        self.push(second.argument);
        self.emit(second.id, Instruction::Call { at });

        self.land([at_once]);
    }

    /// Calls a function on exactly as many arguments as it has parameters.
    fn known_call(&mut self, chain: &[Application], location: Location, target: Target) {
        let Some((last, earlier)) = chain.split_last() else {
            return;
        };
        let arguments = chain.len() as u32;
        let is_own =
            location == Location::Register(OWN_CLOSURE) && self.own_arguments == Some(arguments);
        if is_own && target == Target::Tail {
            return self.own_tail_call(earlier, *last);
        }

        let at = self.reserve(1);
        if !is_own {
            self.load(last.id, location, Target::Register(at));
        }
        for application in chain {
            self.push(application.argument);
        }

        let call = match target {
            _ if is_own => Instruction::CallSelf { at },
            _ if arguments == 1 => return self.call(last.id, at, target),
            Target::Register(_) => Instruction::CallWithAll { at },
            Target::Tail => Instruction::TailCallWithAll { at, arguments },
        };
        self.finish_call(last.id, call, at, target);
    }

    /// A tail call of the running code, which is a loop.
    fn own_tail_call(&mut self, earlier: &[Application], last: Application) {
        // The later arguments may read the parameters, so the earlier ones wait in registers of their own.
        let mut waiting = Vec::with_capacity(earlier.len());
        for application in earlier {
            waiting.push(self.push(application.argument));
        }

        // Nothing reads the last parameter after the last argument, so that goes straight to its place.
        let last_parameter = earlier.len() as Register + 1;
        self.expression(last.argument, Target::Register(last_parameter));

        for (parameter, from) in (1..).zip(waiting) {
            self.deliver(last.id, from, Target::Register(parameter));
        }
        self.emit(last.id, Instruction::Loop);
    }
}
