//! Calls of the functions of the prelude and the standard library.
//!
//! Such a function only gathers its arguments until it has the last. So as a value it is its name and those
//! arguments, and can be sent as that, however it is implemented.

use std::sync::Arc;

use tenon_lang::library;

use super::compile::Unit;
use super::function::Entry;
use super::machine::Machine;
use super::object::{Object, Partial};
use super::operation::Builtin;
use super::programs::{CodeId, Loaded};
use super::value::Value;
use crate::failure::{Failure, printable_line};
use crate::fuel;
use crate::job::Event;
use crate::program::Program;

/// What a function of the library makes of its arguments.
pub(super) enum Called {
    Value(Value),
    /// This program is a closed `fun` of the same parameters, which is to run on them.
    Code(&'static Arc<Program>),
}

impl Machine {
    /// The built-in function that is on the stack at `at`, and the arguments that it has so far.
    pub(super) fn builtin_at(&self, at: usize) -> Result<(Builtin, &[Value]), Failure> {
        let object = self.runtime.heap.get(self.stack[at]);
        if let Some(Object::Builtin(function)) = object {
            return Ok((*function, &[]));
        }
        let Some(Object::Partial(partial)) = object else {
            return Err(Failure::IllTyped);
        };
        Ok((partial.function, &partial.arguments))
    }

    /// Gives the function at `at` the one argument after it. The result takes the function's place.
    pub(super) fn apply_builtin(&mut self, at: usize) -> Result<Option<Event>, Failure> {
        let (function, earlier) = self.builtin_at(at)?;
        let arity = function.arity();
        if arity == 1 {
            return self.call_builtin(function, at);
        }

        let arguments = [earlier, &[self.stack[at + 1]]].concat();
        if arguments.len() < arity {
            let partial = Box::new(Partial {
                function,
                arguments,
            });
            self.stack[at] = self.runtime.heap.allocate(Object::Partial(partial));
            return Ok(None);
        }

        // The caller has registers for one argument only, so a routine takes over.
        self.enter(CodeId::CALL_PARTIAL, at)?;
        self.stack[at + 1..][..arguments.len()].copy_from_slice(&arguments);
        Ok(None)
    }

    /// Calls a function on all its arguments, which are on the stack after `at`. The result goes to `at`.
    pub(super) fn call_builtin(
        &mut self,
        function: Builtin,
        at: usize,
    ) -> Result<Option<Event>, Failure> {
        let first = self.stack[at + 1];
        match function {
            Builtin::Show => {
                let text = smol_str::format_smolstr!("{}", first.0);
                self.stack[at] = self.runtime.heap.allocate(Object::String(text));
            }
            Builtin::Length => {
                let length = self.read_string(first)?.chars().count();
                self.stack[at] = Value(length as i64);
            }
            Builtin::Print => {
                let line = printable_line(self.read_string(first)?)?;
                self.stack[at] = Value::NONE;
                return Ok(Some(Event::Print(line)));
            }
            Builtin::Fail => {
                let message = self.runtime.heap.string(self.stack[at + 2])?;
                return Err(Failure::Raised(message.clone()));
            }
            Builtin::Try => self.enter(CodeId::TRY, at)?,
            Builtin::Library(function) => match self.call_library(function, at)? {
                Called::Value(result) => self.stack[at] = result,
                Called::Code(program) => self.enter_library(function, program, at)?,
            },
        }
        Ok(None)
    }

    /// A string, with the fuel paid for going through it.
    fn read_string(&mut self, string: Value) -> Result<&str, Failure> {
        let length = self.runtime.heap.string(string)?.len();
        self.runtime.meter.charge(fuel::of_bytes(length))?;
        Ok(self.runtime.heap.string(string)?)
    }

    /// Runs a function of the library that is written in Tenon. The first call in a job loads it.
    fn enter_library(
        &mut self,
        function: library::Function,
        program: &Arc<Program>,
        at: usize,
    ) -> Result<(), Failure> {
        let library = &self.programs.library;
        let position = library.iter().position(|known| known.function == function);
        let position = position.unwrap_or(library.len());
        if position == library.len() {
            let closure = self.load(Unit::new(program.clone()));
            let code = CodeId::of(self.runtime.heap.closure(closure)?, Entry::AllArguments);
            self.programs.library.push(Loaded {
                function,
                closure,
                code,
            });
        }

        let loaded = &self.programs.library[position];
        self.stack[at] = loaded.closure;
        self.enter(loaded.code, at)
    }
}
