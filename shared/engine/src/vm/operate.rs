//! Carries out an [`Operation`]: the dispatch, and those on strings and lists.

use super::arguments::Arguments;
use super::code::Code;
use super::machine::{Machine, State};
use super::module::Variable;
use super::object::Object;
use super::operation::{Knot, Operation};
use super::programs::OWN_PROGRAM;
use super::runtime::Runtime;
use super::value::Value;
use crate::failure::Failure;
use crate::fuel;
use crate::job::Event;

impl Machine {
    /// Carries out an operation of the running code's pool. Its operands are on the stack from `at` on, and
    /// its result goes to `at`. Gives an event if the host is needed.
    pub(super) fn operate(
        &mut self,
        operation: u32,
        at: usize,
        names: Value,
    ) -> Result<Option<Event>, Failure> {
        let held = self.bytes_held();
        let programs = &self.programs;
        let code = programs.code(self.frame.code).ok_or(Failure::IllTyped)?;
        let operation = &code.operations[operation as usize];
        let arguments = &self.arguments_for(code, operation, names)?;
        let names = &arguments.names;

        let runtime = &mut self.runtime;
        let operands = &mut self.stack[at..];
        let a = operands[0];
        let b = operands.get(1).copied().unwrap_or_default();

        self.stack[at] = match operation {
            Operation::String(text) => runtime.heap.allocate(Object::String(text.clone())),
            Operation::CompareStrings => self.compare_strings(a, b)?,
            Operation::Compare(ty) => Value(runtime.compare(a, b, ty)? as i64),
            Operation::AppendStrings => self.append_strings(a, b)?,
            Operation::AppendLists => self.append_lists(a, b)?,
            Operation::Builtin(function) => runtime.heap.allocate(Object::Builtin(*function)),
            Operation::CallBuiltin(function) => return self.call_builtin(*function, at),
            Operation::CallPartial => {
                let (function, _) = self.builtin_at(at)?;
                return self.call_builtin(function, at);
            }
            Operation::Tie(knots) => {
                runtime.tie(knots, operands)?;
                a
            }

            Operation::NewVariable => runtime.heap.allocate(Object::Variable(Variable::default())),
            Operation::Module(literal) => runtime.module_literal(literal, operands, arguments)?,
            Operation::Sum => runtime.sum(a, b)?,
            Operation::SumLater => runtime.sum_later(a, b, operands[2])?,
            Operation::FinishSum => runtime.finish_sum(a, b)?,
            Operation::Rewire(rewiring) => runtime.rewire(a, (**rewiring).clone())?,
            Operation::Run(output) => runtime.run_output(a, output)?,
            Operation::Output(output) => runtime.output(a, output)?,
            Operation::Program => runtime.heap.module(a)?.program,
            Operation::FreshRows(rows) => {
                let is_needed = self.policy.checks_constraints();
                runtime.row_value(is_needed.then(|| arguments.first_row(rows)))
            }
            Operation::OffsetRow(offset) => runtime.row_value(runtime.row_after(a, *offset)),
            Operation::Receive(site) => {
                let mut awaited = runtime.awaited(site, a, b, arguments)?;
                if self.frame.code.program() == OWN_PROGRAM {
                    awaited.site = Some(site.id);
                }
                let awaited = Box::new(awaited);
                self.state = State::Blocked { awaited, at };
                return Ok(Some(Event::Receive));
            }
            Operation::Hide => runtime.hide(a, b, self.policy)?,
            Operation::Send(site) => {
                runtime.meter.begin_scratch(held);
                let progress = runtime.send(programs, site, operands, arguments)?;
                return self.after_send(progress);
            }

            Operation::Code => runtime.code_literal(programs, a, names)?,
            Operation::Rebinding(defined) => {
                runtime.rebinding_literal(programs, defined, operands, names)?
            }
            Operation::Rebind => runtime.rebind(a, b)?,
            Operation::Override => runtime.overriding(a, b)?,
            Operation::RenameRebinding(renaming) => runtime.rename_rebinding(a, renaming, names)?,
            Operation::CloseCode => runtime.close_code(a)?,
            Operation::NameArgument(name) => {
                runtime.heap.allocate(Object::String(names.constant(name)))
            }
            Operation::BindName(binder) => runtime.bind_name(binder, a, names)?,

            Operation::Environment(fields) => runtime.environment_literal(fields, operands),
            Operation::Select(slot) => runtime.select(a, slot)?,
            Operation::Spread(slots) => {
                for (register, slot) in operands[1..].iter_mut().zip(slots) {
                    *register = runtime.select(a, slot)?;
                }
                a
            }
            Operation::With => runtime.with(a, b)?,
            Operation::Defrost => {
                let runnable = runtime.defrost(programs, a, b)?;
                operands[1] = runnable.unwrap_or_default();
                Value(runnable.is_some().into())
            }
            Operation::NewObject => runtime.heap.allocate(Object::Mutable(a)),
            Operation::Deref => *runtime.heap.fields_of(a)?,
            Operation::Evolve => runtime.evolve(a, b)?,
            Operation::Lookup(lookup) => {
                let start = runtime.begin_message(a, self.frame.sender, lookup, arguments)?;
                operands[2..5].copy_from_slice(&[start.next_sender, start.lookup, start.sender]);
                a
            }
            Operation::Selector(selector) => runtime.selector(selector, arguments),
            Operation::SwapSender => std::mem::replace(&mut self.frame.sender, a),

            Operation::IllTyped => return Err(Failure::IllTyped),
        };
        Ok(None)
    }

