//! The bytecode: a register machine whose calls overlap the caller's registers with the callee's.
//!
//! A callee's register 0 is its closure, and its arguments follow. It returns into that same register.

use tenon_lang::name::Symbol;
use tenon_lang::source::Place;
use tenon_lang::types::Type;

use super::operation::Operation;

/// A register of the current frame.
pub(super) type Register = u32;
/// A position in [`Code::instructions`].
pub(super) type Label = u32;

/// In place of the register of the name arguments or of the row, where there is none.
pub(super) const ABSENT: Register = Register::MAX;

/// A function's number in its program.
#[derive(Clone, Copy)]
pub(super) struct FunctionId(pub u32);

/// One way into a function, with all that running it needs.
#[derive(Default)]
pub(super) struct Code {
    pub instructions: Box<[Instruction]>,
    /// The pool that [`Instruction::Operate`] refers to.
    pub operations: Box<[Operation]>,
    /// The pool that [`Instruction::Closure`] refers to.
    pub closures: Box<[Template]>,
    /// The pool that [`Instruction::Type`] refers to.
    pub types: Box<[TypeTemplate]>,
    /// The pool that [`Instruction::Switch`] refers to.
    pub tables: Box<[Table]>,
    /// The pool of tags and fields.
    pub symbols: Box<[Symbol]>,
    /// Where the type arguments are, for the operations that look at them.
    pub type_variables: Box<[(Symbol, Location)]>,
    /// Each place, with the first of the run of instructions that come from it.
    pub lines: Box<[(Label, Place)]>,
    pub registers: usize,
    /// The price of its text, which is paid on entering it. That covers all its instructions, for code
    /// jumps backwards only to its own start. An [`Operation`] pays more for large operands.
    pub cost: i64,
}

impl Code {
    /// Where in the source an instruction comes from.
    pub fn place(&self, position: Label) -> Option<&Place> {
        let started = self.lines.partition_point(|(first, _)| *first <= position);
        let (_, place) = self.lines[..started].last()?;
        Some(place)
    }
}

/// How to make a closure.
pub(super) struct Template {
    pub function: FunctionId,
    pub delayed: bool,
    pub captures: Box<[Location]>,
}

/// How to make a type argument.
pub(super) struct TypeTemplate {
    pub written: Type,
    /// The register of the name arguments, if it mentions any.
    pub names: Register,
    /// One for each of its type variables.
    pub arguments: Box<[Location]>,
}

/// Where to go for each of some values, sorted.
pub(super) enum Table {
    Ints(Vec<(i64, Label)>),
    Strings(Vec<(Symbol, Label)>),
    Tags(Vec<(Symbol, Label)>),
}

