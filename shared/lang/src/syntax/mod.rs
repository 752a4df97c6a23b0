//! The parser. It expands type aliases and gives each name variable in scope a spelling of its own;
//! everything else that can be wrong with a program is left to the checker.

mod expressions;
mod instances;
pub mod lexer;
mod literals;
mod operators;
mod types;

use lexer::{Lexeme, Token};

use crate::diagnostic::Diagnostic;
use crate::instances::Program;
use crate::limits::{self, deep};
use crate::name::Symbol;
use crate::scope::Scope;
use crate::source::{Source, Span};
use crate::term::{Binder, Kind, Node, NodeId, Term, Typing, too_deep, too_many_nodes};
use crate::text::abridged;
use crate::types::ComponentType;

/// A file that could be read to its end, perhaps with holes where `errors` are.
pub struct Parsed {
    pub instances: Option<Program>,
    pub term: Term,
    pub root: NodeId,
    pub errors: Vec<Diagnostic>,
}

/// Parses a file. Fails if there is no term to go on with.
pub fn parse(source: &Source) -> Result<Parsed, Vec<Diagnostic>> {
    parse_with(source, Scope::default(), false).map(|(parsed, _)| parsed)
}

/// Reads back the whole of `text` as a type, in the notation in which types are shown.
pub fn parse_type(text: &str) -> Option<ComponentType> {
    let source = Source::new("", text);
    let mut parser = Parser::new(&source, Scope::default(), false).ok()?;
    let ty = parser.any_type().ok()?;
    (parser.at(Token::End) && parser.errors.is_empty()).then_some(ty)
}

/// What [`parse`] gives, and the aliases at the end if the text is declarations without a body.
pub(crate) type ParsedEntry = (Parsed, Option<Scope<ComponentType>>);

/// Parses an entry of a session, in which `aliases` are known.
pub(crate) fn parse_entry(
    source: &Source,
    aliases: Scope<ComponentType>,
) -> Result<ParsedEntry, Vec<Diagnostic>> {
    parse_with(source, aliases, true)
}

fn parse_with(
    source: &Source,
    aliases: Scope<ComponentType>,
    is_entry: bool,
) -> Result<ParsedEntry, Vec<Diagnostic>> {
    let mut parser = Parser::new(source, aliases, is_entry)?;
    match parser.file() {
        Ok((instances, root)) => Ok((
            Parsed {
                instances,
                term: parser.term,
                root,
                errors: parser.errors,
            },
            parser.declared_aliases,
        )),
        Err(Reported) => Err(parser.errors),
    }
}

/// The error has been recorded.
struct Reported;

type Parse<T> = Result<T, Reported>;

struct Parser<'a> {
    source: &'a Source,
    lexemes: Vec<Lexeme>,
    next: usize,
    term: Term,
    errors: Vec<Diagnostic>,
    aliases: Scope<ComponentType>,
    /// Whether the text may be declarations alone, and if it is, the aliases after them.
    is_entry: bool,
    declared_aliases: Option<Scope<ComponentType>>,
    /// The variables of the enclosing `fun 'a`s: as written, and as they are called in the term.
    name_variables: Vec<(Symbol, Symbol)>,
    forall_variables: Vec<Symbol>,
    mu_variables: Vec<Symbol>,
    nesting: u32,
    chain: u32,
    /// Set when a limit is hit, after which nothing is recovered.
    gave_up: bool,
}

impl<'a> Parser<'a> {
    fn new(
        source: &'a Source,
        aliases: Scope<ComponentType>,
        is_entry: bool,
    ) -> Result<Self, Vec<Diagnostic>> {
        if source.text().len() > limits::SIZE {
            return Err(vec![Diagnostic::unplaced(limits::too_large(
                "the file",
                source.text().len(),
            ))]);
        }
        let mut lexemes = lexer::lex(source.text());
        lexemes.retain(|lexeme| lexeme.token != Token::Comment);
        Ok(Parser {
            source,
            lexemes,
            next: 0,
            term: Term::default(),
            errors: Vec::new(),
            aliases,
            is_entry,
            declared_aliases: None,
            name_variables: Vec::new(),
            forall_variables: Vec::new(),
            mu_variables: Vec::new(),
            nesting: 0,
            chain: 0,
            gave_up: false,
        })
    }

    fn file(&mut self) -> Parse<(Option<Program>, NodeId)> {
        let instances = if self.at(Token::Instances) {
            Some(self.instances()?)
        } else {
            None
        };
        let root = self.expression()?;
        if !self.at(Token::End) {
            return Err(self.expected("an operator or the end of the file"));
        }
        Ok((instances, root))
    }

    fn ahead(&self, distance: usize) -> Lexeme {
        self.lexemes[(self.next + distance).min(self.lexemes.len() - 1)]
    }

    fn peek(&self) -> Token {
        self.ahead(0).token
    }

    fn at(&self, token: Token) -> bool {
        self.peek() == token
    }

    fn advance(&mut self) -> Lexeme {
        let lexeme = self.ahead(0);
        self.next += usize::from(lexeme.token != Token::End);
        lexeme
    }

    fn eat(&mut self, token: Token) -> bool {
        let found = self.at(token);
        self.next += usize::from(found);
        found
    }

