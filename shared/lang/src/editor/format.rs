//! The formatter. It sets the spaces and the indentation, and leaves tokens, comments and line breaks as they are.

use crate::diagnostic::StaticError;
use crate::source::Source;
use crate::syntax::lexer::{Lexeme, Token, lex};
use crate::syntax::parse;

const INDENT: &str = "  ";
const DEEPEST: usize = 40;

/// A text with a type error is formatted; one with a syntax error is not.
pub fn format(source: &Source) -> Result<String, StaticError> {
    let errors = parse(source).map_or_else(|errors| errors, |parsed| parsed.errors);
    if !errors.is_empty() {
        return Err(StaticError::new(source.clone(), errors));
    }
    let text = source.text();
    let mut layout = Layout {
        text,
        out: String::with_capacity(text.len()),
        frames: Vec::new(),
        indent: 0,
        written_to: 0,
        last: [Token::End; 2],
        is_after_sign: false,
        last_began_line: false,
        in_instances: false,
    };
    let lexemes = lex(text);
    for run in lexemes.split_inclusive(|it| it.token != Token::Comment) {
        run.split_last()
            .into_iter()
            .for_each(|(lexeme, comments)| layout.put(comments, *lexeme));
    }
    Ok(layout.out + "\n")
}

/// Something that has begun and not ended. Its lines are indented one level more than `base`.
#[derive(Clone, Copy)]
struct Frame {
    opener: Opener,
    base: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Opener {
    Bracket {
        is_padded: bool,
    },
    /// `let`, `def`, `type` or `defrost`, up to its `in`.
    Binding,
    /// `if`, or `defrost` after its `in`, up to its `else`.
    Choice,
    Defrost,
    Case,
    /// A line was broken at this token, in the middle of an expression.
    Break(Token),
}

struct Layout<'a> {
    text: &'a str,
    out: String,
    frames: Vec<Frame>,
    /// Of the line being written.
    indent: usize,
    written_to: usize,
    /// The last token, and the one before it. Comments do not count.
    last: [Token; 2],
    is_after_sign: bool,
    last_began_line: bool,
    in_instances: bool,
}

fn opens(token: Token) -> bool {
    matches!(
        token,
        Token::OpenRound | Token::OpenSquare | Token::OpenCurly | Token::OpenAngle
    )
}

fn closes(token: Token) -> bool {
    matches!(
        token,
        Token::CloseRound | Token::CloseSquare | Token::CloseCurly | Token::CloseAngle
    )
}

fn ends_operand(token: Token) -> bool {
    use Token::*;
    closes(token)
        || matches!(
            token,
            Variable | Name | NameVariable | Integer | String | True | False
        )
}

fn starts_item(token: Token) -> bool {
    matches!(
        token,
        Token::Import | Token::Extern | Token::Export | Token::Local | Token::Main
    )
}

