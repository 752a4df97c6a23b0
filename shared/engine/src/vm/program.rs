//! A decoded component, and its functions as they get compiled. Jobs share it.

use std::sync::{Arc, OnceLock};

use tenon_lang::component::{Body, Header};
use tenon_lang::name::{Name, Symbol};
use tenon_lang::rows::Rows;
use tenon_lang::term::{Kind, Node, NodeId, Term};
use tenon_lang::{Component, InvalidComponent};

use super::code::Code;
use super::compile::compile;

pub struct Program {
    header: Header,
    pub(crate) term: Term,
    pub(crate) root: NodeId,
    /// By the node that is the function's text. One is described when its parent is compiled.
    functions: Box<[OnceLock<Box<Function>>]>,
    size: usize,
}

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
    /// Decodes a component's body. It is not checked again: that is the point of the calculus.
    pub fn decode(component: &Component) -> Result<Program, InvalidComponent> {
        let (header, Body { term, root }) = (component.header()?, component.body()?);
        let functions: Box<[_]> = term.nodes().map(|_| OnceLock::new()).collect();
        let size = component.bytes().len()
            + functions.len() * (size_of::<Node>() + size_of::<OnceLock<Box<Function>>>());
        let program = Program {
            header,
            term,
            root,
            functions,
            size,
        };
        let function = Function {
            text: root,
            parameters: program.parameters(root),
            under_names: false,
            captures: Vec::new(),
            holes: 0,
            own_name: None,
            code: Default::default(),
        };
        program.describe(root, || function);
        Ok(program)
    }

    pub fn header(&self) -> &Header {
        &self.header
    }

    /// About how many bytes of memory it takes.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The header's rows, with the lines that their constraints come from.
    pub(crate) fn rows(&self) -> Option<&Arc<Rows>> {
        self.term[self.root].typing.rows()
    }

    pub(super) fn describe(&self, text: NodeId, function: impl FnOnce() -> Function) -> &Function {
        self.functions[text.index()].get_or_init(|| Box::new(function()))
    }

    #[inline]
    pub(super) fn function(&self, text: NodeId) -> Option<&Function> {
        self.functions
            .get(text.index())?
            .get()
            .map(|function| &**function)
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
