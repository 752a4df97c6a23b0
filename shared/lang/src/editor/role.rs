//! What each token does to the layout of a text.

use crate::syntax::lexer::Token;

/// A form whose keywords line up when they start lines.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Construct {
    /// `let`, `def`, `type` or `import`, up to its `in`.
    Binding,
    /// `if`, or `defrost` after its `in`, up to its `else`.
    Choice,
    /// `defrost`, up to its `in`.
    Defrost,
    /// `case`, up to its second arm if it ends with that.
    Case,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    OpensBracket,
    ClosesBracket,
    Begins(Construct),
    /// It continues or ends the innermost of these.
    Resumes(&'static [Construct]),
    /// It ends whatever has begun, and begins a declaration.
    Declares,
    /// The `;` of a sequence. It ends only the lines that its left side was broken into.
    Sequence,
    /// It ends whatever has begun inside the innermost bracket.
    Separator,
    /// It starts an item of a module, and so ends the one before.
    Item,
    /// It is a whole operand.
    Operand,
    Plain,
}

impl Role {
    pub fn of(token: Token) -> Role {
        match token {
            Token::OpenRound | Token::OpenSquare | Token::OpenCurly | Token::OpenAngle => {
                Role::OpensBracket
            }
            Token::CloseRound | Token::CloseSquare | Token::CloseCurly | Token::CloseAngle => {
                Role::ClosesBracket
            }
            Token::Let | Token::Def | Token::Type | Token::ImportFile => {
                Role::Begins(Construct::Binding)
            }
            Token::NextDeclaration => Role::Declares,
            Token::AndRec => Role::Resumes(&[Construct::Binding]),
            Token::Sequence => Role::Sequence,
            Token::If => Role::Begins(Construct::Choice),
            Token::Defrost => Role::Begins(Construct::Defrost),
            Token::Case => Role::Begins(Construct::Case),
            Token::In => Role::Resumes(&[Construct::Binding, Construct::Defrost]),
            Token::Then | Token::Else => Role::Resumes(&[Construct::Choice]),
            Token::Of | Token::Bar | Token::Arm => Role::Resumes(&[Construct::Case]),
            Token::Comma | Token::Semicolon | Token::Alternative => Role::Separator,
            Token::Import | Token::Extern | Token::Export | Token::Local | Token::Main => {
                Role::Item
            }
            Token::Variable
            | Token::Name
            | Token::NameVariable
            | Token::Tag
            | Token::Integer
            | Token::String
            | Token::True
            | Token::False => Role::Operand,
            Token::As
            | Token::Catalog
            | Token::Deref
            | Token::Do
            | Token::Forall
            | Token::Freeze
            | Token::From
            | Token::Frozen
            | Token::Fun
            | Token::Instances
            | Token::Lazy
            | Token::Link
            | Token::Module
            | Token::Mu
            | Token::New
            | Token::Not
            | Token::Rcv
            | Token::Rec
            | Token::Rename
            | Token::Result
            | Token::Run
            | Token::Send
            | Token::To
            | Token::Where
            | Token::With
            | Token::Within
            | Token::Colon
            | Token::Dot
            | Token::Dots
            | Token::Question
            | Token::Hash
            | Token::At
            | Token::Sign
            | Token::OpenTypes
            | Token::CloseTypes
            | Token::Is
            | Token::Arrow
            | Token::Evolve
            | Token::Rebind
            | Token::Override
            | Token::Or
            | Token::And
            | Token::Equal
            | Token::NotEqual
            | Token::Less
            | Token::LessOrEqual
            | Token::Greater
            | Token::GreaterOrEqual
            | Token::Cons
            | Token::Append
            | Token::Plus
            | Token::Minus
            | Token::Star
            | Token::Slash
            | Token::Percent
            | Token::Backslash
            | Token::Bang
            | Token::Down
            | Token::Up
            | Token::Comment
            | Token::BarClose
            | Token::Stray
            | Token::End => Role::Plain,
        }
    }
}
