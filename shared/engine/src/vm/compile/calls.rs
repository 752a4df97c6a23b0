//! Applications.
//!
//! `f a b` means `(f a) b`, so `f a` runs before `b` is evaluated. Only where `f a` is known to do nothing but
//! make a closure, or `b` to do nothing at all, are the arguments passed at once.

use tenon_lang::term::{Kind, NodeId, Prelude, Term};
use tenon_lang::types::Type;

use super::compiler::{Compiler, Target, UNSET};
use super::functions::OWN_CLOSURE;
use crate::vm::code::{Instruction, Location, Register};
use crate::vm::function::Mode;
use crate::vm::operation::{Builtin, Operation};

/// One application of a chain `f @T a b ..`.
#[derive(Clone, Copy)]
struct Application<'a> {
    id: NodeId,
    argument: Argument<'a>,
}

#[derive(Clone, Copy)]
enum Argument<'a> {
    Value(NodeId),
    Type(&'a Type),
}

/// The function that a chain of applications starts with, and the chain.
fn unchain(term: &Term, mut id: NodeId) -> (NodeId, Vec<Application<'_>>) {
    let mut chain = Vec::new();
    loop {
        let kind = &term[id].kind;
        let (function, argument) = if let Kind::Apply(function, value) = kind {
            (function, Argument::Value(*value))
        } else if let Kind::TypeApply(function, ty) = kind {
            (function, Argument::Type(ty))
        } else {
            chain.reverse();
            return (id, chain);
        };
        chain.push(Application { id, argument });
        id = *function;
    }
}

impl Builtin {
    /// The one that an expression names.
    pub(super) fn of(kind: &Kind<NodeId>) -> Option<Builtin> {
        if let Kind::Library(function) = kind {
            return Some(Builtin::Library(*function));
        }
        let Kind::Prelude(function) = kind else {
            return None;
        };
        Some(match function {
            Prelude::Print => Builtin::Print,
            Prelude::Show => Builtin::Show,
            Prelude::Length => Builtin::Length,
            Prelude::Fail => Builtin::Fail,
            Prelude::Try => Builtin::Try,
        })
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
        let (function, chain) = unchain(self.term, id);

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
        } else if let Some(builtin) = Builtin::of(&self.term[function].kind)
            && let Some((taken @ [.., last], after)) = chain.split_at_checked(builtin.arity())
        {
            rest = after;
            self.reserve(1);
            for application in taken {
                self.push_argument(*application);
            }
            self.conclude(
                last.id,
                Operation::CallBuiltin(builtin),
                at,
                target_before(rest),
            );
        } else {
            self.push(function);
        }

        while let [first, after_first @ ..] = rest {
            self.top = at + 1;
            self.push_argument(*first);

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

    fn argument(&mut self, application: Application, to: Register) {
        let target = Target::Register(to);
        match application.argument {
            Argument::Value(value) => self.expression(value, target),
            Argument::Type(ty) => self.type_argument(application.id, ty, target),
        }
    }

    fn push_argument(&mut self, application: Application) -> Register {
        let register = self.reserve(1);
        self.argument(application, register);
        self.top = register + 1;
        register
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
    fn is_inert(&self, argument: Argument) -> bool {
        let Argument::Value(id) = argument else {
            return false;
        };
        let kind = &self.term[id].kind;
        if let Kind::Variable(variable) = kind {
            let variable = self.scope.get(variable);
            return variable.is_some_and(|variable| variable.mode.is_evaluated());
        }
        matches!(kind, Kind::Int(_) | Kind::Bool(_) | Kind::Unit)
    }

    /// The function is in `at`, and the first argument after it.
    fn call_with_two(&mut self, first: Application, second: Application, at: Register) {
        self.push_argument(second);
        let at_once = self.emit(second.id, Instruction::TryCallWithTwo { at, target: UNSET });

        // Otherwise one by one. The first call overwrites the second argument, so that is evaluated again.
        self.emit(first.id, Instruction::Call { at });
        self.top = at + 1;
        self.push_argument(second);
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
            self.push_argument(*application);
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
        for (parameter, application) in (1..).zip(earlier) {
            // As a rule a generic function passes itself its own type arguments, which are in place.
            if let Argument::Type(ty) = application.argument
                && self.location_of_type(ty) == Some(Location::Register(parameter))
            {
                waiting.push(parameter);
            } else {
                waiting.push(self.push_argument(*application));
            }
        }

        // Nothing reads the last parameter after the last argument, so that goes straight to its place.
        let last_parameter = earlier.len() as Register + 1;
        self.argument(last, last_parameter);

        for (parameter, from) in (1..).zip(waiting) {
            self.deliver(last.id, from, Target::Register(parameter));
        }
        self.emit(last.id, Instruction::Loop);
    }
}
