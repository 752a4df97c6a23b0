//! Going on after a syntax error, so that one run finds several.

use super::parser::{Parse, Parser};
use super::token::Token;
use super::unit::Unit;
use crate::term::{Kind, NodeId};

impl Parser<'_> {
    /// Reads an expression that one of `ends` must follow. If it is broken, skips to that token
    /// and gives a hole, so that the errors after it are found too.
    pub(super) fn expression_before(&mut self, ends: &[Token]) -> Parse<NodeId> {
        let start = self.next;
        let first = self.ahead(0);
        let binders = self.binders();
        let first_import = self.imports.len();

        let error = match self.expression() {
            Ok(expression) => return Ok(expression),
            Err(error) => error,
        };

        // The error left its binders in scope. No expression stands in a type, so all of those go.
        self.leave(binders);
        self.end_imports(first_import);
        self.forall_variables.clear();
        self.recursions = 0;

        if !self.gave_up
            && let Some(end) = self.resumption(start, ends)
            && end >= self.next
        {
            self.next = end;
            return Ok(self.node(Kind::Invalid, first));
        }
        self.gave_up = true;
        Err(error)
    }

    /// Where to go on after a broken expression that starts at `start`.
    fn resumption(&self, start: usize, ends: &[Token]) -> Option<usize> {
        let matching = self.matching(start, ends);
        if self.unit == Unit::Program || ends != [Token::In] || self.nesting > 1 {
            return matching;
        }

        // A library need have no `in`, but its declarations are likely to start their lines.
        matching.or_else(|| {
            let distance = self.tokens.lexemes[self.next..]
                .iter()
                .position(|lexeme| lexeme.token.starts_declaration() && lexeme.column == 1)?;
            Some(self.next + distance)
        })
    }

    /// The first of `ends` from `start` on that no inner bracket or `let` accounts for.
    pub(super) fn matching(&self, start: usize, ends: &[Token]) -> Option<usize> {
        let mut depth = 0_u32;
        for (index, lexeme) in self.tokens.lexemes.iter().enumerate().skip(start) {
            let token = lexeme.token;
            if depth == 0 && ends.contains(&token) {
                return Some(index);
            }

            let awaits_in = token.starts_declaration() || token == Token::Defrost;
            if token.opens_bracket() || awaits_in {
                depth += 1;
            } else if token.closes_bracket() || token == Token::In {
                depth = depth.checked_sub(1)?;
            }
        }
        None
    }
}
