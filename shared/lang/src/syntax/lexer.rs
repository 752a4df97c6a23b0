//! Text to tokens, and string literals to their values.

use std::ops::Range;

use logos::Logos;

pub use super::token::Token;
use super::words::word;
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// A token where it stands.
#[derive(Clone, Copy, Debug)]
pub struct Lexeme {
    pub token: Token,
    pub at: Span,
    pub line: u32,
    /// Counted from 1, in code points.
    pub column: u32,
}

/// The tokens of `text`, comments included, and then [`Token::End`].
pub fn lex(text: &str) -> Vec<Lexeme> {
    let mut lexemes = Vec::new();
    let mut line = 1;
    let mut column = 1;
    let mut counted_to = 0;
    let mut push = |token, range: Range<usize>| {
        for byte in &text.as_bytes()[counted_to..range.start] {
            if *byte == b'\n' {
                line += 1;
                column = 1;
            } else if starts_code_point(*byte) {
                column += 1;
            }
        }
        counted_to = range.start;

        lexemes.push(Lexeme {
            token,
            at: Span::from(range),
            line,
            column,
        });
    };

    let mut lexer = Token::lexer(text);
    while let Some(token) = lexer.next() {
        let mut token = token.unwrap_or(Token::Stray);
        // Of a word, only the first character has been read.
        if matches!(token, Token::Stray | Token::Hash)
            && let Some((whole, length)) = word(&text[lexer.span().start..])
        {
            lexer.bump(length - lexer.span().len());
            token = whole;
        }

        let range = lexer.span();
        if token == Token::BarClose {
            push(Token::Bar, range.start..range.start + 1);
            push(Token::CloseAngle, range.start + 1..range.end);
        } else {
            push(token, range);
        }
    }

    // An error at the end of the file points just behind its last word.
    let end = text.trim_end().len();
    lexemes.push(Lexeme {
        token: Token::End,
        at: (end..end).into(),
        line,
        column,
    });
    lexemes
}

fn starts_code_point(byte: u8) -> bool {
    byte & 0b1100_0000 != 0b1000_0000
}

/// Says why the text of a [`Token::Stray`] is no token.
pub fn explain_stray(text: &str, at: Span) -> Diagnostic {
    let first = text.chars().next().unwrap_or(' ');
    let at = Span {
        start: at.start,
        end: at.start + first.len_utf8() as u32,
    };

    match first {
        '"' => Diagnostic::new(at, "this string has no closing quote"),
        '“' | '”' | '„' | '‘' | '’' | '«' | '»' => {
            let hint = "a word processor may have put it there: \
                        write a straight `\"` for a string, `'` for a name variable";
            Diagnostic::new(at, format!("`{first}` is a curly quote")).hint(hint)
        }
        '–' | '—' | '−' => {
            Diagnostic::new(at, format!("`{first}` is a typographic dash")).hint("write `-`")
        }
        '\'' => Diagnostic::new(at, "`'` starts a name variable, as in `'a`")
            .hint("strings take double quotes"),
        '^' => Diagnostic::new(at, "`^` is no operator").hint("strings are joined by `++`"),
        _ => {
            let shown = first.escape_debug();
            let code = u32::from(first);
            Diagnostic::new(at, format!("unexpected character `{shown}` (U+{code:04X})"))
        }
    }
}

/// The value of the string literal `literal`, which starts at byte `start`.
pub fn unescape(literal: &str, start: u32) -> Result<String, Box<Diagnostic>> {
    let closing_quote = start as usize + literal.len() - 1;
    let mut rest = literal.get(1..literal.len() - 1).unwrap_or_default();
    let mut value = String::with_capacity(rest.len());

    while let Some((plain, after)) = rest.split_once('\\') {
        let backslash = closing_quote - after.len() - 1;
        let (meaning, length) = escape(after, backslash)?;
        value.push_str(plain);
        value.push(meaning);
        rest = after.get(length..).unwrap_or_default();
    }
    value.push_str(rest);
    Ok(value)
}

/// The meaning and the length of the escape that starts `text`, after the byte at `backslash`.
fn escape(text: &str, backslash: usize) -> Result<(char, usize), Box<Diagnostic>> {
    let span = |length: usize| Span::from(backslash..backslash + 1 + length);
    let letter = text.chars().next().unwrap_or('\\');
    match letter {
        'n' => return Ok(('\n', 1)),
        't' => return Ok(('\t', 1)),
        'r' => return Ok(('\r', 1)),
        '"' | '\\' => return Ok((letter, 1)),
        _ => {}
    }

    if let Some(inside) = text.strip_prefix("u{")
        && let Some((digits, _)) = inside.split_once('}')
        && digits.bytes().all(|byte| byte.is_ascii_hexdigit())
    {
        let length = digits.len() + "u{}".len();
        let Some(scalar) = u32::from_str_radix(digits, 16)
            .ok()
            .and_then(char::from_u32)
        else {
            let error = Diagnostic::new(span(length), "this is no Unicode scalar value");
            return Err(Box::new(error));
        };
        return Ok((scalar, length));
    }

    let error = Diagnostic::new(span(letter.len_utf8()), "unknown escape")
        .hint(r#"strings know \n \t \r \" \\ and \u{..}"#);
    Err(Box::new(error))
}
