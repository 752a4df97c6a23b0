//! What is known of a function before it is compiled, and its code afterwards.

use std::sync::OnceLock;

use tenon_lang::name::{Name, Symbol};
use tenon_lang::types::Type;

use super::code::{Code, FunctionId};

/// A text that becomes a closure: a `fun`, or an expression whose evaluation is put off.
pub(super) struct Function {
    pub id: FunctionId,
    /// How many values and types it can take at once.
    pub parameters: u32,
    /// Whether name variables are in scope. The closure then holds their values before its captures.
    pub under_names: bool,
    /// All that are in scope, outermost first. The closure holds their types next.
    pub type_variables: Vec<Symbol>,
    /// Its free variables, in the order of the text, but with the holes last.
    pub captures: Vec<Capture>,
    /// How many of the captures the closure has from the start.
    pub first_hole: usize,
    /// What a `let rec` calls it, if it refers to itself.
    pub own_name: Option<Symbol>,
    /// The code for each [`Entry`].
    pub code: [OnceLock<Code>; 2],
}

impl Function {
    /// The captures that are bound only when open code is run or a frozen term defrosted.
    pub fn holes(&self) -> &[Capture] {
        &self.captures[self.first_hole..]
    }

    /// The position in a closure of the first of [`Function::captures`].
    pub fn first_capture(&self) -> usize {
        usize::from(self.under_names) + self.type_variables.len()
    }
}

pub(super) struct Capture {
    pub variable: Symbol,
    pub mode: Mode,
    pub ty: Type,
    /// For a hole of open code, the name that it is open under.
    pub open_as: Option<Name>,
    /// Whether it is another function of the same `let rec`, which may lead back to this one.
    pub is_sibling: bool,
}

/// What a variable holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Value,
    /// A closure of a `fun` with this many parameters, which can take them all at once.
    Function(u32),
    /// A module variable, or a term put for a variable of open code: each use evaluates it.
    ByName,
    /// A closure that evaluates a module expression.
    Def,
}

impl Mode {
    /// Whether a use of the variable only reads it.
    pub fn is_evaluated(self) -> bool {
        match self {
            Mode::Value | Mode::Function(_) => true,
            Mode::ByName | Mode::Def => false,
        }
    }
}

/// A way into a curried function.
#[derive(Clone, Copy)]
pub(super) enum Entry {
    FirstArgument,
    AllArguments,
}
