//! The `instances` header.

use super::parser::{Parse, Parser};
use super::token::Token;
use crate::instances::{Action, Declaration, Limit, Program};

impl Parser<'_> {
    pub(super) fn instances(&mut self) -> Parse<Program> {
        self.advance();
        self.expect(Token::OpenCurly)?;
        let declarations = self.list_to(Token::Semicolon, |parser| {
            let kind = parser.binder("a kind")?;
            parser.expect(Token::Is)?;
            let actions = parser.actions()?;
            Ok(Declaration { kind, actions })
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
        // The word may be repeated before each limit, and may also be the name of a kind.
        if self.ahead(1).token == Token::Variable {
            self.eat_word("limit");
        }
        let kind = self.binder("a kind")?;
        self.expect(Token::Is)?;

        let number = self.ahead(0);
        if !self.eat(Token::Integer) {
            return Err(self.expected("a number of instances"));
        }
        let most = self.integer(number)?.unsigned_abs();
        Ok(Limit { kind, most })
    }

    /// One or more actions in sequence. `nil` leaves none.
    fn actions(&mut self) -> Parse<Vec<Action>> {
        let start = self.next;
        let mut actions = Vec::new();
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
                break;
            }
        }

        if self.next == start {
            return Err(self.expected("`nil`, `new`, `reu`, `(` or `{`"));
        }
        Ok(actions)
    }
}
