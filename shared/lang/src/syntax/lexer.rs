//! Text to tokens, with the papers' Unicode spellings.

use logos::Logos;

use crate::diagnostic::Diagnostic;
use crate::source::Span;

macro_rules! tokens {
    (words { $($word:ident $spelling:literal $($other:literal)*,)* } signs { $($sign:ident $text:literal $($alias:literal)*,)* }) => {
        #[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
        #[logos(skip r"[\s\u{feff}\u{200b}]+")]
        pub enum Token {
            $(#[token($spelling)] $(#[token($other)])* $word,)*
            $(#[token($text)] $(#[token($alias)])* $sign,)*
            #[regex(r"[_\p{Ll}\p{Lo}--λμµ][\p{L}\p{M}0-9_]*'*")]
            Variable,
            #[regex(r"[\p{Lu}--Λ][\p{L}\p{M}0-9_]*")]
            Name,
            #[regex(r"'[_\p{L}][\p{L}\p{M}0-9_]*")]
            NameVariable,
            #[regex("[0-9]+")]
            Integer,
            #[token("\"", rest_of_string)]
            String,
            #[token("//", rest_of_line)]
            Comment,
            /// `|` and `>>`, which must not be read as `|>` and `>`.
            #[token("|>>")]
            BarClose,
            /// Text that is no token.
            Stray,
            End,
        }

        impl Token {
            /// How a token that is always written alike is written.
            pub fn spelling(self) -> Option<&'static str> {
                match self {
                    $(Token::$word => Some($spelling),)*
                    $(Token::$sign => Some($text),)*
                    _ => None,
                }
            }

            pub fn is_reserved_word(self) -> bool {
                matches!(self, $(Token::$word)|*)
            }
        }
    };
}

tokens! {
    words {
        As "as", Case "case", Catalog "catalog", Def "def", Defrost "defrost", Deref "deref", Do "do",
        Else "else", Export "export", Extern "extern", False "false", Forall "forall" "∀", Freeze "freeze",
        From "from", Frozen "frozen", Fun "fun" "λ" "Λ", If "if", Import "import", In "in",
        Instances "instances", Lazy "lazy", Let "let", Link "link", Local "local", Main "main",
        Module "module", Mu "mu" "μ" "µ", New "new", Not "not", Of "of", Rcv "rcv", Rec "rec", Rename "rename",
        Result "result", Run "run", Send "send", Then "then", To "to", True "true", Type "type",
        Where "where", With "with", Within "within",
    }
    signs {
        OpenRound "(", CloseRound ")", OpenSquare "[", CloseSquare "]", OpenCurly "{", CloseCurly "}",
        OpenAngle "<<" "⟨" "〈", CloseAngle ">>" "⟩" "〉", Comma ",", Semicolon ";", Colon ":", Dot ".", Dots "..",
        Bar "|", Question "?", Hash "#", Is "=" "↦", Arrow "->" "→", Evolve ":=", Rebind "|>" "▷",
        Override "<|" "◁", Or "||", And "&&", Equal "==", NotEqual "!=" "≠", Less "<", LessOrEqual "<=",
        Greater ">", GreaterOrEqual ">=", Cons "::", Append "++", Plus "+", Minus "-", Star "*", Slash "/",
        Percent "%", Backslash "\\", Bang "!", Down "↓", Up "↑",
    }
}

fn rest_of_line(lexer: &mut logos::Lexer<Token>) {
    let rest = lexer.remainder();
    lexer.bump(rest.find('\n').unwrap_or(rest.len()));
}

fn rest_of_string(lexer: &mut logos::Lexer<Token>) -> bool {
    let mut bytes = lexer.remainder().bytes().enumerate();
    while let Some((index, byte)) = bytes.next() {
        match byte {
            b'"' => {
                lexer.bump(index + 1);
                return true;
            }
            b'\\' => drop(bytes.next()),
            _ => {}
        }
    }
    lexer.bump(lexer.remainder().len());
    false
}

#[derive(Clone, Copy, Debug)]
pub struct Lexeme {
    pub token: Token,
    pub at: Span,
    pub line: u32,
}

/// The tokens of `text`, comments included, and then [`Token::End`].
pub fn lex(text: &str) -> Vec<Lexeme> {
    let mut lexemes = Vec::new();
    let (mut line, mut counted) = (1, 0);
    for (token, range) in Token::lexer(text).spanned() {
        line += text.as_bytes()[counted..range.start]
            .iter()
            .filter(|byte| **byte == b'\n')
            .count() as u32;
        counted = range.start;
        let mut push = |token, range: std::ops::Range<usize>| {
            lexemes.push(Lexeme {
                token,
                at: range.into(),
                line,
            })
        };
        match token.unwrap_or(Token::Stray) {
            Token::BarClose => {
                push(Token::Bar, range.start..range.start + 1);
                push(Token::CloseAngle, range.start + 1..range.end);
            }
            token => push(token, range),
        }
    }
    let end = text.trim_end().len();
    lexemes.push(Lexeme {
        token: Token::End,
        at: (end..end).into(),
        line,
    });
    lexemes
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
        '“' | '”' | '„' | '‘' | '’' | '«' | '»' => Diagnostic::new(at, format!("`{first}` is a curly quote"))
            .hint("a word processor may have put it there: write a straight `\"` for a string, `'` for a name variable"),
        '–' | '—' | '−' => Diagnostic::new(at, format!("`{first}` is a typographic dash")).hint("write `-`"),
        '\'' => Diagnostic::new(at, "`'` starts a name variable, as in `'a`").hint("strings take double quotes"),
        _ => Diagnostic::new(at, format!("unexpected character `{}` (U+{:04X})", first.escape_debug(), u32::from(first))),
    }
}

/// The value of the string literal `literal`, which starts at byte `start`.
pub fn unescape(literal: &str, start: u32) -> Result<String, Box<Diagnostic>> {
    let mut rest = literal.get(1..literal.len() - 1).unwrap_or_default();
    let mut value = String::with_capacity(rest.len());
    while let Some((plain, escape)) = rest.split_once('\\') {
        value.push_str(plain);
        let backslash = start as usize + literal.len() - 2 - escape.len();
        let error = |length: usize, message: &str| {
            Diagnostic::new((backslash..backslash + 1 + length).into(), message)
        };
        let unknown = |length| {
            error(length, "unknown escape").hint(r#"strings know \n \t \r \" \\ and \u{..}"#)
        };
        let (meaning, length) = match escape.chars().next().unwrap_or('\\') {
            'n' => ('\n', 1),
            't' => ('\t', 1),
            'r' => ('\r', 1),
            c @ ('"' | '\\') => (c, 1),
            'u' => {
                let digits = escape
                    .strip_prefix("u{")
                    .and_then(|it| it.split_once('}'))
                    .map(|(digits, _)| digits);
                let digits = digits
                    .filter(|it| it.bytes().all(|byte| byte.is_ascii_hexdigit()))
                    .ok_or_else(|| unknown(1))?;
                let scalar = u32::from_str_radix(digits, 16)
                    .ok()
                    .and_then(char::from_u32);
                let length = digits.len() + "u{}".len();
                (
                    scalar.ok_or_else(|| error(length, "this is no Unicode scalar value"))?,
                    length,
                )
            }
            other => return Err(Box::new(unknown(other.len_utf8()))),
        };
        value.push(meaning);
        rest = escape.get(length..).unwrap_or_default();
    }
    value.push_str(rest);
    Ok(value)
}