impl Layout<'_> {
    fn inside(&self) -> usize {
        self.frames.last().map_or(0, |frame| frame.base + 1)
    }

    fn open(&mut self, opener: Opener, base: usize) {
        self.frames.push(Frame { opener, base });
    }

    /// Ends what has begun since the innermost frame that is `wanted`, or since the innermost bracket.
    fn back_to(&mut self, wanted: &[Opener]) -> Option<Frame> {
        let is_stop = |frame: &Frame| {
            wanted.contains(&frame.opener) || matches!(frame.opener, Opener::Bracket { .. })
        };
        while self.frames.pop_if(|frame| !is_stop(frame)).is_some() {}
        self.frames
            .last()
            .copied()
            .filter(|frame| wanted.contains(&frame.opener))
    }

    /// Gives the frame that this token continues or ends, with which it lines up if it starts a line.
    fn resume(&mut self, token: Token) -> Option<Frame> {
        let frame = match token {
            Token::In => self.back_to(&[Opener::Binding, Opener::Defrost]),
            Token::Then | Token::Else => self.back_to(&[Opener::Choice]),
            Token::Of | Token::Bar => self.back_to(&[Opener::Case]),
            Token::Comma | Token::Semicolon => return self.back_to(&[]),
            _ if starts_item(token) => return self.back_to(&[]),
            _ if closes(token) => self.back_to(&[]).or(self.frames.last().copied()),
            _ => return None,
        }?;
        if !matches!(
            (token, self.last[0]),
            (Token::Then | Token::Of, _) | (Token::Bar, Token::Of)
        ) {
            self.frames.pop();
        }
        if frame.opener == Opener::Defrost {
            self.open(Opener::Choice, frame.base);
        }
        Some(frame)
    }

    /// A line that goes on with an expression is indented once, however many lines of its kind follow.
    fn break_before(&mut self, token: Token) {
        let at = match self.last[0] {
            Token::End | Token::In | Token::Of | Token::Comma | Token::Semicolon => return,
            Token::Else if !self.last_began_line => return,
            Token::CloseCurly if self.in_instances && self.frames.is_empty() => return,
            last if opens(last) || starts_item(token) || token == Token::Bar => return,
            last if ends_operand(last) && !ends_operand(token) && !opens(token) => token,
            last if ends_operand(last) => Token::Variable,
            last => last,
        };
        let is_repeated = self
            .frames
            .last()
            .is_some_and(|it| it.opener == Opener::Break(at) && it.base + 1 == self.indent);
        if !is_repeated {
            self.open(Opener::Break(at), self.indent);
        }
    }

    /// The white space before a lexeme.
    fn gap(&self, lexeme: Lexeme) -> &str {
        self.text
            .get(self.written_to..lexeme.at.range().start)
            .unwrap_or_default()
    }

    fn write(&mut self, lexeme: Lexeme, indent: usize, is_spaced: bool) {
        let breaks = if self.out.is_empty() {
            0
        } else {
            self.gap(lexeme).matches('\n').count().min(2)
        };
        if breaks > 0 {
            self.out.extend(
                std::iter::repeat_n("\n", breaks)
                    .chain(std::iter::repeat_n(INDENT, indent.min(DEEPEST))),
            );
            self.indent = indent;
        } else if is_spaced && !self.out.is_empty() {
            self.out.push(' ');
        }
        self.out.push_str(self.text[lexeme.at.range()].trim_end());
        self.written_to = lexeme.at.range().end;
    }

    fn is_spaced(&self, lexeme: Lexeme, resumed: Option<Frame>) -> bool {
        use Token::*;
        let is_padded = |frame: Option<Frame>| {
            frame.is_some_and(|it| it.opener == Opener::Bracket { is_padded: true })
        };
        match (self.last, lexeme.token) {
            ([last, _], token) if opens(last) && closes(token) => false,
            (_, token) if closes(token) => is_padded(resumed),
            ([last, _], _) if opens(last) => is_padded(self.frames.last().copied()),
            (_, Comma | Semicolon | Question | Hash) | ([Hash | Bang, _], _) => false,
            ([Variable | Name | NameVariable | Question, _], Colon) => false,
            ([Frozen | Link | Rename, _] | [_, Hash], OpenRound) => false,
            // These are written either way, as in `a.b` and `mu t . T`, so the author's choice stands.
            ([Dot | Down | Up, _], _) | (_, Colon | Dot | Down | Up) => {
                !self.gap(lexeme).is_empty()
            }
            ([Fun | Forall | Mu, _], _) if !self.out.ends_with(|c: char| c.is_ascii()) => {
                !self.gap(lexeme).is_empty()
            }
            _ => !self.is_after_sign,
        }
    }

    fn put(&mut self, comments: &[Lexeme], lexeme: Lexeme) {
        let (token, inside_before) = (lexeme.token, self.inside());
        let begins_line = !comments.is_empty() || self.gap(lexeme).contains('\n');
        let resumed = self.resume(token);
        if begins_line && resumed.is_none() && token != Token::End {
            self.break_before(token);
        }
        let indent = if token == Token::End {
            0
        } else {
            resumed.map_or(self.inside(), |frame| frame.base)
        };
        for comment in comments {
            self.write(
                *comment,
                resumed.map_or(indent, |frame| {
                    inside_before.min(frame.base + usize::from(closes(token)))
                }),
                true,
            );
        }
        if token == Token::End {
            return;
        }
        self.write(lexeme, indent, self.is_spaced(lexeme, resumed));

        self.in_instances = token == Token::Instances
            || self.in_instances
                && (!self.frames.is_empty()
                    || matches!(token, Token::OpenCurly | Token::CloseCurly));
        let level = self.indent.max(self.inside());
        match token {
            Token::OpenCurly => self.open(
                Opener::Bracket {
                    is_padded: self.in_instances || self.last[0] == Token::Module,
                },
                self.indent,
            ),
            _ if opens(token) => self.open(Opener::Bracket { is_padded: false }, self.indent),
            Token::Let | Token::Def | Token::Type => self.open(Opener::Binding, self.indent),
            Token::If => self.open(Opener::Choice, level),
            Token::Defrost => self.open(Opener::Defrost, level),
            Token::Case => self.open(Opener::Case, level),
            _ => {}
        }
        self.is_after_sign = token == Token::Minus && !ends_operand(self.last[0]);
        (self.last, self.last_began_line) = ([token, self.last[0]], begins_line);
    }
}
