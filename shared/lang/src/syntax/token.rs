//! The tokens, with the papers' Unicode spellings.

use logos::Logos;

/// Declares the tokens. Each word or sign has its usual spelling first, and then any others.
macro_rules! tokens {
    (
        words { $($word:ident $spelling:literal $($other:literal)*,)* }
        signs { $($sign:ident $text:literal $($alias:literal)*,)* }
    ) => {
        #[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
        #[logos(skip r"[\s\u{feff}\u{200b}]+")]
        pub enum Token {
            $($(#[token($other)])* $word,)*
            $(#[token($text)] $(#[token($alias)])* $sign,)*
            // These four, and the usual spellings of the words above, are read by `words`.
            Variable,
            Name,
            NameVariable,
            Tag,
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
            #[regex(r"[^\s\u{feff}\u{200b}]", priority = 0)]
            Stray,
            End,

            // The lexer gives none of these. They take the place of other tokens once it is
            // known what those are for.
            /// The `and` of a `let rec`.
            AndRec,
            /// The `import` of a file.
            ImportFile,
            /// The keyword of a declaration, after one that has no `in`.
            NextDeclaration,
            /// The `;` of a sequence.
            Sequence,
            /// A `|` of a `case` that may have any number of arms.
            Arm,
            /// The `|` between the tags of a variant type.
            Alternative,
            /// The `-` of a pattern.
            Sign,
            /// The `<` before type parameters.
            OpenTypes,
            /// The `>` after them.
            CloseTypes,
        }

        impl Token {
            /// How a token that is always written alike is written.
            pub fn spelling(self) -> Option<&'static str> {
                match self {
                    $(Token::$word => Some($spelling),)*
                    $(Token::$sign => Some($text),)*
                    Token::Variable
                    | Token::Name
                    | Token::NameVariable
                    | Token::Tag
                    | Token::Integer
                    | Token::String
                    | Token::Comment
                    | Token::BarClose
                    | Token::Stray
                    | Token::End
                    | Token::AndRec
                    | Token::ImportFile
                    | Token::NextDeclaration
                    | Token::Sequence
                    | Token::Arm
                    | Token::Alternative
                    | Token::Sign
                    | Token::OpenTypes
                    | Token::CloseTypes => None,
                }
            }

            /// The reserved word that is usually written so.
            pub(super) fn reserved_word(text: &str) -> Option<Token> {
                match text {
                    $($spelling => Some(Token::$word),)*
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
        As "as",
        Case "case",
        Catalog "catalog",
        Def "def",
        Defrost "defrost",
        Deref "deref",
        Do "do",
        Else "else",
        Export "export",
        Extern "extern",
        False "false",
        Forall "forall" "∀",
        Freeze "freeze",
        From "from",
        Frozen "frozen",
        Fun "fun" "λ" "Λ",
        If "if",
        Import "import",
        In "in",
        Instances "instances",
        Lazy "lazy",
        Let "let",
        Link "link",
        Local "local",
        Main "main",
        Module "module",
        Mu "mu" "μ" "µ",
        New "new",
        Not "not",
        Of "of",
        Rcv "rcv",
        Rec "rec",
        Rename "rename",
        Result "result",
        Run "run",
        Send "send",
        Then "then",
        To "to",
        True "true",
        Type "type",
        Where "where",
        With "with",
        Within "within",
    }
    signs {
        OpenRound "(",
        CloseRound ")",
        OpenSquare "[",
        CloseSquare "]",
        OpenCurly "{",
        CloseCurly "}",
        OpenAngle "<<" "⟨" "〈",
        CloseAngle ">>" "⟩" "〉",
        Comma ",",
        Semicolon ";",
        Colon ":",
        Dot ".",
        Dots "..",
        Bar "|",
        Question "?",
        Hash "#",
        At "@",
        Is "=" "↦",
        Arrow "->" "→",
        Evolve ":=",
        Rebind "|>" "▷",
        Override "<|" "◁",
        Or "||",
        And "&&",
        Equal "==",
        NotEqual "!=" "≠",
        Less "<",
        LessOrEqual "<=",
        Greater ">",
        GreaterOrEqual ">=",
        Cons "::",
        Append "++",
        Plus "+",
        Minus "-",
        Star "*",
        Slash "/",
        Percent "%",
        Backslash "\\",
        Bang "!",
        Down "↓",
        Up "↑",
    }
}

impl Token {
    pub(crate) fn starts_declaration(self) -> bool {
        matches!(
            self,
            Token::Let | Token::Def | Token::Type | Token::ImportFile
        )
    }

    pub(crate) fn starts_atom(self) -> bool {
        use Token::*;
        self.opens_bracket()
            || matches!(
                self,
                Integer | True | False | String | Variable | Tag | Module | Rcv
            )
    }

    pub(crate) fn opens_bracket(self) -> bool {
        matches!(
            self,
            Token::OpenRound | Token::OpenSquare | Token::OpenCurly | Token::OpenAngle
        )
    }

    pub(crate) fn closes_bracket(self) -> bool {
        matches!(
            self,
            Token::CloseRound | Token::CloseSquare | Token::CloseCurly | Token::CloseAngle
        )
    }
}

fn rest_of_line(lexer: &mut logos::Lexer<Token>) {
    let rest = lexer.remainder();
    lexer.bump(rest.find('\n').unwrap_or(rest.len()));
}

/// Says whether the string ends. If it does not, the rest of the file is one stray token.
fn rest_of_string(lexer: &mut logos::Lexer<Token>) -> bool {
    let mut bytes = lexer.remainder().bytes().enumerate();
    while let Some((index, byte)) = bytes.next() {
        match byte {
            b'"' => {
                lexer.bump(index + 1);
                return true;
            }
            b'\\' => {
                // Whatever is escaped, it does not end the string.
                bytes.next();
            }
            _ => {}
        }
    }
    lexer.bump(lexer.remainder().len());
    false
}
