//! The programs that one job has loaded, and the few routines that belong to none.

use std::sync::LazyLock;

use tenon_lang::library;
use tenon_lang::name::Symbol;

use super::code::{ABSENT, Code, FunctionId, Instruction, Label};
use super::compile::Unit;
use super::function::{Entry, Function};
use super::object::Closure;
use super::operation::{Operation, Sort};
use super::value::Value;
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
    /// Evaluates the operand of a waiting sum and adds it. Its registers start with the closure, its row and
    /// the configuration, which it keeps in case the operand fails.
    pub const PERFORM_SUM: CodeId = CodeId::new(NO_PROGRAM, 3);
    /// Calls the built-in function in its first register on all the arguments after it.
    pub const CALL_PARTIAL: CodeId = CodeId::new(NO_PROGRAM, 4);
    /// `try`, with its arguments. A failure looks for the innermost frame of this.
    pub const TRY: CodeId = CodeId::new(NO_PROGRAM, 5);

    #[inline]
    const fn new(program: u32, code: u32) -> CodeId {
        CodeId((program as u64) << 32 | code as u64)
    }

    #[inline]
    pub fn of(closure: &Closure, entry: Entry) -> CodeId {
        CodeId::new(closure.program, closure.function.0 << 1 | entry as u32)
    }

    /// The routine that runs a program of this sort.
    pub fn start_of(sort: &Sort) -> CodeId {
        match sort {
            Sort::Value(_) => CodeId::START_VALUE,
            Sort::Module => CodeId::START_MODULE,
            Sort::Configuration => CodeId::START_CONFIGURATION,
        }
    }

    /// Whether it is a routine that a job starts with.
    pub fn is_start(self) -> bool {
        matches!(
            self,
            CodeId::START_VALUE | CodeId::START_MODULE | CodeId::START_CONFIGURATION
        )
    }

    #[inline]
    pub fn program(self) -> u32 {
        (self.0 >> 32) as u32
    }
}

/// No built-in function takes more types and values than this.
const MOST_ARGUMENTS: usize = 7;

/// Where [`CodeId::PERFORM_SUM`] goes on once it has added the operand.
pub(super) const END_OF_SUM: Label = 4;

/// Where [`CodeId::TRY`] returns what is in its first register.
pub(super) const END_OF_TRY: Label = 3;

/// A job starts with its root's closure in registers 0 and 1, and its row in register 2.
static ROUTINES: LazyLock<[Code; 6]> = LazyLock::new(|| {
    use Instruction::{Call, Constant, Force, Move, Return, Tag};

    let operate = |at| Instruction::Operate {
        operation: 0,
        at,
        names: ABSENT,
    };
    let routine = |registers, instructions: &[Instruction], operation: Option<Operation>| Code {
        instructions: instructions.into(),
        operations: operation.into_iter().collect(),
        registers,
        ..Code::default()
    };

    let start_value = routine(3, &[Force { at: 1 }, Return { from: 1 }], None);
    let start_module = routine(3, &[Call { at: 1 }, Return { from: 1 }], None);
    let start_configuration = routine(
        3,
        &[
            Call { at: 1 },
            operate(1),
            Force { at: 1 },
            Return { from: 1 },
        ],
        Some(Operation::Program),
    );
    let perform_sum = routine(
        5,
        &[
            Move { to: 3, from: 0 },
            Move { to: 4, from: 1 },
            Call { at: 3 },
            operate(2),
            Return { from: 2 },
        ],
        Some(Operation::FinishSum),
    );
    let call_partial = routine(
        1 + MOST_ARGUMENTS,
        &[operate(0), Return { from: 0 }],
        Some(Operation::CallPartial),
    );

    let succeed = Tag {
        to: 0,
        payload: 2,
        symbol: 0,
    };
    let unit = Constant { to: 3, value: 0 };
    let attempt = Code {
        symbols: [Symbol::new_static("Ok")].into(),
        ..routine(
            4,
            &[unit, Call { at: 2 }, succeed, Return { from: 0 }],
            None,
        )
    };

    [
        start_value,
        start_module,
        start_configuration,
        perform_sum,
        call_partial,
        attempt,
    ]
});

#[derive(Default)]
pub(super) struct Programs {
    loaded: Vec<Option<Unit>>,
    /// No slot before this one is empty.
    first_gap: usize,
    /// The one whose result is awaited: [`OWN_PROGRAM`], but in an interactive session.
    pub own: u32,
    /// The functions of the library that are written in Tenon and have been called. They stay loaded.
    pub library: Vec<Loaded>,
    /// The size of them all.
    pub bytes: usize,
}

pub(super) struct Loaded {
    pub function: library::Function,
    pub closure: Value,
    pub code: CodeId,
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

    /// Whether it is part of a built-in function, and so has no place in the user's source.
    pub fn is_built_in(&self, id: CodeId) -> bool {
        let mut library = self.library.iter();
        matches!(id, CodeId::CALL_PARTIAL | CodeId::TRY)
            || library.any(|loaded| loaded.code.program() == id.program())
    }

    /// A mark for each program, for the collector to set.
    pub fn unmarked(&self) -> Vec<bool> {
        vec![false; self.loaded.len()]
    }

    /// Drops the programs that are not marked, and gives the size of the rest.
    pub fn keep(&mut self, marks: &[bool]) -> usize {
        for (number, slot) in self.loaded.iter_mut().enumerate() {
            // The job's own program has the type that its result is printed by.
            if !marks[number] && number != self.own as usize {
                *slot = None;
            }
        }
        self.first_gap = 0;

        self.bytes = self.loaded.iter().flatten().map(Unit::size).sum();
        self.bytes
    }
}

#[cfg(test)]
#[test]
fn the_routine_has_registers_for_every_function_of_the_library() {
    use super::operation::Builtin;

    for function in library::Function::all() {
        let arity = Builtin::Library(function).arity();
        assert!(arity <= MOST_ARGUMENTS, "{function:?}");
    }
}
