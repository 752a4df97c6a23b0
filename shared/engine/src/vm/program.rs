//! A program's functions, as they get compiled. Jobs share them.

use std::sync::{Arc, OnceLock};

use tenon_lang::name::{Name, Symbol};
use tenon_lang::term::{Kind, NodeId};

use super::code::Code;
use super::compile::compile;
pub use crate::program::Program;

/// By the node that is the function's text. One is described when its parent is compiled.
type Functions = Box<[OnceLock<Box<Function>>]>;

/// A text that becomes a closure: a `fun`, or an expression whose evaluation is put off.
pub(super) struct Function {
    pub text: NodeId,
    pub parameters: u32,
    /// Whether name variables are in scope. The closure then holds their values before its captures.
    pub under_names: bool,
    /// Its free variables, in the order of the text, but with the holes last.
    pub captures: Vec<Capture>,
    /// How many of the captures are bound only when open code is run or a frozen term defrosted.
    pub holes: usize,
    /// What a `let rec` calls it, if it refers to itself.
    pub own_name: Option<Symbol>,
    /// The code for each [`Entry`].
    pub code: [OnceLock<Code>; 2],
}

pub(super) struct Capture {
    pub variable: Symbol,
    pub mode: Mode,
    /// A use of the variable, which has its static type.
    pub usage: NodeId,
    /// For a hole of open code, the name that it is open under.
    pub open_as: Option<Name>,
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

/// A way into a curried function.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Entry {
    FirstArgument,
    AllArguments,
}

impl Function {
    /// The captures that the closure has from the start, and the holes.
    pub fn split_captures(&self) -> (&[Capture], &[Capture]) {
        self.captures.split_at(self.captures.len() - self.holes)
    }
}

impl Program {
    fn functions(&self) -> &[OnceLock<Box<Function>>] {
        let derived = self.derived.get_or_init(|| {
            let functions: Functions = self.term.nodes().map(|_| OnceLock::new()).collect();
            functions[self.root.index()].get_or_init(|| {
                Box::new(Function {
                    text: self.root,
                    parameters: self.parameters(self.root),
                    under_names: false,
                    captures: Vec::new(),
                    holes: 0,
                    own_name: None,
                    code: Default::default(),
                })
            });
            Arc::new(functions)
        });
        derived.downcast_ref::<Functions>().map_or(&[], |all| all)
    }

    pub(super) fn describe(&self, text: NodeId, function: impl FnOnce() -> Function) -> &Function {
        self.functions()[text.index()].get_or_init(|| Box::new(function()))
    }

    #[inline]
    pub(super) fn function(&self, text: NodeId) -> Option<&Function> {
        Some(self.functions().get(text.index())?.get()?)
    }

    #[inline]
    pub(super) fn code(&self, text: NodeId, entry: Entry) -> Option<&Code> {
        let function = self.function(text)?;
        Some(function.code[entry as usize].get_or_init(|| compile(self, function, entry)))
    }

    #[inline]
    pub(super) fn has_two_parameters(&self, text: NodeId) -> bool {
        self.function(text)
            .is_some_and(|function| function.parameters == 2)
    }

    /// How many `fun (x: T)`s `text` starts with.
    pub(super) fn parameters(&self, text: NodeId) -> u32 {
        let body = |id: &NodeId| {
            if let Kind::Function(_, _, body) = self.term[*id].kind {
                Some(body)
            } else {
                None
            }
        };
        std::iter::successors(body(&text), body).count() as u32
    }

    /// Whether a closure of `text` has yet to be evaluated. One of a `fun` is its own value.
    pub(super) fn is_delayed(&self, text: NodeId) -> bool {
        !matches!(
            self.term[text].kind,
            Kind::Function(..) | Kind::NameFunction(..)
        )
    }
}
