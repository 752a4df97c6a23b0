//! The tokens of a file as the parser takes them: without comments, and with the words marked whose
//! meaning depends on what follows.

use super::lexer::{Lexeme, lex, unescape};
use super::token::Token;
use crate::source::{Source, Span};

/// A file, cut into tokens.
///
/// The files of a program share one range of offsets, so that a span also says which file it is in.
pub(crate) struct Tokens<'a> {
    pub source: &'a Source,
    /// The offset of the file's first byte.
    pub base: u32,
    /// They end with [`Token::End`].
    pub lexemes: Vec<Lexeme>,
}

impl<'a> Tokens<'a> {
    pub fn of(source: &'a Source, base: u32) -> Self {
        let mut lexemes = lex(source.text());
        lexemes.retain_mut(|lexeme| {
            lexeme.at.start += base;
            lexeme.at.end += base;
            lexeme.token != Token::Comment
        });

        let mut tokens = Tokens {
            source,
            base,
            lexemes,
        };
        tokens.mark_keywords();
        tokens
    }

    pub fn text(&self, lexeme: Lexeme) -> &'a str {
        let start = (lexeme.at.start - self.base) as usize;
        let end = (lexeme.at.end - self.base) as usize;
        self.source.text().get(start..end).unwrap_or_default()
    }

    /// Each path that is imported, and where it stands.
    pub fn imported_paths(&self) -> impl Iterator<Item = (String, Span)> {
        self.lexemes.windows(2).filter_map(|pair| {
            if pair[0].token != Token::ImportFile {
                return None;
            }
            // The parser reports a bad escape.
            let path = unescape(self.text(pair[1]), pair[1].at.start).ok()?;
            Some((path, pair[1].at))
        })
    }

    /// Marks each `import` that a string follows, and each `and` that the head of a function follows.
    ///
    /// To look ahead from each `and` would take quadratic time, so this goes backwards, once.
    fn mark_keywords(&mut self) {
        let mut head = Head::None;
        let mut outside_brackets = Vec::new();
        for index in (0..self.lexemes.len() - 1).rev() {
            let lexeme = self.lexemes[index];
            let is_field = index > 0 && self.lexemes[index - 1].token == Token::Dot;
            let next = self.lexemes[index + 1].token;
            let is_whole = matches!(head, Head::Named | Head::NamedGeneric);

            if !is_field && lexeme.token == Token::Import && next == Token::String {
                self.lexemes[index].token = Token::ImportFile;
            } else if !is_field && is_whole && self.text(lexeme) == "and" {
                self.lexemes[index].token = Token::AndRec;
            }

            if lexeme.token.closes_bracket() {
                outside_brackets.push(head);
                head = Head::None;
                continue;
            }
            // A pair of brackets counts as one token, whatever is inside.
            if lexeme.token.opens_bracket() {
                head = outside_brackets.pop().unwrap_or(Head::None);
            }
            head = head.after(self.lexemes[index].token);
        }
    }
}

/// How much of `f [<a, ..>] param+ : T =` has been seen, from its end.
#[derive(Clone, Copy, PartialEq)]
enum Head {
    None,
    Result,
    Colon,
    Parameters,
    TypeParameters,
    /// All of it, unless `f` is one more parameter.
    Named,
    /// All but `f`, and type parameters too.
    Generic,
    /// All of it, with type parameters.
    NamedGeneric,
}

impl Head {
    fn after(self, token: Token) -> Head {
        use Token::*;

        let is_parameter = matches!(token, Variable | NameVariable | OpenRound | OpenCurly);
        let is_in_type = token.opens_bracket()
            || matches!(token, Variable | Name | NameVariable | Arrow | Dot | Comma)
            || matches!(token, Forall | Where | NotEqual | Mu | Frozen | Result);
        match (self, token) {
            (_, Is) => Head::Result,
            (Head::Result, Colon) => Head::Colon,
            (Head::Result, _) if is_in_type => Head::Result,
            (Head::Parameters | Head::Named, Variable) => Head::Named,
            (Head::Colon | Head::Parameters | Head::Named, _) if is_parameter => Head::Parameters,
            (Head::Parameters | Head::Named, Greater) => Head::TypeParameters,
            (Head::TypeParameters, Variable | Comma) => Head::TypeParameters,
            (Head::TypeParameters, Less) => Head::Generic,
            (Head::Generic, Variable) => Head::NamedGeneric,
            _ => Head::None,
        }
    }
}
