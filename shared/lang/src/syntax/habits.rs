//! Hints for the habits of other languages that parse as something else.
//!
//! `-- note` is a double negation, `0xff` an application and `match x with` an extension, so the
//! error comes later, or from the checker. These hints go by the tokens near an error, whoever
//! found it.

use super::lexer::Lexeme;
use super::token::Token;
use super::tokens::Tokens;
use crate::diagnostic::Diagnostic;
use crate::source::{Source, Span};

/// How many tokens from an error its cause is looked for.
const REACH: usize = 64;

/// Replaces the hint of each error of `source` that such a habit explains.
pub(crate) fn add_hints<'a>(source: &Source, errors: impl Iterator<Item = &'a mut Diagnostic>) {
    let mut tokens = None;
    for error in errors {
        let Some(at) = error.at else {
            continue;
        };
        let tokens = tokens.get_or_insert_with(|| Tokens::of(source, 0));
        if let Some(hint) = Near::new(tokens, at).hint() {
            error.hint = Some(hint.to_owned());
        }
    }
}

/// The tokens around an error.
struct Near<'a> {
    tokens: &'a Tokens<'a>,
    error: Span,
    /// The position of the error's first token.
    index: usize,
}

impl<'a> Near<'a> {
    fn new(tokens: &'a Tokens<'a>, error: Span) -> Self {
        let lexemes = &tokens.lexemes;
        let index = lexemes.partition_point(|lexeme| lexeme.at.start < error.start);
        Near {
            tokens,
            error,
            index: index.min(lexemes.len() - 1),
        }
    }

    fn hint(&self) -> Option<&'static str> {
        self.comment()
            .or_else(|| self.match_with())
            .or_else(|| self.number())
            .or_else(|| self.single_quotes())
            .or_else(|| self.and_without_result())
    }

    /// Past the end, that is [`Token::End`] again.
    fn lexeme(&self, index: usize) -> Lexeme {
        let lexemes = &self.tokens.lexemes;
        lexemes[index.min(lexemes.len() - 1)]
    }

    /// The tokens before the error, nearest first.
    fn before(&self) -> impl Iterator<Item = Lexeme> {
        let earlier = &self.tokens.lexemes[..self.index];
        earlier.iter().rev().take(REACH).copied()
    }

    /// The token at `index` and the next, if nothing is between them.
    fn joined(&self, index: usize) -> Option<(Token, Token)> {
        let first = self.lexeme(index);
        let second = self.lexeme(index + 1);
        (first.at.end == second.at.start).then_some((first.token, second.token))
    }

    /// The words of a comment can parse up to the end of their line, so the error may be on the next.
    fn comment(&self) -> Option<&'static str> {
        let earliest_line = self.lexeme(self.index.saturating_sub(1)).line;
        let mut near = (self.index.saturating_sub(REACH)..self.index + REACH).filter(|index| {
            let lexeme = self.lexeme(*index);
            lexeme.line >= earliest_line && lexeme.at.start <= self.error.end
        });
        near.find_map(|index| self.comment_at(index))
    }

    fn comment_at(&self, index: usize) -> Option<&'static str> {
        const COMMENT: &str = "a comment starts with `//`, and ends with its line";

        let is_message = self.lexeme(index + 1).token == Token::Variable
            && self.lexeme(index + 2).token == Token::OpenRound;
        match (self.lexeme(index).token, self.joined(index)) {
            (_, Some((Token::OpenRound | Token::Slash, Token::Star))) => Some(COMMENT),
            (_, Some((Token::Minus, Token::Minus))) => Some(COMMENT),
            (Token::Hash, _) if is_message && index > 0 => None,
            (_, Some((Token::Hash, Token::Variable))) => Some(
                "a tag starts in upper case, as in `#Some 1`; a message is `o#m(v)`; \
                 a comment starts with `//`",
            ),
            (Token::Hash, _) => Some(COMMENT),
            _ => None,
        }
    }

    fn match_with(&self) -> Option<&'static str> {
        let is_match = |lexeme: Lexeme| self.tokens.text(lexeme) == "match";
        let opens_arms = |lexeme: &Lexeme| matches!(lexeme.token, Token::With | Token::OpenCurly);
        let mut before_arms = self.before().skip_while(|lexeme| !opens_arms(lexeme));
        before_arms
            .any(is_match)
            .then_some("`match x with` is written `case x of #A -> .. | #B y -> ..`")
    }

    fn number(&self) -> Option<&'static str> {
        let is_suffixed = |index| self.joined(index) == Some((Token::Integer, Token::Variable));
        (is_suffixed(self.index) || is_suffixed(self.index.saturating_sub(1)))
            .then_some("a number is decimal digits alone, as in `255` and `1000`")
    }

    fn single_quotes(&self) -> Option<&'static str> {
        let first = self.lexeme(self.index);
        let is_closed = (self.index + 1..self.index + REACH)
            .map(|index| self.lexeme(index))
            .any(|later| later.line == first.line && self.tokens.text(later).ends_with('\''));
        (first.token == Token::NameVariable && is_closed)
            .then_some("strings take double quotes, as in `\"hi\"`")
    }

    /// Without the type of its result, `and g (x: int) =` is read as two more arguments.
    fn and_without_result(&self) -> Option<&'static str> {
        let found = self.lexeme(self.index);
        let mut on_line = self.before().take_while(|lexeme| lexeme.line == found.line);
        (found.token == Token::Is && on_line.any(|lexeme| self.tokens.text(lexeme) == "and"))
            .then_some(
                "each function of a `let rec` declares its result, as in `and g (x: int): int =`; \
                 the operators are `&&` and `==`",
            )
    }
}
