//! The formatter. It sets the spaces and the indentation, and leaves tokens, comments and line
//! breaks as they are.

use super::role::{Construct, Role};
use crate::diagnostic::StaticError;
use crate::source::Source;
use crate::syntax::lexer::{Lexeme, Token, lex};
use crate::syntax::marked_tokens;

const INDENT: &str = "  ";
/// Without a limit, the output for a deeply nested text would be quadratic in its size.
const DEEPEST_INDENT: usize = 40;
/// Line ends in a row, so one empty line.
const MOST_BREAKS: usize = 2;

/// Formats a program or a library, without reading its imports. A text with a type error is
/// formatted; one with a syntax error is not.
pub fn format(source: &Source) -> Result<String, StaticError> {
    let marked =
        marked_tokens(source).map_err(|errors| StaticError::new(source.clone(), errors))?;

    // The parser knows what each token is for, but has not seen the comments.
    let mut lexemes = lex(source.text());
    let words = lexemes.iter_mut().filter(|one| one.token != Token::Comment);
    for (lexeme, parsed) in words.zip(marked) {
        lexeme.token = parsed.token;
    }

    // A comment is indented by the token that follows it, so the two are placed together.
    let mut layout = Layout::new(source.text());
    for run in lexemes.split_inclusive(|lexeme| lexeme.token != Token::Comment) {
        if let Some((lexeme, comments)) = run.split_last() {
            layout.put(comments, *lexeme);
        }
    }
    Ok(layout.out + "\n")
}

/// Something that has begun and not ended. Its lines are indented one level more than `base`.
#[derive(Clone, Copy)]
struct Frame {
    opener: Opener,
    base: usize,
    /// Whether a `let` or a `fun` has its body here, which reaches over a sequence.
    holds_body: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Opener {
    Bracket {
        is_padded: bool,
    },
    Construct(Construct),
    /// A line was broken at this token, in the middle of an expression.
    Break(Token),
}

struct Layout<'a> {
    text: &'a str,
    out: String,
    frames: Vec<Frame>,
    /// Of the line being written.
    indent: usize,
    /// How much of `text` has been written.
    written_to: usize,
    /// The last token, and the one before it. Comments do not count.
    last: Token,
    before_last: Token,
    last_began_line: bool,
    in_instances: bool,
}

fn ends_operand(token: Token) -> bool {
    matches!(Role::of(token), Role::Operand | Role::ClosesBracket)
}

fn is_padded(frame: Option<&Frame>) -> bool {
    frame.is_some_and(|frame| frame.opener == Opener::Bracket { is_padded: true })
}

impl<'a> Layout<'a> {
    fn new(text: &'a str) -> Self {
        Layout {
            text,
            out: String::with_capacity(text.len()),
            frames: Vec::new(),
            indent: 0,
            written_to: 0,
            last: Token::End,
            before_last: Token::End,
            last_began_line: false,
            in_instances: false,
        }
    }

    /// Writes a token and the comments before it.
    fn put(&mut self, comments: &[Lexeme], lexeme: Lexeme) {
        let token = lexeme.token;
        if token == Token::End {
            self.write_comments(comments, 0);
            return;
        }

        let inside_before = self.inside();
        let begins_line = !comments.is_empty() || self.gap(lexeme).contains('\n');
        let resumed = self.resume(token);
        let indent = match resumed {
            Some(frame) => {
                // A comment before a closing bracket belongs to what is inside.
                let deepest = frame.base + usize::from(token.closes_bracket());
                self.write_comments(comments, inside_before.min(deepest));
                frame.base
            }
            None => {
                if begins_line {
                    self.break_before(token);
                }
                self.write_comments(comments, self.inside());
                self.inside()
            }
        };
        self.write(lexeme, indent, self.is_spaced(lexeme, resumed));

        self.begin(token);
        self.before_last = self.last;
        self.last = token;
        self.last_began_line = begins_line;
    }

    /// Opens the frame that a token begins, once it has been written.
    fn begin(&mut self, token: Token) {
        if token == Token::Instances {
            self.in_instances = true;
        } else if self.frames.is_empty() && !matches!(token, Token::OpenCurly | Token::CloseCurly) {
            self.in_instances = false;
        }

        match Role::of(token) {
            Role::OpensBracket => {
                let holds_items = self.in_instances || self.last == Token::Module;
                let is_padded = token == Token::OpenCurly && holds_items;
                self.open(Opener::Bracket { is_padded }, self.indent);
            }
            Role::Begins(construct) => {
                let base = match construct {
                    Construct::Binding => self.indent,
                    Construct::Choice | Construct::Defrost | Construct::Case => {
                        self.indent.max(self.inside())
                    }
                };
                self.open(Opener::Construct(construct), base);
            }
            Role::Declares => self.open(Opener::Construct(Construct::Binding), self.indent),
            Role::ClosesBracket
            | Role::Resumes(_)
            | Role::Sequence
            | Role::Separator
            | Role::Item
            | Role::Operand
            | Role::Plain => {}
        }
    }

    /// The indentation inside the innermost frame.
    fn inside(&self) -> usize {
        self.frames.last().map_or(0, |frame| frame.base + 1)
    }

    fn open(&mut self, opener: Opener, base: usize) {
        let holds_body = matches!(
            opener,
            Opener::Break(Token::Arrow | Token::Is | Token::Main)
        );
        self.frames.push(Frame {
            opener,
            base,
            holds_body,
        });
    }

