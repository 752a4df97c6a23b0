//! The `instances` header.

use super::lexer::Token;
use super::{Parse, Parser};
use crate::diagnostic::Diagnostic;
use crate::instances::{Action, Limit, Program};

impl Parser<'_> {
    pub(super) fn instances(&mut self) -> Parse<Program> {
        self.advance();
        self.expect(Token::OpenCurly)?;
        let declarations = self.list_to(Token::Semicolon, |parser| {
            let kind = parser.binder("a kind")?;
            parser.expect(Token::Is)?;
            Ok((kind, parser.actions()?))
        })?;
        let first = self.ahead(0).at;
        let start = self.actions()?;
        let start_at = self.since(first);
        let mut limits = Vec::new();
        if self.eat(Token::Semicolon) && !self.at(Token::CloseCurly) {
            if !self.eat_word("limit") {
                return Err(self.expected("`limit` or `}`"));
            }
            limits = self.list(&[Token::CloseCurly], Self::limit)?;
        }
        self.expect(Token::CloseCurly)?;
        Ok(Program {
            declarations,
            start,
            start_at,
            limits,
        })
    }

    /// Reads a word that is only special here.
    fn eat_word(&mut self, word: &str) -> bool {
        self.text(self.ahead(0)) == word && self.eat(Token::Variable)
    }

    fn limit(&mut self) -> Parse<Limit> {
        if self.ahead(1).token == Token::Variable {
            self.eat_word("limit");
        }
        let kind = self.binder("a kind")?;
        self.expect(Token::Is)?;
        let number = self.ahead(0);
        if !self.eat(Token::Integer) {
            return Err(self.expected("a number of instances"));
        }
        match self.text(number).parse::<i64>() {
            Ok(most) => Ok(Limit {
                kind,
                most: most.unsigned_abs(),
            }),
            Err(_) => Err(self.report(Diagnostic::new(
                number.at,
                format!("this integer is above the largest, {}", i64::MAX),
            ))),
        }
    }

    /// One or more actions in sequence. `nil` leaves none.
    fn actions(&mut self) -> Parse<Vec<Action>> {
        let (start, mut actions) = (self.next, Vec::new());
        loop {
            if self.eat(Token::New) {
                actions.push(Action::New(self.binder("a kind")?));
            } else if self.eat_word("reu") {
                actions.push(Action::Reuse(self.binder("a kind")?));
            } else if self.eat(Token::OpenCurly) {
                actions.push(Action::Scope(self.nested(Self::actions)?));
                self.expect(Token::CloseCurly)?;
            } else if self.eat(Token::OpenRound) {
                let mut branches = vec![self.nested(Self::actions)?];
                while self.eat(Token::Plus) {
                    branches.push(self.nested(Self::actions)?);
                }
                self.expect(Token::CloseRound)?;
                actions.push(Action::Choice(branches));
            } else if !self.eat_word("nil") {
                return if self.next > start {
                    Ok(actions)
                } else {
                    Err(self.expected("`nil`, `new`, `reu`, `(` or `{`"))
                };
            }
        }
    }
}
