//! The virtual machine. Its frames are values in a vector, so it can stop anywhere and hold no thread.

mod code;
mod compile;
mod heap;
mod interpret;
mod linking;
mod objects;
mod open_code;
mod operate;
mod print;
mod program;
mod programs;
mod readback;
mod resolve;
mod value;

use std::sync::Arc;

// TRANSITIONAL
pub use program::Program;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::rows::Row;
use tenon_lang::source::Place;
use tenon_lang::term::{NodeId, Typing};
use tenon_lang::verdict::Policy;

use self::code::Code;
use self::heap::Heap;
use self::interpret::Exit;
use self::program::Entry;
use self::programs::{CodeId, Programs};
use self::value::{Captures, Closure, Object, Value};
use crate::failure::{Failure, out_of_fuel};
use crate::job::{Awaited, Engine, Event, Splice};

/// Where a call is, or will go on.
#[derive(Clone, Copy)]
struct Frame {
    code: CodeId,
    next: u32,
    /// Its register 0 on the stack.
    base: u32,
    /// The sender of the innermost method call in progress.
    sender: Value,
}

pub struct Machine {
    programs: Programs,
    heap: Heap,
    stack: Vec<Value>,
    callers: Vec<Frame>,
    frame: Frame,
    /// What is left of the present slice.
    fuel: i64,
    fuel_used: u64,
    fuel_limit: Option<u64>,
    memory_limit: usize,
    policy: Policy,
    state: State,
}

enum State {
    Running,
    /// At an `rcv`, whose results go to the stack from this position on.
    Blocked(Box<Awaited>, usize),
    Ended(Box<Outcome>),
}

impl Engine for Machine {
    fn start(program: Arc<Program>, row: Option<Row>, options: &JobOptions) -> Self {
        let start = match program.term[program.root].typing {
            Typing::Module {
                configuration: true,
                ..
            } => CodeId::START_CONFIGURATION,
            Typing::Module { .. } => CodeId::START_MODULE,
            _ => CodeId::START_VALUE,
        };
        let mut machine = Machine {
            programs: Programs::default(),
            heap: Heap::new(),
            stack: Vec::new(),
            callers: Vec::new(),
            frame: Frame {
                code: start,
                next: 0,
                base: 0,
                sender: Value::NONE,
            },
            fuel: 0,
            fuel_used: 0,
            fuel_limit: options.fuel,
            // Handles and frames count in 32 bits.
            memory_limit: usize::try_from(options.memory.min(16 << 30)).unwrap_or(usize::MAX),
            policy: options.policy,
            state: State::Running,
        };
        let (root, row) = machine.load(program, row);
        machine.stack = vec![root, root, row];
        machine
    }

    fn step(&mut self, fuel: u64) -> Event {
        match &self.state {
            State::Running => {}
            State::Blocked(..) => return Event::Receive,
            State::Ended(outcome) => return Event::Ended((**outcome).clone()),
        }
        let left = self
            .fuel_limit
            .map_or(u64::MAX, |limit| limit.saturating_sub(self.fuel_used));
        let event = if left == 0 {
            Event::Ended(out_of_fuel(
                self.fuel_limit.unwrap_or(0),
                &self.place(self.frame.next),
            ))
        } else {
            let slice = i64::try_from(fuel.clamp(1, left)).unwrap_or(i64::MAX);
            self.fuel = slice;
            let event = self.run().unwrap_or_else(|failure| {
                Event::Ended(failure.at(&self.place(self.frame.next.saturating_sub(1))))
            });
            self.fuel_used = self.fuel_used.saturating_add(slice.abs_diff(self.fuel));
            event
        };
        if let Event::Ended(outcome) = &event {
            self.state = State::Ended(Box::new(outcome.clone()));
        }
        event
    }

    fn awaited(&self) -> Option<&Awaited> {
        if let State::Blocked(awaited, _) = &self.state {
            Some(awaited)
        } else {
            None
        }
    }

    fn splice(
        &mut self,
        Splice {
            program,
            hidden,
            row,
        }: Splice,
    ) {
        let State::Blocked(_, at) = self.state else {
            return;
        };
        let hidden = if hidden.is_empty() {
            Value::NONE
        } else {
            self.heap.allocate(Object::Hidden(hidden))
        };
        let (root, row) = self.load(program, row);
        self.stack[at..at + 3].copy_from_slice(&[hidden, root, row]);
        self.state = State::Running;
    }

