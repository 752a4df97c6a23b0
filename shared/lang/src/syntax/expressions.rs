//! The forms that start with a word and reach as far right as they can.

use super::parser::{Parse, Parser};
use super::token::Token;
use crate::term::{Case, Kind, NodeId, Pattern};

impl Parser<'_> {
    /// One of those forms, if one starts here.
    #[expect(
        clippy::wildcard_enum_match_arm,
        reason = "other tokens start other forms"
    )]
    pub(super) fn open_ended(&mut self) -> Option<Parse<NodeId>> {
        let first = self.ahead(0);
        let form = match first.token {
            Token::Let | Token::Def | Token::Type | Token::ImportFile => return Some(self.block()),
            Token::Fun => return Some(self.function()),
            Token::If => Self::conditional,
            Token::Case => Self::case,
            Token::Send => Self::send,
            Token::Within => Self::within,
            Token::Defrost => Self::defrost,
            Token::Frozen => Self::frozen,
            _ => return None,
        };
        self.advance();
        Some(form(self).map(|kind| self.node(kind, first)))
    }

    fn expression_after(&mut self, token: Token) -> Parse<NodeId> {
        self.expect(token)?;
        self.expression()
    }

    /// An expression that stops at `;`.
    fn statement_after(&mut self, token: Token) -> Parse<NodeId> {
        self.expect(token)?;
        self.nested(Self::operators)
    }

    fn conditional(&mut self) -> Parse<Kind<NodeId>> {
        let condition = self.expression()?;
        let then = self.expression_after(Token::Then)?;
        self.expect(Token::Else)?;
        Ok(Kind::If(condition, then, self.chained(Self::operators)?))
    }

    fn case(&mut self) -> Parse<Kind<NodeId>> {
        let value = self.expression()?;
        self.expect(Token::Of)?;

        let has_bar = self.eat_as(Token::Bar, Token::Arm);
        let starts_as_list_case =
            !has_bar && self.at_tokens(&[Token::OpenSquare, Token::CloseSquare, Token::Arrow]);
        let (pattern, body) = self.arm()?;

        let list_arm = [
            Token::Bar,
            Token::Variable,
            Token::Cons,
            Token::Variable,
            Token::Arrow,
        ];
        if starts_as_list_case && self.at_tokens(&list_arm) {
            return self.list_case(value, body);
        }

        let mut arms = vec![(pattern, body)];
        while self.at_arm() {
            self.eat_as(Token::Bar, Token::Arm);
            arms.push(self.arm()?);
        }
        Ok(Kind::Match(value, arms))
    }

    fn at_tokens(&self, tokens: &[Token]) -> bool {
        let mut wanted = tokens.iter().enumerate();
        wanted.all(|(distance, token)| self.ahead(distance).token == *token)
    }

    fn arm(&mut self) -> Parse<(Pattern, NodeId)> {
        Ok((self.pattern()?, self.expression_after(Token::Arrow)?))
    }

    /// `| x :: y -> e`, which ends a `case` whose only other arm is `[] -> empty`.
    fn list_case(&mut self, list: NodeId, empty: NodeId) -> Parse<Kind<NodeId>> {
        self.expect(Token::Bar)?;
        let head = self.binder("a variable")?;
        self.expect(Token::Cons)?;
        let tail = self.binder("a variable")?;
        let otherwise = self.expression_after(Token::Arrow)?;

        Ok(Kind::Case(Box::new(Case {
            list,
            empty,
            head,
            tail,
            otherwise,
        })))
    }

    fn send(&mut self) -> Parse<Kind<NodeId>> {
        let component = self.expression()?;
        let queue = self.statement_after(Token::To)?;
        Ok(Kind::Send(component, queue))
    }

    fn within(&mut self) -> Parse<Kind<NodeId>> {
        let environment = self.expression()?;
        let body = self.statement_after(Token::Do)?;
        Ok(Kind::Within(environment, body))
    }

    fn defrost(&mut self) -> Parse<Kind<NodeId>> {
        let frozen = self.expression()?;
        let environment = self.expression_after(Token::In)?;
        let otherwise = self.statement_after(Token::Else)?;
        Ok(Kind::Defrost(frozen, environment, otherwise))
    }

    fn frozen(&mut self) -> Parse<Kind<NodeId>> {
        self.expect(Token::OpenRound)?;
        let variables = self.list_to(Token::CloseRound, Self::typed_variable)?;
        Ok(Kind::Frozen(variables, self.nested(Self::operators)?))
    }
}
