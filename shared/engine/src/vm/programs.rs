//! The programs that one job has loaded, and the few routines that belong to none.

use std::sync::LazyLock;

use super::code::{ABSENT, Code, FunctionId, Instruction};
use super::compile::Unit;
use super::function::{Entry, Function};
use super::object::Closure;
use super::operation::Operation;
use crate::failure::Failure;

/// The number of the program that the job was started with.
pub(super) const OWN_PROGRAM: u32 = 0;

/// In place of a program's number, for a routine.
const NO_PROGRAM: u32 = u32::MAX;

/// Names a [`Code`] in one word, so that a frame borrows nothing. The upper half is the program's number.
/// The lower is the function's, followed by a bit for the entry, or else a routine's.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct CodeId(u64);

impl CodeId {
    pub const START_VALUE: CodeId = CodeId::new(NO_PROGRAM, 0);
    pub const START_MODULE: CodeId = CodeId::new(NO_PROGRAM, 1);
    pub const START_CONFIGURATION: CodeId = CodeId::new(NO_PROGRAM, 2);
    /// Evaluates the operand of a waiting sum and adds it: the configuration, the closure, its row.
    pub const PERFORM_SUM: CodeId = CodeId::new(NO_PROGRAM, 3);

    #[inline]
    const fn new(program: u32, code: u32) -> CodeId {
        CodeId((program as u64) << 32 | code as u64)
    }

    #[inline]
    pub fn of(closure: &Closure, entry: Entry) -> CodeId {
        CodeId::new(closure.program, closure.function.0 << 1 | entry as u32)
    }

    /// Whether it is a routine that a job starts with.
    pub fn is_start(self) -> bool {
        self.program() == NO_PROGRAM && self != CodeId::PERFORM_SUM
    }

    #[inline]
    pub fn program(self) -> u32 {
        (self.0 >> 32) as u32
    }
}

/// A job starts with its root's closure in registers 0 and 1, and its row in register 2.
static ROUTINES: LazyLock<[Code; 4]> = LazyLock::new(|| {
    use Instruction::{Call, Force, Return};

    let operate = |at| Instruction::Operate {
        operation: 0,
        at,
        names: ABSENT,
    };
    let routine = |instructions: &[Instruction], operation: Option<Operation>| Code {
        instructions: instructions.into(),
        operations: operation.into_iter().collect(),
        registers: 3,
        ..Code::default()
    };

    let start_value = routine(&[Force { at: 1 }, Return { from: 1 }], None);
    let start_module = routine(&[Call { at: 1 }, Return { from: 1 }], None);
    let start_configuration = routine(
        &[
            Call { at: 1 },
            operate(1),
            Force { at: 1 },
            Return { from: 1 },
        ],
        Some(Operation::Program),
    );
    let perform_sum = routine(
        &[Call { at: 1 }, operate(0), Return { from: 0 }],
        Some(Operation::FinishSum),
    );
    [start_value, start_module, start_configuration, perform_sum]
});

#[derive(Default)]
pub(super) struct Programs {
    loaded: Vec<Option<Unit>>,
    /// No slot before this one is empty.
    first_gap: usize,
    /// The size of them all.
    pub bytes: usize,
}

impl Programs {
    /// Gives the program's number.
    pub fn add(&mut self, unit: Unit) -> u32 {
        self.bytes += unit.size();

        let mut number = self.first_gap;
        while let Some(Some(_)) = self.loaded.get(number) {
            number += 1;
        }

        match self.loaded.get_mut(number) {
            Some(slot) => *slot = Some(unit),
            None => self.loaded.push(Some(unit)),
        }
        self.first_gap = number + 1;
        number as u32
    }

    #[inline]
    pub fn get(&self, number: u32) -> Option<&Unit> {
        self.loaded.get(number as usize)?.as_ref()
    }

    /// The function that a closure is of.
    #[inline]
    pub fn function(&self, closure: &Closure) -> Result<&Function, Failure> {
        let unit = self.get(closure.program);
        match unit.and_then(|unit| unit.function(closure.function)) {
            Some(function) => Ok(function),
            None => Err(Failure::IllTyped),
        }
    }

    #[inline]
    pub fn code(&self, id: CodeId) -> Option<&Code> {
        let code = id.0 as u32;
        if id.program() == NO_PROGRAM {
            return ROUTINES.get(code as usize);
        }

        let entry = match code & 1 {
            0 => Entry::FirstArgument,
            _ => Entry::AllArguments,
        };
        self.get(id.program())?.code(FunctionId(code >> 1), entry)
    }

    /// A mark for each program, for the collector to set.
    pub fn unmarked(&self) -> Vec<bool> {
        vec![false; self.loaded.len()]
    }

    /// Drops the programs that are not marked, and gives the size of the rest.
    pub fn keep(&mut self, marks: &[bool]) -> usize {
        for (number, slot) in self.loaded.iter_mut().enumerate() {
            // The job's own program has the type that its result is printed by.
            if !marks[number] && number != OWN_PROGRAM as usize {
                *slot = None;
            }
        }
        self.first_gap = 0;

        self.bytes = self.loaded.iter().flatten().map(Unit::size).sum();
        self.bytes
    }
}
