//! The forms of expression. `E` is a subexpression and `T` a type, so that the same forms serve a
//! term's table and the reducer's trees.

use super::operators::{Binary, Prelude, Unary};
use crate::forms::forms;
use crate::name::{Name, NameBinder, Symbol};
use crate::source::Span;
use crate::types::{ComponentType, Type};

/// A variable or a field where it is introduced.
#[derive(Clone, Debug)]
pub struct Binder {
    pub name: Symbol,
    pub at: Span,
}

impl From<Symbol> for Binder {
    fn from(name: Symbol) -> Self {
        Binder {
            name,
            at: Span::default(),
        }
    }
}

/// The outermost form of an expression.
#[derive(Clone, Debug)]
pub enum Kind<E, T = Type> {
    Int(i64),
    Bool(bool),
    String(Symbol),
    Unit,
    Variable(Symbol),
    /// A variable that the checker found to mean a function of the prelude.
    Prelude(Prelude),
    /// A run of `let`, `let rec` and `def`, and their body, which is no block itself.
    Block(Vec<Binding<E, T>>, E),
    Function(Binder, T, E),
    Apply(E, E),
    If(E, E, E),
    List(Vec<E>),
    Case(Box<Case<E>>),
    Ascribe(E, T),
    Unary(Unary, E),
    Binary(Binary, E, E),

    Module(Box<Module<E, T>>),
    /// `e \ X`.
    Delete(E, Symbol),
    /// `link(X = Y) e`. `freeze X e` is `link(X = X) e`.
    Link(Vec<(Symbol, Symbol)>, E),
    LazyLink(Vec<(Symbol, Symbol)>, E),
    /// On a module, a configuration or a rebinding.
    Rename(Box<Renaming>, E),
    Run(Symbol, E),
    Result(E),
    Receive(Box<ComponentType<T>>, Origin<E>),
    /// `send component to queue`.
    Send(E, E),

    /// `<<x: T = X | e>>`.
    Code(Vec<Input<T>>, E),
    /// `<<x: T = X | Y = e>>`.
    Rebinding(Vec<Input<T>>, Vec<Output<E, T>>),
    NameFunction(NameBinder, E),
    NameApply(E, Name),

    Environment(Vec<(Binder, E)>),
    Select(E, Symbol),
    /// `within environment do body`.
    Within(E, E),
    Frozen(Vec<(Binder, T)>, E),
    /// `defrost frozen in environment else otherwise`.
    Defrost(E, E, E),
    /// `object#method(argument)`.
    Message(E, Symbol, E),

    /// What the parser leaves where it has reported an error.
    Invalid,
}

forms! {
    /// A [`Kind`] without its parts.
    Form of Kind<E, T> {
        Int,
        Bool,
        String,
        Unit,
        Variable,
        Prelude,
        Block,
        Function,
        Apply,
        If,
        List,
        Case,
        Ascribe,
        Unary,
        Binary,
        Module,
        Delete,
        Link,
        LazyLink,
        Rename,
        Run,
        Result,
        Receive,
        Send,
        Code,
        Rebinding,
        NameFunction,
        NameApply,
        Environment,
        Select,
        Within,
        Frozen,
        Defrost,
        Message,
        Invalid,
    }
}

/// `let`, `let rec` or `def`.
#[derive(Clone, Debug)]
pub struct Binding<E, T = Type> {
    pub form: BindingForm,
    pub definition: Definition<E, T>,
}

/// The keyword of a [`Binding`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BindingForm {
    Let,
    /// Its value is a function, and it is declared with that function's whole type.
    LetRec,
    Def,
}

/// `x [: T] = e`.
#[derive(Clone, Debug)]
pub struct Definition<E, T = Type> {
    pub variable: Binder,
    pub declared: Option<T>,
    pub value: E,
}

/// `case list of [] -> empty | head :: tail -> otherwise`.
#[derive(Clone, Debug)]
pub struct Case<E> {
    pub list: E,
    pub empty: E,
    pub head: Binder,
    pub tail: Binder,
    pub otherwise: E,
}

/// `[inputs; outputs; locals | program]`.
#[derive(Clone, Debug)]
pub struct Module<E, T = Type> {
    pub inputs: Vec<Input<T>>,
    pub outputs: Vec<Output<E, T>>,
    pub locals: Vec<Definition<E, T>>,
    pub program: Option<E>,
}

/// `[extern] x: T = X`, in a module, open code or a rebinding.
#[derive(Clone, Debug)]
pub struct Input<T = Type> {
    pub variable: Binder,
    pub ty: T,
    pub name: Name,
    pub external: bool,
}

/// `X [: T] = e`, in a module or a rebinding.
#[derive(Clone, Debug)]
pub struct Output<E, T = Type> {
    pub name: Name,
    pub at: Span,
    pub declared: Option<T>,
    pub value: E,
}

/// `rename(Old = New, ..; New = Old, ..)`.
#[derive(Clone, Debug)]
pub struct Renaming {
    pub inputs: Vec<(Name, Name)>,
    pub outputs: Vec<(Name, Name)>,
}

/// Where an `rcv` takes its component from.
#[derive(Clone, Debug)]
pub enum Origin<E> {
    /// The queue that bears the job's name.
    Own,
    Queue(E),
    Catalog(E),
}

impl<E> Origin<E> {
    /// The expression that gives the queue's or the catalog entry's name.
    pub fn operand(&self) -> Option<&E> {
        match self {
            Origin::Own => None,
            Origin::Queue(name) | Origin::Catalog(name) => Some(name),
        }
    }
}