    fn expect(&mut self, token: Token) -> Parse<()> {
        if self.eat(token) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{}`", token.spelling().unwrap_or("?"))))
        }
    }

    fn text(&self, lexeme: Lexeme) -> &'a str {
        self.source
            .text()
            .get(lexeme.at.range())
            .unwrap_or_default()
    }

    /// From the start of `first` to the end of what has been read.
    fn since(&self, first: Span) -> Span {
        first.to(self.lexemes[self.next.saturating_sub(1)].at)
    }

    fn report(&mut self, error: Diagnostic) -> Reported {
        if self.errors.len() < limits::ERRORS {
            self.errors.push(error);
        } else {
            self.gave_up = true;
        }
        Reported
    }

    fn over_limit(&mut self, at: Span, message: String) -> Reported {
        self.gave_up = true;
        self.report(Diagnostic::new(at, message))
    }

    fn expected(&mut self, what: &str) -> Reported {
        let error = self.expectation(what);
        self.report(error)
    }

    fn expectation(&self, what: &str) -> Diagnostic {
        let found = self.ahead(0);
        let text = self.text(found);
        let found_text = match found.token {
            Token::Stray => return lexer::explain_stray(text, found.at),
            Token::End => "the end of the file".to_owned(),
            _ => format!("`{}`", abridged(text, 40)),
        };
        Diagnostic {
            ends_early: found.token == Token::End,
            ..Diagnostic::new(found.at, format!("expected {what}, found {found_text}"))
        }
    }

    /// A variable, a field or a type alias.
    fn binder(&mut self, what: &str) -> Parse<Binder> {
        let found = self.ahead(0);
        if self.eat(Token::Variable) {
            return Ok(Binder {
                name: self.text(found).into(),
                at: found.at,
            });
        }
        let hint = match found.token {
            Token::Name => Some(format!(
                "{what} starts in lower case; names start in upper case"
            )),
            token if token.is_reserved_word() => {
                Some(format!("`{}` is a reserved word", self.text(found)))
            }
            _ => None,
        };
        Err(self.report(self.expectation(what).maybe_hint(hint)))
    }

    /// Items with commas between them, and perhaps after them, up to one of `ends`, which is not read.
    fn list<T>(
        &mut self,
        ends: &[Token],
        mut item: impl FnMut(&mut Self) -> Parse<T>,
    ) -> Parse<Vec<T>> {
        let mut items = Vec::new();
        while !ends.contains(&self.peek()) {
            items.push(item(self)?);
            if !self.eat(Token::Comma) && !ends.contains(&self.peek()) {
                let ends: Vec<_> = ends.iter().filter_map(|end| end.spelling()).collect();
                return Err(self.expected(&format!("`,` or `{}`", ends.join("` or `"))));
            }
        }
        Ok(items)
    }

    /// [`Parser::list`], and the token that ends it.
    fn list_to<T>(&mut self, end: Token, item: impl FnMut(&mut Self) -> Parse<T>) -> Parse<Vec<T>> {
        let items = self.list(&[end], item)?;
        self.advance();
        Ok(items)
    }

    /// Reads something inside something else.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        self.nesting += 1;
        let parsed = self.chained(parse);
        self.nesting -= 1;
        parsed
    }

    /// Reads the rest of a chain, such as an `else if`.
    fn chained<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        let over = too_deep(self.nesting, self.chain);
        if let Some(message) =
            over.or_else(|| (self.term.nodes.len() > limits::TERM_NODES).then(too_many_nodes))
        {
            return Err(self.over_limit(self.ahead(0).at, message));
        }
        self.chain += 1;
        let parsed = deep(|| parse(self));
        self.chain -= 1;
        parsed
    }

    /// An expression that starts at `first` and has just ended.
    fn node(&mut self, kind: Kind<NodeId>, first: Lexeme) -> NodeId {
        self.node_on_line(kind, first.at, first.line)
    }

    /// The same, for one whose run-time errors belong to a later line: its operator's.
    fn node_on_line(&mut self, kind: Kind<NodeId>, first: Span, line: u32) -> NodeId {
        self.term.push(Node {
            kind,
            typing: Typing::Unchecked,
            at: self.since(first),
            place: self.source.place(line),
        })
    }

    /// Reads an expression that one of `ends` must follow. If it is broken, skips to that token and gives
    /// a hole, so that the errors after it are found too.
    fn expression_before(&mut self, ends: &[Token]) -> Parse<NodeId> {
        let (start, first) = (self.next, self.ahead(0));
        let (aliases, names) = (self.aliases.mark(), self.name_variables.len());
        let error = match self.expression() {
            Ok(expression) => return Ok(expression),
            Err(error) => error,
        };
        self.aliases.leave(aliases);
        self.name_variables.truncate(names);
        self.forall_variables.clear();
        self.mu_variables.clear();
        match self
            .matching(start, ends)
            .filter(|end| *end >= self.next && !self.gave_up)
        {
            Some(end) => self.next = end,
            None => {
                self.gave_up = true;
                return Err(error);
            }
        }
        Ok(self.node(Kind::Invalid, first))
    }

    /// The first of `ends` from `start` on that no inner bracket or `let` accounts for.
    fn matching(&self, start: usize, ends: &[Token]) -> Option<usize> {
        use Token::*;
        let mut depth = 0_u32;
        for (index, lexeme) in self
            .lexemes
            .iter()
            .enumerate()
            .skip(start)
            .filter(|_| !self.gave_up)
        {
            match lexeme.token {
                token if depth == 0 && ends.contains(&token) => return Some(index),
                OpenRound | OpenSquare | OpenCurly | OpenAngle | Let | Def | Type | Defrost => {
                    depth += 1
                }
                CloseRound | CloseSquare | CloseCurly | CloseAngle | In => {
                    depth = depth.checked_sub(1)?
                }
                _ => {}
            }
        }
        None
    }
}
