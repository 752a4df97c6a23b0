//! Infix, postfix and prefix operators, and application.

use super::parser::{Parse, Parser};
use super::token::Token;
use crate::diagnostic::Diagnostic;
use crate::name::Symbol;
use crate::term::{Associativity, Binary, Kind, NodeId, Renaming, Unary};

#[expect(
    clippy::wildcard_enum_match_arm,
    reason = "other tokens are no operators"
)]
fn infix(token: Token) -> Option<Binary> {
    Some(match token {
        Token::Evolve => Binary::Evolve,
        Token::Rebind => Binary::Rebind,
        Token::Override => Binary::Override,
        Token::With => Binary::With,
        Token::Or => Binary::Or,
        Token::And => Binary::And,
        Token::Equal => Binary::Equal,
        Token::NotEqual => Binary::NotEqual,
        Token::Less => Binary::Less,
        Token::LessOrEqual => Binary::LessOrEqual,
        Token::Greater => Binary::Greater,
        Token::GreaterOrEqual => Binary::GreaterOrEqual,
        Token::Cons => Binary::Cons,
        Token::Append => Binary::Append,
        Token::Plus => Binary::Add,
        Token::Minus => Binary::Subtract,
        Token::Star => Binary::Multiply,
        Token::Slash => Binary::Divide,
        Token::Percent => Binary::Remainder,
        _ => return None,
    })
}

impl Parser<'_> {
    pub(super) fn operators(&mut self) -> Parse<NodeId> {
        self.operators_from(1)
    }

    /// An expression whose infix operators bind at least as tightly as `loosest`.
    fn operators_from(&mut self, loosest: u8) -> Parse<NodeId> {
        let first = self.ahead(0).at;
        let mut left = self.postfix()?;
        while let Some(operator) = infix(self.peek()) {
            let syntax = operator.syntax();
            if syntax.precedence < loosest {
                break;
            }

            let symbol = self.advance();
            let loosest_on_right = match syntax.associativity {
                Associativity::Right => syntax.precedence,
                Associativity::Left | Associativity::Neither => syntax.precedence + 1,
            };
            let right = self.chained(|parser| parser.operators_from(loosest_on_right))?;
            left = self.operator_node(Kind::Binary(operator, left, right), first, symbol);

            if syntax.associativity == Associativity::Neither
                && let Some(next) = infix(self.peek())
                && next.syntax().precedence == syntax.precedence
            {
                let error = Diagnostic::new(self.ahead(0).at, "comparisons do not chain");
                return Err(self.report(error.hint("use `&&`, or brackets")));
            }
        }
        Ok(left)
    }

    fn postfix(&mut self) -> Parse<NodeId> {
        let first = self.ahead(0).at;
        let mut operand = self.prefix()?;
        loop {
            let symbol = self.ahead(0);
            let kind = if self.eat(Token::Backslash) {
                Kind::Delete(operand, self.constant_name()?)
            } else if self.eat(Token::Down) {
                Kind::Run(self.constant_name()?, operand)
            } else if self.eat(Token::Up) {
                Kind::Result(operand)
            } else {
                self.operand_end = Some(self.next);
                return Ok(operand);
            };
            operand = self.operator_node(kind, first, symbol);
        }
    }

    fn prefix(&mut self) -> Parse<NodeId> {
        let first = self.ahead(0);
        let kind = if self.eat(Token::Minus) {
            self.negation()?
        } else if self.eat(Token::Not) {
            Kind::Unary(Unary::Not, self.operand()?)
        } else if self.eat(Token::Bang) {
            Kind::Unary(Unary::RunCode, self.operand()?)
        } else if self.eat(Token::New) {
            Kind::Unary(Unary::New, self.operand()?)
        } else if self.eat(Token::Deref) {
            Kind::Unary(Unary::Deref, self.operand()?)
        } else if self.eat(Token::Result) {
            Kind::Result(self.operand()?)
        } else if self.eat(Token::Run) {
            Kind::Run(self.constant_name()?, self.operand()?)
        } else if self.eat(Token::Freeze) {
            let name = self.constant_name()?;
            Kind::Link(vec![(name.clone(), name)], self.operand()?)
        } else if self.eat(Token::Link) {
            Kind::Link(self.link_map()?, self.operand()?)
        } else if self.eat(Token::Lazy) {
            self.expect(Token::Link)?;
            Kind::LazyLink(self.link_map()?, self.operand()?)
        } else if self.eat(Token::Rename) {
            Kind::Rename(Box::new(self.renaming()?), self.operand()?)
        } else {
            return self.open_ended().unwrap_or_else(|| self.application());
        };
        Ok(self.node(kind, first))
    }

    /// What follows a prefix operator.
    fn operand(&mut self) -> Parse<NodeId> {
        self.nested(Self::prefix)
    }

    fn negation(&mut self) -> Parse<Kind<NodeId>> {
        let operand = self.operand()?;
        // A negative number is one literal, so that a value that is printed parses back as itself.
        if let Kind::Int(n @ 1..) = self.work.term[operand].kind {
            return Ok(Kind::Int(-n));
        }
        Ok(Kind::Unary(Unary::Negate, operand))
    }

    fn renaming(&mut self) -> Parse<Renaming> {
        self.expect(Token::OpenRound)?;
        let inputs = self.list_to(Token::Semicolon, |parser| parser.pair(Self::name))?;
        let outputs = self.list_to(Token::CloseRound, |parser| parser.pair(Self::name))?;
        Ok(Renaming { inputs, outputs })
    }

    fn link_map(&mut self) -> Parse<Vec<(Symbol, Symbol)>> {
        self.expect(Token::OpenRound)?;
        self.list_to(Token::CloseRound, |parser| parser.pair(Self::constant_name))
    }

    /// `X = Y`.
    fn pair<N>(&mut self, name: fn(&mut Self) -> Parse<N>) -> Parse<(N, N)> {
        let key = name(self)?;
        self.expect(Token::Is)?;
        Ok((key, name(self)?))
    }

    fn application(&mut self) -> Parse<NodeId> {
        let first = self.ahead(0);
        let mut function = self.head_of_application()?;
        loop {
            let kind = if self.at_atom() {
                Kind::Apply(function, self.selection()?)
            } else if self.at(Token::Name) || self.at(Token::NameVariable) {
                Kind::NameApply(function, self.name()?)
            } else if self.eat(Token::At) {
                Kind::TypeApply(function, self.type_argument()?)
            } else {
                return Ok(function);
            };
            function = self.node(kind, first);
        }
    }

    /// A tag takes a payload only here, so `f #A 1` gives `f` two arguments.
    fn head_of_application(&mut self) -> Parse<NodeId> {
        let first = self.ahead(0);
        if !self.eat(Token::Tag) {
            return self.selection();
        }

        let payload = if self.at_atom() {
            self.selection()?
        } else {
            self.node(Kind::Unit, first)
        };
        Ok(self.node(Kind::Tag(self.tag(first), payload), first))
    }

    fn selection(&mut self) -> Parse<NodeId> {
        let first = self.ahead(0);
        let mut object = self.atom()?;
        loop {
            let kind = if self.eat(Token::Dot) {
                Kind::Select(object, self.field_name()?.name)
            } else if self.eat(Token::Hash) {
                let method = self.binder("a method")?.name;
                self.expect(Token::OpenRound)?;
                let argument = self.inside(Token::OpenRound, Self::expression)?;
                self.expect(Token::CloseRound)?;
                Kind::Message(object, method, argument)
            } else {
                return Ok(object);
            };
            object = self.node(kind, first);
        }
    }
}
