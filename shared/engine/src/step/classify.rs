//! What the reducer asks about a form of expression.
//!
//! Each question is one match with no wildcard, so a new form does not compile until it has an
//! answer to all of them. The rules match on the answers.

use tenon_lang::name::Symbol;
use tenon_lang::term::{Binary, Binder, Kind, Output, Renaming};

/// The sort of core value that a form builds.
pub(super) enum Constructor<'a, E> {
    Int(i64),
    Bool(bool),
    String(&'a Symbol),
    Unit,
    /// A `fun` of a value, a type or a name, or a built-in function that lacks an argument.
    Function,
    Code,
    Rebinding(&'a [Output<E>]),
    Frozen,
    /// `[a, b]` or `a :: rest`.
    List,
    Tuple,
    Tag,
    Environment(&'a [(Binder, E)]),
}

impl<'a, E> Constructor<'a, E> {
    /// `None` for a form that some rule may rewrite.
    pub fn of(kind: &'a Kind<E>) -> Option<Self> {
        match kind {
            Kind::Int(number) => Some(Self::Int(*number)),
            Kind::Bool(truth) => Some(Self::Bool(*truth)),
            Kind::String(text) => Some(Self::String(text)),
            Kind::Unit => Some(Self::Unit),
            Kind::Function(..)
            | Kind::TypeFunction(..)
            | Kind::NameFunction(..)
            | Kind::Prelude(_) => Some(Self::Function),
            Kind::Code(..) => Some(Self::Code),
            Kind::Rebinding(_, outputs) => Some(Self::Rebinding(outputs)),
            Kind::Frozen(..) => Some(Self::Frozen),
            Kind::List(_) | Kind::Binary(Binary::Cons, ..) => Some(Self::List),
            Kind::Tuple(_) => Some(Self::Tuple),
            Kind::Tag(..) => Some(Self::Tag),
            Kind::Environment(fields) => Some(Self::Environment(fields)),
            Kind::Variable(_)
            | Kind::Library(_)
            | Kind::Block(..)
            | Kind::Apply(..)
            | Kind::TypeApply(..)
            | Kind::If(..)
            | Kind::Case(_)
            | Kind::Match(..)
            | Kind::Ascribe(..)
            | Kind::Unary(..)
            | Kind::Binary(..)
            | Kind::Module(_)
            | Kind::Delete(..)
            | Kind::Link(..)
            | Kind::LazyLink(..)
            | Kind::Rename(..)
            | Kind::Run(..)
            | Kind::Result(_)
            | Kind::Receive(..)
            | Kind::Send(..)
            | Kind::NameApply(..)
            | Kind::Select(..)
            | Kind::Within(..)
            | Kind::Defrost(..)
            | Kind::Message(..)
            | Kind::Invalid => None,
        }
    }

    /// Whether it is a value only once all its parts are. The others hold their parts unevaluated.
    pub fn is_strict(&self) -> bool {
        match self {
            Self::List | Self::Tuple | Self::Tag | Self::Environment(_) => true,
            Self::Int(_)
            | Self::Bool(_)
            | Self::String(_)
            | Self::Unit
            | Self::Function
            | Self::Code
            | Self::Rebinding(_)
            | Self::Frozen => false,
        }
    }
}

/// An operator that is performed at once on a module, and waits on a configuration.
pub(super) enum ModuleOperator<'a, E> {
    Sum { left: &'a E, right: &'a E },
    Delete(&'a Symbol),
    Link(&'a [(Symbol, Symbol)]),
    LazyLink(&'a [(Symbol, Symbol)]),
    Rename(&'a Renaming),
}

impl<'a, E> ModuleOperator<'a, E> {
    /// By the syntax alone: `+` also adds numbers, and `rename` also takes a rebinding.
    pub fn of(kind: &'a Kind<E>) -> Option<Self> {
        match kind {
            Kind::Binary(Binary::Add, left, right) => Some(Self::Sum { left, right }),
            Kind::Delete(_, name) => Some(Self::Delete(name)),
            Kind::Link(pairs, _) => Some(Self::Link(pairs)),
            Kind::LazyLink(pairs, _) => Some(Self::LazyLink(pairs)),
            Kind::Rename(renaming, _) => Some(Self::Rename(renaming)),
            Kind::Int(_)
            | Kind::Bool(_)
            | Kind::String(_)
            | Kind::Unit
            | Kind::Variable(_)
            | Kind::Prelude(_)
            | Kind::Library(_)
            | Kind::Block(..)
            | Kind::Function(..)
            | Kind::Apply(..)
            | Kind::TypeApply(..)
            | Kind::If(..)
            | Kind::List(_)
            | Kind::Tuple(_)
            | Kind::Tag(..)
            | Kind::Case(_)
            | Kind::Match(..)
            | Kind::Ascribe(..)
            | Kind::Unary(..)
            | Kind::Binary(..)
            | Kind::Module(_)
            | Kind::Run(..)
            | Kind::Result(_)
            | Kind::Receive(..)
            | Kind::Send(..)
            | Kind::Code(..)
            | Kind::Rebinding(..)
            | Kind::NameFunction(..)
            | Kind::TypeFunction(..)
            | Kind::NameApply(..)
            | Kind::Environment(_)
            | Kind::Select(..)
            | Kind::Within(..)
            | Kind::Frozen(..)
            | Kind::Defrost(..)
            | Kind::Message(..)
            | Kind::Invalid => None,
        }
    }
}

/// What a form does with variables, beyond the bindings that [`Kind::visit`] reports.
pub(super) enum Occurrence<'a> {
    Use(&'a Symbol),
    NameBinder(&'a Symbol),
    TypeBinder(&'a Symbol),
}

impl<'a> Occurrence<'a> {
    pub fn of<E>(kind: &'a Kind<E>) -> Option<Self> {
        match kind {
            Kind::Variable(variable) => Some(Self::Use(variable)),
            Kind::NameFunction(binder, _) => Some(Self::NameBinder(&binder.variable)),
            Kind::TypeFunction(variable, _) => Some(Self::TypeBinder(&variable.name)),
            Kind::Int(_)
            | Kind::Bool(_)
            | Kind::String(_)
            | Kind::Unit
            | Kind::Prelude(_)
            | Kind::Library(_)
            | Kind::Block(..)
            | Kind::Function(..)
            | Kind::Apply(..)
            | Kind::TypeApply(..)
            | Kind::If(..)
            | Kind::List(_)
            | Kind::Tuple(_)
            | Kind::Tag(..)
            | Kind::Case(_)
            | Kind::Match(..)
            | Kind::Ascribe(..)
            | Kind::Unary(..)
            | Kind::Binary(..)
            | Kind::Module(_)
            | Kind::Delete(..)
            | Kind::Link(..)
            | Kind::LazyLink(..)
            | Kind::Rename(..)
            | Kind::Run(..)
            | Kind::Result(_)
            | Kind::Receive(..)
            | Kind::Send(..)
            | Kind::Code(..)
            | Kind::Rebinding(..)
            | Kind::NameApply(..)
            | Kind::Environment(_)
            | Kind::Select(..)
            | Kind::Within(..)
            | Kind::Frozen(..)
            | Kind::Defrost(..)
            | Kind::Message(..)
            | Kind::Invalid => None,
        }
    }
}
