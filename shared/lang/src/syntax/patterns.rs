//! Patterns.

use super::parser::{Parse, Parser, Reported};
use super::token::Token;
use super::unit::Unit;
use crate::source::Span;
use crate::term::{Binder, Pattern, PatternKind};

impl Parser<'_> {
    pub(super) fn at_pattern(&self) -> bool {
        use Token::*;
        matches!(
            self.peek(),
            Variable
                | Integer
                | Minus
                | True
                | False
                | String
                | Tag
                | OpenRound
                | OpenSquare
                | OpenCurly
        )
    }

    pub(super) fn pattern(&mut self) -> Parse<Pattern> {
        self.nested(|parser| {
            let first = parser.ahead(0).at;
            let head = parser.tagged_pattern()?;
            if !parser.eat(Token::Cons) {
                return Ok(head);
            }
            let tail = parser.pattern()?;
            parser.finish_pattern(PatternKind::Cons(head, tail), first)
        })
    }

    /// `#A p`, or an atom.
    fn tagged_pattern(&mut self) -> Parse<Pattern> {
        let first = self.ahead(0);
        if !self.eat(Token::Tag) {
            return self.pattern_atom();
        }

        let payload = if self.at_pattern() {
            self.nested(Self::tagged_pattern)?
        } else {
            Pattern::new(PatternKind::Unit, first.at)
        };
        self.finish_pattern(PatternKind::Tag(self.tag(first), payload), first.at)
    }

    #[expect(
        clippy::wildcard_enum_match_arm,
        reason = "`at_pattern` lists the tokens that start one"
    )]
    pub(super) fn pattern_atom(&mut self) -> Parse<Pattern> {
        let first = self.ahead(0);
        if self.eat_as(Token::Minus, Token::Sign) {
            return self.negative_pattern(first.at);
        }
        if self.is_cut_off() {
            return Ok(Pattern::new(PatternKind::Any, first.at));
        }
        if !self.at_pattern() {
            return Err(self.expected_pattern());
        }

        self.advance();
        let kind = match first.token {
            Token::Variable if self.text(first) == "_" => PatternKind::Any,
            Token::Variable => PatternKind::Variable(Binder {
                name: self.text(first).into(),
                at: first.at,
            }),
            Token::Integer => PatternKind::Int(self.integer(first)?),
            Token::True => PatternKind::Bool(true),
            Token::False => PatternKind::Bool(false),
            Token::String => PatternKind::String(self.string(first)?),
            Token::OpenRound if self.eat(Token::CloseRound) => PatternKind::Unit,
            Token::OpenRound => {
                let inner = self.pattern()?;
                if !self.eat(Token::Comma) {
                    self.expect(Token::CloseRound)?;
                    return Ok(inner);
                }
                PatternKind::Tuple(self.rest_of_tuple(inner, Self::pattern)?)
            }
            Token::OpenSquare => return self.list_pattern(first.at),
            Token::OpenCurly => {
                PatternKind::Environment(self.list_to(Token::CloseCurly, Self::field_pattern)?)
            }
            _ => return Err(self.expected_pattern()),
        };
        self.finish_pattern(kind, first.at)
    }

    fn expected_pattern(&mut self) -> Reported {
        match self.name_as_value() {
            Some(hint) => self.expected_with_hint("a pattern", hint),
            None => self.expected("a pattern"),
        }
    }

    fn negative_pattern(&mut self, sign: Span) -> Parse<Pattern> {
        let digits = self.ahead(0);
        if !self.eat(Token::Integer) {
            return Err(self.expected("a number"));
        }
        let magnitude = self.integer(digits)?;
        self.finish_pattern(PatternKind::Int(-magnitude), sign)
    }

    /// `[a, b]`, after its `[`, which is `a :: b :: []`.
    fn list_pattern(&mut self, bracket: Span) -> Parse<Pattern> {
        let elements = self.list_to(Token::CloseSquare, Self::pattern)?;
        let mut list = self.finish_pattern(PatternKind::Nil, bracket)?;
        for element in elements.into_iter().rev() {
            list = self.finish_pattern(PatternKind::Cons(element, list), bracket)?;
        }
        Ok(list)
    }

    /// `x = p`, or `x`, which is `x = x`.
    fn field_pattern(&mut self) -> Parse<(Binder, Pattern)> {
        if self.at(Token::Dots) {
            let hint = "a pattern need not mention every field, so leave `..` out";
            return Err(self.expected_with_hint("a field", hint));
        }

        let is_variable = self.at(Token::Variable);
        let field = self.field_name()?;
        if is_variable && !matches!(self.peek(), Token::Is | Token::Colon) {
            let variable = Pattern::new(PatternKind::Variable(field.clone()), field.at);
            return Ok((field, variable));
        }
        self.expect_field_value()?;
        Ok((field, self.pattern()?))
    }

    /// A pattern that starts at `first` and has just ended.
    pub(super) fn finish_pattern(&mut self, kind: PatternKind, first: Span) -> Parse<Pattern> {
        let pattern = Pattern::new(kind, self.since(first));
        self.limit_levels(pattern.depth() as usize, first)?;
        Ok(pattern)
    }

    /// Whether the next token is a `|` that starts another arm.
    pub(super) fn at_arm(&mut self) -> bool {
        if !self.at(Token::Bar) {
            return false;
        }
        // Inside `[ ]` it may start a configuration's program instead. Each `case` that ends
        // there asks, and the answer is worked out once.
        if !self.in_square_brackets {
            return true;
        }
        if self.program_bar != Some(self.next) && self.is_pattern_and_arrow(self.next + 1) {
            return true;
        }
        self.program_bar = Some(self.next);
        false
    }

    /// Whether only tokens of patterns lie between the position `start` and an arrow.
    fn is_pattern_and_arrow(&self, start: usize) -> bool {
        use Token::*;

        let mut depth = 0_u32;
        for pair in self.tokens.lexemes[start..].windows(2) {
            match (pair[0].token, pair[1].token) {
                (Arrow, _) => return depth == 0,
                (OpenRound | OpenSquare | OpenCurly, _) => depth += 1,
                (CloseRound | CloseSquare | CloseCurly, _) if depth > 0 => depth -= 1,
                (Variable | Integer | Minus | True | False | String | Tag | Cons, _) => {}
                // A field may be any word.
                (Comma | Is, _) | (_, Is) if depth > 0 => {}
                _ => return false,
            }
        }
        self.unit == Unit::Unfinished
    }
}