    /// Ends what has begun since the innermost frame that is `wanted`, and gives that frame. It
    /// stops at a bracket.
    fn back_to(&mut self, wanted: &[Construct]) -> Option<Frame> {
        while let Some(&frame) = self.frames.last() {
            match frame.opener {
                Opener::Bracket { .. } => return None,
                Opener::Construct(construct) if wanted.contains(&construct) => return Some(frame),
                Opener::Construct(_) | Opener::Break(_) => self.frames.pop(),
            };
        }
        None
    }

    /// Gives the frame that this token continues or ends, with which it lines up if it starts a
    /// line.
    fn resume(&mut self, token: Token) -> Option<Frame> {
        let frame = match Role::of(token) {
            Role::Resumes(constructs) => self.back_to(constructs)?,
            Role::ClosesBracket => {
                self.back_to(&[]);
                *self.frames.last()?
            }
            Role::Separator | Role::Item | Role::Declares => {
                self.back_to(&[]);
                return None;
            }
            Role::Sequence => {
                let is_over = |frame: &mut Frame| {
                    matches!(frame.opener, Opener::Break(_)) && !frame.holds_body
                };
                while self.frames.pop_if(is_over).is_some() {}
                return None;
            }
            Role::OpensBracket | Role::Begins(_) | Role::Operand | Role::Plain => return None,
        };

        let goes_on = matches!(token, Token::Then | Token::Of | Token::Arm | Token::AndRec);
        if !goes_on {
            self.frames.pop();
        }
        if frame.opener == Opener::Construct(Construct::Binding)
            && token == Token::In
            && let Some(outer) = self.frames.last_mut()
        {
            outer.holds_body = true;
        }
        if frame.opener == Opener::Construct(Construct::Defrost) {
            self.open(Opener::Construct(Construct::Choice), frame.base);
        }
        Some(frame)
    }

    /// A line that goes on with an expression is indented once, however many lines of its kind
    /// follow.
    fn break_before(&mut self, token: Token) {
        if self.starts_afresh(token) {
            return;
        }

        let broken_at = if !ends_operand(self.last) {
            self.last
        } else if ends_operand(token) || token.opens_bracket() {
            // All the arguments of an application are of one kind.
            Token::Variable
        } else {
            token
        };
        let opener = Opener::Break(broken_at);
        let innermost = self.frames.last();
        if !innermost.is_some_and(|frame| frame.opener == opener && frame.base + 1 == self.indent) {
            self.open(opener, self.indent);
        }
    }

    /// Whether a line that starts with `token` continues no expression of the line before.
    fn starts_afresh(&self, token: Token) -> bool {
        let last = self.last;
        let after_instances =
            last == Token::CloseCurly && self.in_instances && self.frames.is_empty();
        let after_trailing_else = last == Token::Else && !self.last_began_line;

        matches!(last, Token::End | Token::In | Token::Of)
            || matches!(
                Role::of(last),
                Role::Separator | Role::Sequence | Role::OpensBracket
            )
            || after_instances
            || after_trailing_else
            || matches!(Role::of(token), Role::Item | Role::Declares)
            || matches!(token, Token::Bar | Token::Alternative)
    }

    /// The white space before a lexeme.
    fn gap(&self, lexeme: Lexeme) -> &str {
        let range = self.written_to..lexeme.at.range().start;
        self.text.get(range).unwrap_or_default()
    }

    fn write_comments(&mut self, comments: &[Lexeme], indent: usize) {
        for comment in comments {
            self.write(*comment, indent, true);
        }
    }

    fn write(&mut self, lexeme: Lexeme, indent: usize, is_spaced: bool) {
        if !self.out.is_empty() {
            let breaks = self.gap(lexeme).matches('\n').count().min(MOST_BREAKS);
            if breaks > 0 {
                self.out += &"\n".repeat(breaks);
                self.out += &INDENT.repeat(indent.min(DEEPEST_INDENT));
                self.indent = indent;
            } else if is_spaced {
                self.out.push(' ');
            }
        }
        self.out.push_str(self.text[lexeme.at.range()].trim_end());
        self.written_to = lexeme.at.range().end;
    }

    /// Whether a space goes before a lexeme that does not start a line.
    fn is_spaced(&self, lexeme: Lexeme, resumed: Option<Frame>) -> bool {
        use Token::*;

        if lexeme.token.closes_bracket() {
            return !self.last.opens_bracket() && is_padded(resumed.as_ref());
        }
        if self.last.opens_bracket() {
            return is_padded(self.frames.last());
        }

        let was_spaced = !self.gap(lexeme).is_empty();
        match (self.last, lexeme.token) {
            (_, Comma | Semicolon | Sequence | Question | Hash | CloseTypes) => false,
            (Hash | Bang | At | Sign | OpenTypes, _) => false,
            (Variable | Name | NameVariable | Question, Colon) => false,
            (Frozen | Link | Rename, OpenRound) => false,
            (_, OpenRound) if self.before_last == Hash => false,
            // These are written either way, as in `a.b` and `mu t . T`, so the author's choice
            // stands. So it does after `λ`, `∀` and `μ`.
            (Dot | Down | Up, _) | (_, Colon | Dot | Down | Up) => was_spaced,
            (Fun | Forall | Mu, _) if !self.out.ends_with(|c: char| c.is_ascii()) => was_spaced,
            // A minus that follows no operand is a sign.
            (Minus, _) => ends_operand(self.before_last),
            _ => true,
        }
    }
}
