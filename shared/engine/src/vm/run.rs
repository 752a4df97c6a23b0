//! The machine as an [`Engine`]: starting it, running a slice of fuel, and splicing a component in.

use std::sync::Arc;

use tenon_lang::options::JobOptions;
use tenon_lang::rows::Row;
use tenon_lang::source::Place;

use super::compile::Unit;
use super::heap::Heap;
use super::interpret::Exit;
use super::machine::{Frame, Machine, State};
use super::object::{Captures, Closure, Object};
use super::programs::{CodeId, Programs};
use super::runtime::Runtime;
use super::value::Value;
use crate::failure::Failure;
use crate::job::{Awaited, Engine, Event, Splice};
use crate::meter::Meter;
use crate::program::Program;

impl Engine for Machine {
    fn start(program: Arc<Program>, row: Option<Row>, options: &JobOptions) -> Self {
        let unit = Unit::new(program);
        let routine = CodeId::start_of(&unit.sort());

        let mut machine = Machine {
            programs: Programs::default(),
            runtime: Runtime {
                heap: Heap::new(),
                meter: Meter::new(options),
            },
            stack: Vec::new(),
            callers: Vec::new(),
            frame: Frame {
                code: routine,
                next: 0,
                base: 0,
                sender: Value::NONE,
            },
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

        let event = self
            .run(fuel)
            .unwrap_or_else(|failure| Event::Ended(failure.at(&self.place_of_failure())));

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
        let State::Blocked { awaited, at } = &self.state else {
            return;
        };
        let place = awaited.place.clone();

        self.state = match self.receive(splice, *at) {
            Ok(()) => State::Running,
            Err(failure) => State::Ended(Box::new(failure.at(&place))),
        };
    }

    fn memory(&self) -> usize {
        self.bytes_held()
    }

    fn program_bytes(&self) -> usize {
        self.programs.bytes
    }

    fn calls(&self) -> Vec<Place> {
        self.innermost_calls()
    }

    fn meter(&self) -> &Meter {
        &self.runtime.meter
    }

    fn meter_mut(&mut self) -> &mut Meter {
        &mut self.runtime.meter
    }
}

impl Machine {
    /// Puts what an `rcv` gives on the stack, from `at` on.
    fn receive(&mut self, splice: Splice, at: usize) -> Result<(), Failure> {
        self.runtime.meter.charge_receipt(splice.program.encoded)?;
        self.reserve(splice.program.size())?;

        let hidden = if splice.hidden.is_empty() {
            Value::NONE
        } else {
            self.runtime.heap.allocate(Object::Hidden(splice.hidden))
        };
        let root = self.load(Unit::new(splice.program));
        let row = self.runtime.row_value(splice.row);

        self.stack[at..at + 3].copy_from_slice(&[hidden, root, row]);
        Ok(())
    }

    /// Gives the closure that evaluates a component.
    pub(super) fn load(&mut self, unit: Unit) -> Value {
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

    /// Runs the inner loop for a slice of fuel, or for as much of it as the job has left.
    fn interpret_for(&mut self, slice: u64) -> Result<Exit, Failure> {
        let granted = slice.min(self.runtime.meter.fuel_left());
        let granted = i64::try_from(granted).unwrap_or(i64::MAX);

        self.plan_check();
        let mut left = granted;
        let exit = self.interpret(&mut left);

        // The last call may have overdrawn it. If the job cannot pay for that call, it is not made.
        self.runtime.meter.charge(granted.abs_diff(left) as usize)?;
        Ok(exit)
    }

    fn run(&mut self, slice: u64) -> Result<Event, Failure> {
        let end = self.fuel_used().saturating_add(slice.max(1));

        // A job's own program must fit, too.
        if self.frame.code.is_start() && self.frame.next == 0 {
            self.reserve(0)?;
        }

        while self.fuel_used() < end {
            match self.advance(end - self.fuel_used()) {
                Ok(Some(event)) => return Ok(event),
                Ok(None) => {}
                Err(failure) => self.catch(failure)?,
            }
        }
        Ok(Event::Paused)
    }

    /// Runs the inner loop, and does what it has left for.
    fn advance(&mut self, slice: u64) -> Result<Option<Event>, Failure> {
        match self.interpret_for(slice)? {
            Exit::Entered => self.extend_stack()?,
            Exit::Allocating => self.reserve(0)?,
            Exit::Failed(failure) => return Err(failure),
            Exit::Finished(value) => return Ok(Some(Event::Ended(self.outcome(value)?))),
            Exit::Unresolved(variable) => {
                let sum = self.runtime.resolve(variable)?;
                self.retry_after(sum)?;
            }
            Exit::ApplyBuiltin { at } => {
                self.reserve(0)?;
                return self.apply_builtin(at);
            }
            Exit::Operate {
                operation,
                at,
                names,
            } => {
                self.reserve(0)?;
                return self.operate(operation, at, names);
            }
        }
        Ok(None)
    }
}
