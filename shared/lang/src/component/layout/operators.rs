//! The operators and prelude functions of the language, to their tags and back.

use super::tags::{BinaryTag, PreludeTag, UnaryTag};
use crate::term::{Binary, Prelude, Unary};

impl PreludeTag {
    #[inline]
    pub fn of(function: Prelude) -> Self {
        match function {
            Prelude::Print => Self::Print,
            Prelude::Show => Self::Show,
            Prelude::Length => Self::Length,
            Prelude::Fail => Self::Fail,
            Prelude::Try => Self::Try,
        }
    }

    #[inline]
    pub fn meaning(self) -> Prelude {
        match self {
            Self::Print => Prelude::Print,
            Self::Show => Prelude::Show,
            Self::Length => Prelude::Length,
            Self::Fail => Prelude::Fail,
            Self::Try => Prelude::Try,
        }
    }
}

impl UnaryTag {
    #[inline]
    pub fn of(operator: Unary) -> Self {
        match operator {
            Unary::Negate => Self::Negate,
            Unary::Not => Self::Not,
            Unary::RunCode => Self::RunCode,
            Unary::New => Self::New,
            Unary::Deref => Self::Deref,
        }
    }

    #[inline]
    pub fn meaning(self) -> Unary {
        match self {
            Self::Negate => Unary::Negate,
            Self::Not => Unary::Not,
            Self::RunCode => Unary::RunCode,
            Self::New => Unary::New,
            Self::Deref => Unary::Deref,
        }
    }
}

impl BinaryTag {
    #[inline]
    pub fn of(operator: Binary) -> Self {
        match operator {
            Binary::Add => Self::Add,
            Binary::Subtract => Self::Subtract,
            Binary::Multiply => Self::Multiply,
            Binary::Divide => Self::Divide,
            Binary::Remainder => Self::Remainder,
            Binary::Equal => Self::Equal,
            Binary::NotEqual => Self::NotEqual,
            Binary::Less => Self::Less,
            Binary::LessOrEqual => Self::LessOrEqual,
            Binary::Greater => Self::Greater,
            Binary::GreaterOrEqual => Self::GreaterOrEqual,
            Binary::And => Self::And,
            Binary::Or => Self::Or,
            Binary::Cons => Self::Cons,
            Binary::Append => Self::Append,
            Binary::Rebind => Self::Rebind,
            Binary::Override => Self::Override,
            Binary::With => Self::With,
            Binary::Evolve => Self::Evolve,
        }
    }

    #[inline]
    pub fn meaning(self) -> Binary {
        match self {
            Self::Add => Binary::Add,
            Self::Subtract => Binary::Subtract,
            Self::Multiply => Binary::Multiply,
            Self::Divide => Binary::Divide,
            Self::Remainder => Binary::Remainder,
            Self::Equal => Binary::Equal,
            Self::NotEqual => Binary::NotEqual,
            Self::Less => Binary::Less,
            Self::LessOrEqual => Binary::LessOrEqual,
            Self::Greater => Binary::Greater,
            Self::GreaterOrEqual => Binary::GreaterOrEqual,
            Self::And => Binary::And,
            Self::Or => Binary::Or,
            Self::Cons => Binary::Cons,
            Self::Append => Binary::Append,
            Self::Rebind => Binary::Rebind,
            Self::Override => Binary::Override,
            Self::With => Binary::With,
            Self::Evolve => Binary::Evolve,
        }
    }
}
