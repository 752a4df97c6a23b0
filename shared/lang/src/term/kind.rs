//! The forms of expression. `E` is a subexpression and `T` a type, so that the same forms serve a
//! term's table and the reducer's trees.

use super::operators::{Binary, Prelude, Unary};
use super::pattern::{Binder, Pattern, PatternKind};
use crate::forms::forms;
use crate::library;
use crate::name::{Name, NameBinder, Symbol};
use crate::source::Span;
use crate::types::{ComponentType, Type};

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
    /// A function of the standard library: `List.map`.
    Library(library::Function),
    /// A run of `let`, `let rec`, `def` and `a;`, and their body, which is no block itself.
    Block(Vec<Binding<E, T>>, E),
    /// A parameter that is a pattern is a variable here, which a `let` in the body takes apart.
    Function(Binder, T, E),
    Apply(E, E),
    /// `fun <a> ..`. No such binder shadows another.
    TypeFunction(Binder, E),
    /// `f @T`. A checked term has one for every type argument.
    TypeApply(E, T),
    If(E, E, E),
    List(Vec<E>),
    /// Two or more parts.
    Tuple(Vec<E>),
    /// `#A e`. `#A` alone is `#A ()`.
    Tag(Symbol, E),
    /// A `case` that is written exactly `[] -> .. | x :: y -> ..`.
    Case(Box<Case<E>>),
    /// Any other `case`. It has at least one arm.
    Match(E, Vec<(Pattern, E)>),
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
    /// Of a configuration, or of a module.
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
        Library,
        Block,
        Function,
        Apply,
        TypeFunction,
        TypeApply,
        If,
        List,
        Tuple,
        Tag,
        Case,
        Match,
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

/// One declaration of a block.
#[derive(Clone, Debug)]
pub enum Binding<E, T = Type> {
    Let(Definition<E, T>),
    /// `let rec f .. and g ..`: one or more, each in scope in all. Each value is a function, of a
    /// value, a type or a name, and is declared with its whole type.
    LetRec(Vec<Definition<E, T>>),
    Def(Definition<E, T>),
    /// `let pattern [: T] = e`. The sequence `a; b` is `let () = a in b`.
    Pattern {
        pattern: Pattern,
        declared: Option<T>,
        value: E,
    },
}

impl<E, T> Binding<E, T> {
    /// Its definitions of single variables. A pattern has none.
    pub fn definitions(&self) -> &[Definition<E, T>] {
        match self {
            Binding::Let(only) | Binding::Def(only) => std::slice::from_ref(only),
            Binding::LetRec(group) => group,
            Binding::Pattern { .. } => &[],
        }
    }

    /// The `a` of `a;`, if it is that.
    pub fn statement(&self) -> Option<&E> {
        let Binding::Pattern {
            pattern,
            declared: None,
            value,
        } = self
        else {
            return None;
        };
        matches!(pattern.kind(), PatternKind::Unit).then_some(value)
    }

    /// Meets each variable that it binds, left to right.
    pub fn for_each_variable<'a>(&'a self, mut meet: impl FnMut(&'a Binder)) {
        for definition in self.definitions() {
            meet(&definition.variable);
        }
        if let Binding::Pattern { pattern, .. } = self {
            pattern.for_each_variable(&mut meet);
        }
    }

    /// Gives it the variables that `rename` gives, left to right. Their uses stay as they are.
    pub fn rename_variables(&mut self, rename: &mut dyn FnMut(&Symbol) -> Symbol) {
        let definitions = match self {
            Binding::Let(only) | Binding::Def(only) => std::slice::from_mut(only),
            Binding::LetRec(group) => group,
            Binding::Pattern { pattern, .. } => {
                *pattern = pattern.with_variables(rename);
                return;
            }
        };
        for Definition { variable, .. } in definitions {
            variable.name = rename(&variable.name);
        }
    }

    /// Meets each of its expressions, left to right.
    pub fn for_each_value<'a>(&'a self, mut meet: impl FnMut(&'a E)) {
        for definition in self.definitions() {
            meet(&definition.value);
        }
        if let Binding::Pattern { value, .. } = self {
            meet(value);
        }
    }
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
