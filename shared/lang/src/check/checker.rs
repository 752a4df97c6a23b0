//! The checker's state, and how it records errors.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use super::elaborate::Edit;
use super::module_type::{ModuleType, RowsBuilder};
use super::unknowns::Unknowns;
use super::warnings::Warning;
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::name::{NameScope, Symbol};
use crate::rows::Rows;
use crate::scope::Scope;
use crate::source::Span;
use crate::term::{NodeId, Prelude, Term, Typing};
use crate::types::{ComponentType, Interface, Relations, Type};

/// What an expression turned out to be.
pub(super) enum Sort {
    Core(Type),
    Module(Box<ModuleType>),
}

impl Sort {
    /// What an expression is after an error.
    pub const UNKNOWN: Sort = Sort::Core(Type::UNKNOWN);
}

/// What a variable stands for.
#[derive(Clone)]
pub(super) enum Meaning {
    Value(Type),
    /// A variable that a module imports under this name.
    Input(Type, Symbol),
    Def(Rc<Def>),
    /// A local without a type, before its definition has been looked at.
    NotYetTyped,
}

/// The type of a `def`. Each use of it gets fresh copies of the rows.
pub(super) struct Def {
    pub interface: Interface,
    pub rows: Rows,
}

/// Variables and `def`s that are in scope from the start.
#[derive(Clone, Default)]
pub(crate) struct Declarations(pub(super) Scope<Meaning>);

impl Declarations {
    pub fn type_of(&self, variable: &str) -> Option<ComponentType> {
        match self.0.get(variable)? {
            Meaning::Value(ty) | Meaning::Input(ty, _) => Some(ComponentType::Core(ty.clone())),
            Meaning::Def(def) => Some(ComponentType::Module(def.interface.clone())),
            Meaning::NotYetTyped => None,
        }
    }
}

/// A module expression that an editor asks about, and what has been found out about it.
#[derive(Default)]
pub(super) struct Probe {
    pub node: Option<NodeId>,
    pub interface: Option<Interface>,
    pub rows: Option<Rows>,
}

/// Whether types may be left out.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mode {
    Inferring,
    Explicit,
}

pub(super) struct Checker<'a> {
    pub mode: Mode,
    pub term: &'a Term,
    pub probe: &'a mut Probe,
    pub root: NodeId,
    pub typings: Vec<Typing>,
    /// The variables that turned out to mean functions of the prelude.
    pub prelude_uses: Vec<(NodeId, Prelude)>,
    pub scope: Scope<Meaning>,
    pub names: NameScope,
    pub type_variables: HashSet<Symbol>,
    pub relations: Relations,
    /// The rows of the module expression being checked.
    pub rows: RowsBuilder,
    /// The type arguments of the applications that are being checked.
    pub unknowns: Unknowns,
    /// What has been inferred, with the expression that it belongs to.
    pub edits: Vec<(NodeId, Edit)>,
    /// How many of the applications being checked are looking at their arguments again.
    pub repeats: u32,
    /// The variables whose `let`s, which have no `rec`, are being checked.
    pub defining: Vec<Symbol>,
    /// The first use of each name that a module imports.
    pub used_inputs: HashMap<Symbol, Span>,
    pub lazily_linked: HashSet<Symbol>,
    pub warnings: Vec<Warning>,
    pub errors: Vec<Diagnostic>,
    /// Set when a limit is hit. Nothing is looked at or reported after that.
    pub gave_up: bool,
}

impl<'a> Checker<'a> {
    pub fn new(
        term: &'a Term,
        root: NodeId,
        declared: Declarations,
        mode: Mode,
        probe: &'a mut Probe,
    ) -> Self {
        Checker {
            mode,
            probe,
            term,
            typings: vec![Typing::Unchecked; term.nodes.len()],
            prelude_uses: Vec::new(),
            root,
            scope: declared.0,
            names: NameScope::default(),
            relations: Relations::default(),
            rows: RowsBuilder::default(),
            type_variables: HashSet::default(),
            unknowns: Unknowns::default(),
            edits: Vec::new(),
            repeats: 0,
            defining: Vec::new(),
            used_inputs: HashMap::default(),
            lazily_linked: HashSet::default(),
            warnings: Vec::new(),
            errors: Vec::new(),
            gave_up: false,
        }
    }

    pub fn at(&self, id: NodeId) -> Span {
        self.term[id].at
    }

    pub fn infers(&self) -> bool {
        self.mode == Mode::Inferring
    }

    pub fn bind(&mut self, variable: &Symbol, ty: &Type) {
        self.scope.bind(variable, Meaning::Value(ty.clone()));
    }

    /// Records an error, and gives the type for whatever had it.
    pub fn report(&mut self, error: Diagnostic) -> Type {
        if let Some(at) = error.at
            && self.relations.exhausted()
        {
            // With no budget left, an error would only be an echo of that.
            self.give_up(at, Relations::exhausted_message());
        }
        if !self.gave_up {
            self.errors.push(error);
        }
        if self.errors.len() >= limits::ERRORS {
            self.gave_up = true;
        }
        Type::UNKNOWN
    }

    /// [`Checker::report`] for an error that is only a message.
    pub fn error(&mut self, at: Span, message: impl Into<String>) -> Type {
        self.report(Diagnostic::new(at, message))
    }

    pub fn give_up(&mut self, at: Span, message: String) {
        if !self.gave_up {
            self.errors.push(Diagnostic::new(at, message));
            self.gave_up = true;
        }
    }
}
