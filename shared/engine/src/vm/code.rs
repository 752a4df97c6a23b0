//! The bytecode: a register machine whose calls overlap the caller's registers with the callee's.
//!
//! A callee's register 0 is its closure, and its arguments follow. It returns into that same register.

use tenon_lang::term::NodeId;

/// A register of the current frame.
pub(super) type Register = u32;
/// A position in [`Code::instructions`].
pub(super) type Label = u32;

/// In place of the register of the name arguments or of the row, where there is none.
pub(super) const ABSENT: Register = Register::MAX;

pub(super) struct Code {
    pub instructions: Box<[Instruction]>,
    /// The expression that each instruction belongs to.
    pub origins: Box<[NodeId]>,
    pub closures: Box<[Template]>,
    pub registers: usize,
    /// The fuel that entering it costs. Nothing else but an [`Operation`] costs any, for code jumps
    /// backwards only to its own start.
    pub cost: i64,
}

/// How to make a closure.
pub(super) struct Template {
    pub text: NodeId,
    pub delayed: bool,
    pub captures: Box<[Location]>,
}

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
        operation: Operation,
        at: Register,
        names: Register,
    },
}

/// The instructions that are too rare or too large for the inner loop. Each takes what is static about it,
/// such as its names and types, from the expression that it belongs to.
#[derive(Clone, Copy, Debug)]
pub(super) enum Operation {
    String,
    /// Two strings to -1, 0 or 1.
    CompareStrings,
    AppendStrings,
    AppendLists,
    /// A function of the prelude, as a value.
    Prelude,
    /// Applies the function of the prelude that the expression applies.
    ApplyPrelude,

    /// A module variable that has no definition yet.
    NewVariable,
    /// Variables, then closures for the outputs, the locals and the program.
    Module,
    Sum,
    /// A configuration, a closure for the other operand, and the row to give it.
    SumLater,
    /// Delete, link, lazy link or rename.
    ModuleOperator,
    Run,
    /// A configuration to its program's closure.
    Program,
    /// The first row of a fresh evaluation.
    FreshRows,
    /// The first row of an evaluation, to that of the expression.
    OffsetRow,
    /// A row and a channel's name, to the extras to hide, the component's closure and its row.
    Receive,
    /// The extras to hide and the module.
    Hide,
    /// The end of a waiting sum: the configuration and the operand.
    FinishSum,
    /// A component, a queue's name, and a register for the state of resolving its variables.
    Send,

    Code,
    Rebinding,
    Rebind,
    Override,
    RenameRebinding,
    /// Closed code to a closure.
    CloseCode,
    /// The constant that a name application passes.
    NameArgument,
    /// The name arguments so far, and one more.
    BindName,

    Environment,
    Select,
    /// An environment to its present fields, in order.
    Spread,
    With,
    /// An environment and a frozen term, to whether it can run and its closure.
    Defrost,
    NewObject,
    Deref,
    Evolve,
    /// A receiver and an argument. Adds its context as a sender, its `lkp`, and the present sender cut to fit.
    Lookup,
    /// `frozen(m: M) m`.
    Selector,
    /// Exchanges the register with the present sender.
    SwapSender,

    /// Stands for what could not be compiled because it is not well typed.
    IllTyped,
}

impl Instruction {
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
            _ => None,
        }
    }
}

#[cfg(test)]
#[test]
fn an_instruction_is_two_words() {
    assert_eq!(size_of::<Instruction>(), 16);
}