    fn fuel_used(&self) -> u64 {
        self.fuel_used
    }
}

impl Machine {
    /// The closure that evaluates a component, and its argument.
    fn load(&mut self, program: Arc<Program>, row: Option<Row>) -> (Value, Value) {
        let (text, delayed) = (program.root, program.is_delayed(program.root));
        let (program, added_bytes) = self.programs.add(program);
        self.heap.bytes += added_bytes;
        let root = self.heap.allocate(Object::Closure(Closure {
            program,
            text,
            delayed,
            captures: Captures::new(),
        }));
        (
            root,
            row.map_or(Value::NONE, |row| self.heap.allocate(Object::Row(row))),
        )
    }

    fn run(&mut self) -> Result<Event, Failure> {
        loop {
            self.make_room()?;
            if self.fuel <= 0 {
                return Ok(Event::Paused);
            }
            let event = match self.interpret() {
                Exit::Checkpoint => None,
                Exit::Failed(failure) => return Err(failure),
                Exit::Finished(value) => Some(Event::Ended(self.outcome(value)?)),
                Exit::Unresolved(variable) => {
                    let sum = self.resolve(variable)?;
                    self.retry_after(sum)?;
                    None
                }
                Exit::ApplyPrelude { function, at } => self.apply_prelude(function, at, at + 1)?,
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

    fn code(&self) -> Result<&Code, Failure> {
        self.programs.code(self.frame.code).ok_or(Failure::IllTyped)
    }

    /// The position on the stack after the running frame's registers.
    fn top(&self) -> Result<usize, Failure> {
        Ok(self.frame.base as usize + self.code()?.registers)
    }

    /// Sees to it that the running frame has its registers, and collects garbage if that is due.
    fn make_room(&mut self) -> Result<(), Failure> {
        let top = self.top()?;
        if top > self.stack.len() {
            let length = top.max(self.stack.len() + self.stack.len() / 4);
            self.reserve((length - self.stack.len()) * size_of::<Value>())?;
            self.stack.resize(length, Value::NONE);
        }
        self.reserve(0)
    }

    fn stack_bytes(&self) -> usize {
        size_of_val(self.stack.as_slice()) + size_of_val(self.callers.as_slice())
    }

    /// Fails unless `bytes` more would fit. It may collect, so every value in use must be in a register.
    fn reserve(&mut self, bytes: usize) -> Result<(), Failure> {
        let (limit, needed) = (self.memory_limit, |it: &Self| {
            (it.heap.bytes + it.stack_bytes()).saturating_add(bytes)
        });
        if self.heap.wants_collection()
            || bytes > 0 && needed(self) > limit.max(self.heap.next_collection)
        {
            self.collect()?;
            if needed(self) > limit {
                return Err(Failure::OverMemory {
                    needed: needed(self),
                    limit,
                });
            }
        }
        Ok(())
    }

    fn collect(&mut self) -> Result<(), Failure> {
        let registers = &self.stack[..self.top()?.min(self.stack.len())];
        let senders = self
            .callers
            .iter()
            .chain([&self.frame])
            .map(|frame| frame.sender);
        let mut in_use = self.programs.unmarked();
        self.heap
            .collect(registers.iter().copied().chain(senders), |program| {
                in_use[program as usize] = true
            });
        self.heap.bytes += self.programs.keep(&in_use);
        self.heap
            .plan_collection(self.stack_bytes(), self.memory_limit);
        Ok(())
    }

    fn charge(&mut self, fuel: usize) {
        self.fuel = self.fuel.saturating_sub_unsigned(fuel as u64);
    }

    /// The program and the expression of the instruction at `position` in the running code.
    fn origin(&self, position: u32) -> Option<(&Arc<Program>, NodeId)> {
        let origin = *self.code().ok()?.origins.get(position as usize)?;
        Some((self.programs.get(self.frame.code.program())?, origin))
    }

    fn place(&self, position: u32) -> Place {
        self.origin(position)
            .map(|(program, id)| program.term[id].place.clone())
            .unwrap_or_default()
    }
}

impl Closure {
    #[inline]
    fn code(&self, entry: Entry) -> CodeId {
        CodeId::new(self.program, self.text, entry)
    }
}