/// Where the running code finds a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Location {
    Register(Register),
    /// A capture of the running closure.
    Captured(u32),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Instruction {
    Constant {
        to: Register,
        value: i64,
    },
    Move {
        to: Register,
        from: Register,
    },
    Captured {
        to: Register,
        index: u32,
    },

    Add {
        to: Register,
        a: Register,
        b: Register,
    },
    Subtract {
        to: Register,
        a: Register,
        b: Register,
    },
    Multiply {
        to: Register,
        a: Register,
        b: Register,
    },
    Divide {
        to: Register,
        a: Register,
        b: Register,
    },
    Remainder {
        to: Register,
        a: Register,
        b: Register,
    },
    AddConstant {
        to: Register,
        a: Register,
        b: i32,
    },

    Jump {
        target: Label,
    },
    JumpIfLess {
        a: Register,
        b: Register,
        target: Label,
    },
    JumpUnlessLess {
        a: Register,
        b: Register,
        target: Label,
    },
    JumpIfEqual {
        a: Register,
        b: Register,
        target: Label,
    },
    JumpUnlessEqual {
        a: Register,
        b: Register,
        target: Label,
    },
    /// This and the three after it compare with a constant.
    JumpIfBelow {
        a: Register,
        b: i32,
        target: Label,
    },
    JumpUnlessBelow {
        a: Register,
        b: i32,
        target: Label,
    },
    JumpIfIs {
        a: Register,
        b: i32,
        target: Label,
    },
    JumpUnlessIs {
        a: Register,
        b: i32,
        target: Label,
    },

    Cons {
        to: Register,
        head: Register,
        tail: Register,
    },
    /// Puts the head in `to` and the tail after it, or jumps if the list is empty.
    Uncons {
        to: Register,
        list: Register,
        target: Label,
    },
    Closure {
        to: Register,
        template: u32,
    },
    Type {
        to: Register,
        template: u32,
    },

    Tuple {
        to: Register,
        first: Register,
        count: u32,
    },
    Part {
        to: Register,
        tuple: Register,
        index: u32,
    },
    Tag {
        to: Register,
        payload: Register,
        symbol: u32,
    },
    /// Jumps if the table lists the value or its tag. The payload then goes to `to`.
    Switch {
        to: Register,
        value: Register,
        table: u32,
    },
    /// Looks a field up by its name. If it is present, the next instruction is skipped.
    Field {
        to: Register,
        environment: Register,
        symbol: u32,
    },

    /// Calls the function in `at` on the one argument after it.
    Call {
        at: Register,
    },
    TailCall {
        at: Register,
    },
    /// Calls a function that is known to have several parameters, on all its arguments.
    CallWithAll {
        at: Register,
    },
    TailCallWithAll {
        at: Register,
        arguments: u32,
    },
    /// If the function in `at` has a second parameter, calls it on the two arguments after it, and skips the
    /// instructions up to `target`, which would have passed them one by one.
    TryCallWithTwo {
        at: Register,
        target: Label,
    },
    /// Calls the running code again. Register `at` is filled in here.
    CallSelf {
        at: Register,
    },
    /// The tail call of the running code, whose arguments are in place.
    Loop,
    /// Evaluates the by-name variable or the delayed closure in `at`.
    Force {
        at: Register,
    },
    /// [`Instruction::Captured`] and then [`Instruction::Force`]: how a function uses a module's variable.
    ForceCaptured {
        at: Register,
        index: u32,
    },
    TailForce {
        at: Register,
    },
    Return {
        from: Register,
    },

    /// Leaves the inner loop. The operands are in the registers from `at` on, and the result goes to `at`.
    Operate {
        operation: u32,
        at: Register,
        names: Register,
    },
}

impl Instruction {
    /// Where it may jump to.
    pub fn target_mut(&mut self) -> Option<&mut Label> {
        use Instruction::*;
        match self {
            Jump { target }
            | JumpIfLess { target, .. }
            | JumpUnlessLess { target, .. }
            | JumpIfEqual { target, .. }
            | JumpUnlessEqual { target, .. }
            | JumpIfBelow { target, .. }
            | JumpUnlessBelow { target, .. }
            | JumpIfIs { target, .. }
            | JumpUnlessIs { target, .. }
            | Uncons { target, .. }
            | TryCallWithTwo { target, .. } => Some(target),
            Constant { .. }
            | Move { .. }
            | Captured { .. }
            | Add { .. }
            | Subtract { .. }
            | Multiply { .. }
            | Divide { .. }
            | Remainder { .. }
            | AddConstant { .. }
            | Cons { .. }
            | Closure { .. }
            | Type { .. }
            | Tuple { .. }
            | Part { .. }
            | Tag { .. }
            | Switch { .. }
            | Field { .. }
            | Call { .. }
            | TailCall { .. }
            | CallWithAll { .. }
            | TailCallWithAll { .. }
            | CallSelf { .. }
            | Force { .. }
            | ForceCaptured { .. }
            | TailForce { .. }
            | Return { .. }
            | Operate { .. }
            | Loop => None,
        }
    }
}

#[cfg(test)]
#[test]
fn an_instruction_is_two_words() {
    assert_eq!(size_of::<Instruction>(), 16);
}
