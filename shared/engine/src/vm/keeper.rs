//! A machine that runs one program after another, and keeps values from each for the later ones.

use std::rc::{Rc, Weak};
use std::sync::Arc;

use tenon_lang::options::JobOptions;
use tenon_lang::rows::Row;

use super::compile::Unit;
use super::heap::Heap;
use super::machine::{Frame, Machine, State};
use super::object::{Closure, Object};
use super::programs::{CodeId, Programs};
use super::runtime::Runtime;
use super::value::Value;
use crate::meter::Meter;
use crate::program::Program;

/// A value that the collector spares until this is dropped.
pub(crate) struct Kept(Rc<Value>);

pub(crate) struct Keeper {
    pub machine: Machine,
    kept: Vec<Weak<Value>>,
}

impl Keeper {
    pub fn new() -> Keeper {
        Keeper {
            machine: idle(),
            kept: Vec::new(),
        }
    }

    /// Takes out the machine, for a job. It is to be put back.
    pub fn lend(&mut self) -> Machine {
        std::mem::replace(&mut self.machine, idle())
    }

    /// Gives up the last run, and starts on `program`. `inputs` are its free variables, in the order of the text.
    pub fn start(
        &mut self,
        program: Arc<Program>,
        inputs: &[&Kept],
        row: Option<Row>,
        options: &JobOptions,
    ) {
        self.machine.abandon();

        let unit = Unit::open(program);
        let routine = CodeId::start_of(&unit.sort());
        let (number, root) = self.load(unit, inputs);

        // What is kept lies on the stack below the first frame, where the collector finds it.
        let machine = &mut self.machine;
        self.kept.retain(|kept| kept.strong_count() > 0);
        let alive = self.kept.iter().filter_map(Weak::upgrade);
        machine.stack = alive.map(|value| *value).collect();
        machine.frame = first_frame(routine, machine.stack.len());
        let row = machine.runtime.row_value(row);
        machine.stack.extend([root, root, row]);

        machine.programs.own = number;
        machine.runtime.meter = Meter::new(options);
        machine.policy = options.policy;
        machine.state = State::Running;
    }

    /// The value that the last run has ended with.
    pub fn result(&mut self) -> Kept {
        // The routine that a run starts with returns its register 1.
        let register = self.machine.frame.base as usize + 1;
        let value = self.machine.stack.get(register).copied();
        self.keep(value.unwrap_or_default())
    }

    /// What a `def` of `program` holds.
    pub fn delay(&mut self, program: Arc<Program>, inputs: &[&Kept]) -> Kept {
        let (_, closure) = self.load(Unit::open(program), inputs);
        self.keep(closure)
    }

    fn keep(&mut self, value: Value) -> Kept {
        let value = Rc::new(value);
        self.kept.push(Rc::downgrade(&value));
        Kept(value)
    }

    /// Gives the program's number, and the closure that evaluates it.
    fn load(&mut self, unit: Unit, inputs: &[&Kept]) -> (u32, Value) {
        let heap = &mut self.machine.runtime.heap;
        heap.bytes += unit.size();

        let root = unit.root();
        let program = self.machine.programs.add(unit);
        let closure = heap.allocate(Object::Closure(Closure {
            program,
            function: root.function,
            delayed: root.delayed,
            captures: inputs.iter().map(|Kept(value)| **value).collect(),
        }));
        (program, closure)
    }
}

/// A machine that has no program.
fn idle() -> Machine {
    let options = JobOptions::default();
    Machine {
        programs: Programs::default(),
        runtime: Runtime {
            heap: Heap::new(),
            meter: Meter::new(&options),
        },
        stack: Vec::new(),
        callers: Vec::new(),
        frame: first_frame(CodeId::START_VALUE, 0),
        policy: options.policy,
        state: State::Running,
    }
}

fn first_frame(routine: CodeId, base: usize) -> Frame {
    Frame {
        code: routine,
        next: 0,
        base: base as u32,
        sender: Value::NONE,
    }
}
