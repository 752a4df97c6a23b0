//! The operators and the functions of the prelude.

use crate::library;
use crate::types::Type;

/// A function that is in scope everywhere, unless a variable shadows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prelude {
    Print,
    Show,
    Length,
    Fail,
    Try,
}

impl Prelude {
    pub const ALL: [Prelude; 5] = [
        Prelude::Print,
        Prelude::Show,
        Prelude::Length,
        Prelude::Fail,
        Prelude::Try,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Prelude::Print => "print",
            Prelude::Show => "show",
            Prelude::Length => "length",
            Prelude::Fail => "fail",
            Prelude::Try => "try",
        }
    }

    pub fn ty(self) -> Type {
        match self {
            Prelude::Print => Type::function(Type::STRING, Type::UNIT),
            Prelude::Show => Type::function(Type::INT, Type::STRING),
            Prelude::Length => Type::function(Type::STRING, Type::INT),
            Prelude::Fail => library::fail_type(),
            Prelude::Try => library::try_type(),
        }
    }
}

/// A prefix operator on core values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Negate,
    Not,
    /// `!code`.
    RunCode,
    New,
    Deref,
}

impl Unary {
    pub fn symbol(self) -> &'static str {
        match self {
            Unary::Negate => "-",
            Unary::Not => "not",
            Unary::RunCode => "!",
            Unary::New => "new",
            Unary::Deref => "deref",
        }
    }
}

/// An infix operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    /// Also the module sum.
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    And,
    Or,
    Cons,
    Append,
    /// `|>`.
    Rebind,
    /// `<|`.
    Override,
    With,
    /// `:=`.
    Evolve,
}

/// Which way a chain of operators of one precedence groups.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Associativity {
    Left,
    Right,
    Neither,
}

/// How an infix operator is written.
#[derive(Clone, Copy)]
pub(crate) struct Infix {
    pub symbol: &'static str,
    /// From 1. A higher one binds more tightly.
    pub precedence: u8,
    pub associativity: Associativity,
}

impl Binary {
    pub(crate) fn syntax(self) -> Infix {
        use Associativity::{Left, Neither, Right};
        let (symbol, precedence, associativity) = match self {
            Binary::Evolve => (":=", 1, Right),
            Binary::Rebind => ("|>", 2, Right),
            Binary::Override => ("<|", 3, Left),
            Binary::With => ("with", 3, Left),
            Binary::Or => ("||", 4, Left),
            Binary::And => ("&&", 5, Left),
            Binary::Equal => ("==", 6, Neither),
            Binary::NotEqual => ("!=", 6, Neither),
            Binary::Less => ("<", 6, Neither),
            Binary::LessOrEqual => ("<=", 6, Neither),
            Binary::Greater => (">", 6, Neither),
            Binary::GreaterOrEqual => (">=", 6, Neither),
            Binary::Cons => ("::", 7, Right),
            Binary::Append => ("++", 7, Right),
            Binary::Add => ("+", 8, Left),
            Binary::Subtract => ("-", 8, Left),
            Binary::Multiply => ("*", 9, Left),
            Binary::Divide => ("/", 9, Left),
            Binary::Remainder => ("%", 9, Left),
        };
        Infix {
            symbol,
            precedence,
            associativity,
        }
    }

    pub fn symbol(self) -> &'static str {
        self.syntax().symbol
    }
}
