//! The machine as an [`Engine`]: starting it, running a slice of fuel, and splicing a component in.

use std::sync::Arc;

use tenon_lang::options::JobOptions;
use tenon_lang::rows::Row;
use tenon_lang::source::Place;

use super::code::Label;
use super::compile::Unit;
use super::heap::Heap;
use super::interpret::Exit;
use super::machine::{Frame, Machine, State};
use super::object::{Captures, Closure, Object};
use super::operation::Sort;
use super::programs::{CodeId, Programs};
use super::runtime::Runtime;
use super::value::Value;
use crate::failure::{Failure, out_of_fuel};
use crate::job::{Awaited, Engine, Event, Splice};
use crate::program::Program;

/// Handles and frames count in 32 bits, which is enough for this many bytes.
const MOST_MEMORY: u64 = 16 << 30;

impl Engine for Machine {
    fn start(program: Arc<Program>, row: Option<Row>, options: &JobOptions) -> Self {
        let unit = Unit::new(program);
        let routine = match unit.sort() {
            Sort::Value(_) => CodeId::START_VALUE,
            Sort::Module => CodeId::START_MODULE,
            Sort::Configuration => CodeId::START_CONFIGURATION,
        };

        let mut machine = Machine {
            programs: Programs::default(),
            runtime: Runtime {
                heap: Heap::new(),
                fuel: 0,
            },
            stack: Vec::new(),
            callers: Vec::new(),
            frame: Frame {
                code: routine,
                next: 0,
                base: 0,
                sender: Value::NONE,
            },
            fuel_used: 0,
            fuel_limit: options.fuel,
            memory_limit: usize::try_from(options.memory.min(MOST_MEMORY)).unwrap_or(usize::MAX),
            policy: options.policy,
            state: State::Running,
        };

        let root = machine.load(unit);
        let row = machine.runtime.row_value(row);
        machine.stack = vec![root, root, row];
        machine
    }

    fn step(&mut self, fuel: u64) -> Event {
        match &self.state {
            State::Running => {}
            State::Blocked { .. } => return Event::Receive,
            State::Ended(outcome) => return Event::Ended((**outcome).clone()),
        }

        let event = match self.fuel_limit {
            Some(limit) if self.fuel_used >= limit => {
                Event::Ended(out_of_fuel(limit, &self.place(self.frame.next)))
            }
            Some(limit) => self.run_slice(fuel.min(limit - self.fuel_used)),
            None => self.run_slice(fuel),
        };

        if let Event::Ended(outcome) = &event {
            self.state = State::Ended(Box::new(outcome.clone()));
        }
        event
    }

    fn awaited(&self) -> Option<&Awaited> {
        match &self.state {
            State::Blocked { awaited, .. } => Some(awaited),
            State::Running | State::Ended(_) => None,
        }
    }

    fn splice(&mut self, splice: Splice) {
        let State::Blocked { at, .. } = self.state else {
            return;
        };

        let hidden = if splice.hidden.is_empty() {
            Value::NONE
        } else {
            self.runtime.heap.allocate(Object::Hidden(splice.hidden))
        };
        let root = self.load(Unit::new(splice.program));
        let row = self.runtime.row_value(splice.row);

        self.stack[at..at + 3].copy_from_slice(&[hidden, root, row]);
        self.state = State::Running;
    }

    fn fuel_used(&self) -> u64 {
        self.fuel_used
    }
}

impl Machine {
    /// Gives the closure that evaluates a component.
    fn load(&mut self, unit: Unit) -> Value {
        // A program that is received twice is counted twice. Whether the two share memory depends on the
        // node's cache, and when a job is over its limit must not.
        self.runtime.heap.bytes += unit.size();

        let root = unit.root();
        let program = self.programs.add(unit);
        self.runtime.heap.allocate(Object::Closure(Closure {
            program,
            function: root.function,
            delayed: root.delayed,
            captures: Captures::new(),
        }))
    }

    fn run_slice(&mut self, fuel: u64) -> Event {
        let slice = i64::try_from(fuel.max(1)).unwrap_or(i64::MAX);
        self.runtime.fuel = slice;

        let event = self.run().unwrap_or_else(|failure| {
            let failed = self.frame.next.saturating_sub(1);
            Event::Ended(failure.at(&self.place(failed)))
        });

        // What is left is below zero if the last call or operation overdrew it.
        let used = slice.abs_diff(self.runtime.fuel);
        self.fuel_used = self.fuel_used.saturating_add(used);
        event
    }

    fn run(&mut self) -> Result<Event, Failure> {
        loop {
            self.make_room()?;
            if self.runtime.fuel <= 0 {
                return Ok(Event::Paused);
            }

            let event = match self.interpret() {
                Exit::Checkpoint => None,
                Exit::Failed(failure) => return Err(failure),
                Exit::Finished(value) => Some(Event::Ended(self.outcome(value)?)),
                Exit::Unresolved(variable) => {
                    let sum = self.runtime.resolve(variable)?;
                    self.retry_after(sum)?;
                    None
                }
                Exit::ApplyBuiltin { function, at } => {
                    self.apply_builtin(function, self.stack[at + 1], at)?
                }
                Exit::Operate {
                    operation,
                    at,
                    names,
                } => self.operate(operation, at, names)?,
            };
            if let Some(event) = event {
                return Ok(event);
            }
        }
    }

    /// The place of an instruction of the running code. Those of a routine have none.
    fn place(&self, position: Label) -> Place {
        let place = self.code().ok().and_then(|code| code.place(position));
        place.cloned().unwrap_or_default()
    }
}
