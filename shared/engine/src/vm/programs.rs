//! The programs that one job has loaded, and the few routines that belong to none.

use std::sync::{Arc, LazyLock};

use tenon_lang::term::NodeId;

use super::code::{ABSENT, Code, Instruction, Operation};
use super::program::{Entry, Function, Program};
use super::value::Closure;
use crate::failure::Failure;

/// Names a [`Code`] in one word, so that a frame borrows nothing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct CodeId(u64);

impl CodeId {
    pub const START_VALUE: CodeId = CodeId::routine(0);
    pub const START_MODULE: CodeId = CodeId::routine(1);
    pub const START_CONFIGURATION: CodeId = CodeId::routine(2);
    /// Evaluates the operand of a waiting sum and adds it: the configuration, the closure, its row.
    pub const PERFORM_SUM: CodeId = CodeId::routine(3);

    const fn routine(number: u64) -> CodeId {
        CodeId((u32::MAX as u64) << 32 | number)
    }

    #[inline]
    pub fn new(program: u32, text: NodeId, entry: Entry) -> CodeId {
        CodeId(u64::from(program) << 32 | (text.index() as u64) << 1 | entry as u64)
    }

    #[inline]
    pub fn program(self) -> u32 {
        (self.0 >> 32) as u32
    }
}

/// A job starts with its root's closure in registers 0 and 1, and its row in register 2.
static ROUTINES: LazyLock<[Code; 4]> = LazyLock::new(|| {
    use Instruction::{Call, Force, Return};
    let operate = |operation, at| Instruction::Operate {
        operation,
        at,
        names: ABSENT,
    };
    let routine = |instructions: &[Instruction]| Code {
        instructions: instructions.into(),
        origins: Box::default(),
        closures: Box::default(),
        registers: 3,
        cost: 1,
    };
    [
        routine(&[Force { at: 1 }, Return { from: 1 }]),
        routine(&[Call { at: 1 }, Return { from: 1 }]),
        routine(&[
            Call { at: 1 },
            operate(Operation::Program, 1),
            Force { at: 1 },
            Return { from: 1 },
        ]),
        routine(&[
            Call { at: 1 },
            operate(Operation::FinishSum, 0),
            Return { from: 0 },
        ]),
    ]
});

/// Number 0 is the job's own program.
#[derive(Default)]
pub(super) struct Programs {
    loaded: Vec<Option<Arc<Program>>>,
    /// No slot before this one is empty.
    first_gap: usize,
}

impl Programs {
    /// Gives the program's number, and the bytes to count for it.
    ///
    /// A program that is received twice is counted twice. Whether the two share memory depends on the node's
    /// cache, and when a job is over its limit must not.
    pub fn add(&mut self, program: Arc<Program>) -> (u32, usize) {
        let (size, gap) = (
            program.size(),
            self.loaded[self.first_gap..]
                .iter()
                .position(Option::is_none),
        );
        let number = gap.map_or(self.loaded.len(), |gap| self.first_gap + gap);
        match self.loaded.get_mut(number) {
            Some(slot) => *slot = Some(program),
            None => self.loaded.push(Some(program)),
        }
        self.first_gap = number + 1;
        (number as u32, size)
    }

    #[inline]
    pub fn get(&self, number: u32) -> Option<&Arc<Program>> {
        self.loaded.get(number as usize)?.as_ref()
    }

    /// The program and the function that a closure is of.
    pub fn of(&self, closure: &Closure) -> Result<(&Program, &Function), Failure> {
        let program = self.get(closure.program).ok_or(Failure::IllTyped)?;
        Ok((
            program,
            program.function(closure.text).ok_or(Failure::IllTyped)?,
        ))
    }

    #[inline]
    pub fn code(&self, id: CodeId) -> Option<&Code> {
        let low = id.0 as u32;
        match self.get(id.program()) {
            Some(program) => program.code(
                NodeId::from_index(low >> 1),
                if low & 1 == 0 {
                    Entry::FirstArgument
                } else {
                    Entry::AllArguments
                },
            ),
            None => ROUTINES
                .get(low as usize)
                .filter(|_| id.program() == u32::MAX),
        }
    }

    /// A mark for each program, for the collector to set.
    pub fn unmarked(&self) -> Vec<bool> {
        vec![false; self.loaded.len()]
    }

    /// Drops the programs that are not marked, and gives the size of the rest.
    pub fn keep(&mut self, marks: &[bool]) -> usize {
        self.loaded
            .iter_mut()
            .zip(marks)
            .skip(1)
            .filter(|(_, marked)| !**marked)
            .for_each(|(slot, _)| *slot = None);
        self.first_gap = 0;
        self.loaded
            .iter()
            .flatten()
            .map(|program| program.size())
            .sum()
    }
}