    /// What the running code's variables stand for, as far as `operation` needs to know.
    fn arguments_for(
        &self,
        code: &Code,
        operation: &Operation,
        names: Value,
    ) -> Result<Arguments, Failure> {
        let heap = &self.runtime.heap;
        let mut arguments = Arguments {
            names: heap.names(names).clone(),
            types: Vec::new(),
        };

        if !code.type_variables.is_empty() && operation.looks_at_types() {
            let registers = &self.stack[self.frame.base as usize..];
            let variables = code.type_variables.iter();
            let words = variables.map(|(variable, at)| (variable, heap.fetch(registers, *at)));
            arguments.types = heap.type_arguments(words)?;
        }
        Ok(arguments)
    }

    fn compare_strings(&mut self, a: Value, b: Value) -> Result<Value, Failure> {
        let a = self.runtime.heap.string(a)?;
        let b = self.runtime.heap.string(b)?;
        self.runtime
            .meter
            .charge(fuel::of_bytes(a.len().min(b.len())))?;
        Ok(Value(a.cmp(b) as i64))
    }

    fn append_strings(&mut self, front: Value, back: Value) -> Result<Value, Failure> {
        // Appending can double a job's memory at one stroke, so the limit is checked first.
        let heap = &self.runtime.heap;
        let length = heap.string(front)?.len() + heap.string(back)?.len();
        self.runtime.meter.charge(fuel::of_bytes(length))?;
        self.reserve(length)?;

        let Runtime { heap, meter } = &mut self.runtime;
        let joined = meter.join(heap.string(front)?, heap.string(back)?)?;
        Ok(heap.allocate(Object::String(joined)))
    }

    fn append_lists(&mut self, front: Value, back: Value) -> Result<Value, Failure> {
        // Even counting goes no further than the job could pay for.
        let affordable = self.runtime.meter.affordable(fuel::ENTRIES_PER_UNIT);
        let elements = self.runtime.heap.elements(front);
        let length = elements.take(affordable.saturating_add(1)).count();
        self.runtime.meter.charge(fuel::of_entries(length))?;
        self.reserve(length * size_of::<Object>())?;

        let Runtime { heap, meter } = &mut self.runtime;
        heap.provide(length).map_err(|_| meter.refused())?;

        // Each new cell ends in `back`, until the next one takes that place.
        let mut list = back;
        let mut last = Value::NONE;
        let mut rest = front;
        for _ in 0..length {
            let (head, tail) = heap.uncons(rest).ok_or(Failure::IllTyped)?;
            let cell = heap.allocate(Object::Cons(head, back));
            if let Some(Object::Cons(_, end)) = heap.get_mut(last) {
                *end = cell;
            } else {
                list = cell;
            }
            last = cell;
            rest = tail;
        }
        Ok(list)
    }
}

impl Runtime {
    fn tie(&mut self, knots: &[Knot], closures: &[Value]) -> Result<(), Failure> {
        for knot in knots {
            let Some(Object::Closure(holder)) = self.heap.get_mut(closures[knot.holder]) else {
                return Err(Failure::IllTyped);
            };
            let capture = holder.captures.get_mut(knot.capture);
            *capture.ok_or(Failure::IllTyped)? = closures[knot.held];
        }
        Ok(())
    }
}
