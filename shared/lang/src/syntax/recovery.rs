//! Going on after a syntax error, so that one run finds several.

use super::parser::{Parse, Parser};
use super::token::Token;
use crate::term::{Kind, NodeId};

impl Parser<'_> {
    /// Reads an expression that one of `ends` must follow. If it is broken, skips to that token
    /// and gives a hole, so that the errors after it are found too.
    pub(super) fn expression_before(&mut self, ends: &[Token]) -> Parse<NodeId> {
        let start = self.next;
        let first = self.ahead(0);
        let aliases = self.aliases.mark();
        let name_variables = self.name_variables.len();

        let error = match self.expression() {
            Ok(expression) => return Ok(expression),
            Err(error) => error,
        };

        // The error left its binders in scope. No expression stands in a type, so all of those go.
        self.aliases.leave(aliases);
        self.name_variables.truncate(name_variables);
        self.forall_variables.clear();
        self.mu_variables.clear();

        if !self.gave_up
            && let Some(end) = self.matching(start, ends)
            && end >= self.next
        {
            self.next = end;
            return Ok(self.node(Kind::Invalid, first));
        }
        self.gave_up = true;
        Err(error)
    }

    /// The first of `ends` from `start` on that no inner bracket or `let` accounts for.
    fn matching(&self, start: usize, ends: &[Token]) -> Option<usize> {
        let mut depth = 0_u32;
        for (index, lexeme) in self.lexemes.iter().enumerate().skip(start) {
            let token = lexeme.token;
            if depth == 0 && ends.contains(&token) {
                return Some(index);
            }

            let awaits_in = matches!(
                token,
                Token::Let | Token::Def | Token::Type | Token::Defrost
            );
            if token.opens_bracket() || awaits_in {
                depth += 1;
            } else if token.closes_bracket() || token == Token::In {
                depth = depth.checked_sub(1)?;
            }
        }
        None
    }
}
