//! Why some bytes are not a component, and why a format cannot write one.

use super::version::Format;
use crate::limits;
use crate::term::too_many_nodes;
use crate::types::Relations;

/// Why some bytes are not a component.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum InvalidComponent {
    /// They are over the size limit.
    #[error("{}", limits::too_large("the component", *.0))]
    TooLarge(usize),
    /// They are in a format that this release does not know.
    #[error(
        "the component is in format {0}, and this release of Tenon reads format {newest}",
        newest = Format::NEWEST.number()
    )]
    UnknownFormat(u16),
    /// They cannot be decoded.
    #[error("this is not an encoded component: {0}")]
    Malformed(String),
    /// The body has no type at all.
    #[error("the component's body is not well typed: {0}")]
    IllTyped(String),
    /// The body has another type than the header says.
    #[error("the component claims the type {claimed}, but its body has the type {actual}")]
    FalseClaim {
        /// The header's type.
        claimed: String,
        /// The body's.
        actual: String,
    },
}

impl From<String> for InvalidComponent {
    fn from(cause: String) -> Self {
        InvalidComponent::Malformed(cause)
    }
}

/// The cause of [`InvalidComponent::Malformed`]. It owns no text, because every step of a reader returns one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum Damage {
    #[error("it does not start as one")]
    NoMagic,
    #[error("it is cut short")]
    CutShort,
    #[error("it has {0} bytes too many")]
    TrailingBytes(usize),
    #[error("it is damaged (a number is out of range)")]
    BadNumber,
    #[error("it is damaged (a text is not UTF-8)")]
    BadText,
    #[error("it is damaged (the tag {0} is not known)")]
    UnknownTag(u32),

    #[error("it has {count} types, over the limit of {limit}")]
    TooManyTypes { count: u32, limit: u32 },
    #[error("{}", Relations::exhausted_message())]
    TooManyNameVariables,
    #[error("it refers to a type that is not there")]
    MissingType,
    #[error("it has a type that no program has")]
    ImpossibleType,

    #[error("{}", too_many_nodes())]
    TooManyExpressions,
    #[error("its expressions do not form a tree")]
    NotATree,
    #[error("its body is not exactly one expression")]
    NotOneExpression,
    #[error("it has an expression that no program has")]
    ImpossibleExpression,

    #[error("it asks for powers, which this release does not know")]
    UnknownPowers,
    #[error("it uses a library function that this release does not have")]
    UnknownFunction,
    #[error("no `instances` header gives its counts")]
    ImpossibleInstances,
    #[error("it is not the canonical encoding of its term and that term's types")]
    NotCanonical,
}

impl From<Damage> for InvalidComponent {
    #[cold]
    fn from(damage: Damage) -> Self {
        InvalidComponent::Malformed(damage.to_string())
    }
}

/// A format has no tag for some form of the term or of its types.
#[derive(Debug)]
pub(super) struct NotInFormat;
