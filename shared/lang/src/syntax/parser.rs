//! The parser's state, and the steps that every part of the grammar is read with.

use super::lexer::{Lexeme, explain_stray, lex};
use super::token::Token;
use crate::diagnostic::Diagnostic;
use crate::limits::{self, deep};
use crate::name::Symbol;
use crate::scope::Scope;
use crate::source::{Source, Span};
use crate::term::{Kind, Node, NodeId, Term, Typing, too_deep, too_many_nodes};
use crate::text::abridged;
use crate::types::ComponentType;

/// How much of an unexpected token a message shows.
const LONGEST_QUOTE: usize = 40;

/// The error has been recorded.
pub(super) struct Reported;

pub(super) type Parse<T> = Result<T, Reported>;

/// What the whole text is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Unit {
    File,
    /// An entry of a session, which may be declarations alone.
    Entry,
}

/// The variable of a `fun 'a`.
pub(super) struct NameVariable {
    pub written: Symbol,
    /// Its spelling in the term, where it shadows no other.
    pub called: Symbol,
}

pub(super) struct Parser<'a> {
    source: &'a Source,
    pub unit: Unit,
    pub lexemes: Vec<Lexeme>,
    pub next: usize,
    pub term: Term,
    pub errors: Vec<Diagnostic>,

    pub aliases: Scope<ComponentType>,
    /// The aliases at the end of an entry that is declarations without a body.
    pub declared_aliases: Option<Scope<ComponentType>>,
    // The variables of the enclosing binders of each kind, outermost first.
    pub name_variables: Vec<NameVariable>,
    pub forall_variables: Vec<Symbol>,
    pub mu_variables: Vec<Symbol>,

    nesting: u32,
    chain: u32,
    /// Set when a limit is hit, after which nothing is recovered.
    pub gave_up: bool,
}

impl<'a> Parser<'a> {
    pub fn new(source: &'a Source, aliases: Scope<ComponentType>, unit: Unit) -> Self {
        let mut lexemes = lex(source.text());
        lexemes.retain(|lexeme| lexeme.token != Token::Comment);
        Parser {
            source,
            lexemes,
            next: 0,
            term: Term::default(),
            errors: Vec::new(),
            aliases,
            unit,
            declared_aliases: None,
            name_variables: Vec::new(),
            forall_variables: Vec::new(),
            mu_variables: Vec::new(),
            nesting: 0,
            chain: 0,
            gave_up: false,
        }
    }

    /// The token `distance` places on. Past the end, that is [`Token::End`] again.
    pub fn ahead(&self, distance: usize) -> Lexeme {
        self.lexemes[(self.next + distance).min(self.lexemes.len() - 1)]
    }

    pub fn peek(&self) -> Token {
        self.ahead(0).token
    }

    pub fn at(&self, token: Token) -> bool {
        self.peek() == token
    }

    pub fn advance(&mut self) -> Lexeme {
        let lexeme = self.ahead(0);
        if lexeme.token != Token::End {
            self.next += 1;
        }
        lexeme
    }

    /// Reads `token` if it is next.
    pub fn eat(&mut self, token: Token) -> bool {
        let found = self.at(token);
        if found {
            self.next += 1;
        }
        found
    }

    pub fn expect(&mut self, token: Token) -> Parse<()> {
        if self.eat(token) {
            return Ok(());
        }
        let spelling = token.spelling().unwrap_or("?");
        Err(self.expected(&format!("`{spelling}`")))
    }

    pub fn text(&self, lexeme: Lexeme) -> &'a str {
        self.source
            .text()
            .get(lexeme.at.range())
            .unwrap_or_default()
    }

    /// From the start of `first` to the end of what has been read.
    pub fn since(&self, first: Span) -> Span {
        first.to(self.lexemes[self.next.saturating_sub(1)].at)
    }

    pub fn report(&mut self, error: Diagnostic) -> Reported {
        if self.errors.len() < limits::ERRORS {
            self.errors.push(error);
        } else {
            self.gave_up = true;
        }
        Reported
    }

    pub fn over_limit(&mut self, at: Span, message: String) -> Reported {
        self.gave_up = true;
        self.report(Diagnostic::new(at, message))
    }

    /// Reports that the next token is not `what`.
    pub fn expected(&mut self, what: &str) -> Reported {
        let error = self.expectation(what);
        self.report(error)
    }

    fn expectation(&self, what: &str) -> Diagnostic {
        let found = self.ahead(0);
        let text = self.text(found);
        if found.token == Token::Stray {
            return explain_stray(text, found.at);
        }

        let ends_early = found.token == Token::End;
        let message = if ends_early {
            format!("expected {what}, found the end of the file")
        } else {
            format!("expected {what}, found `{}`", abridged(text, LONGEST_QUOTE))
        };
        Diagnostic {
            ends_early,
            ..Diagnostic::new(found.at, message)
        }
    }

    /// [`Parser::expected`], with a hint.
    pub fn expected_with_hint(&mut self, what: &str, hint: impl Into<String>) -> Reported {
        let error = self.expectation(what).hint(hint);
        self.report(error)
    }

    /// The value of an integer literal.
    pub fn integer(&mut self, literal: Lexeme) -> Parse<i64> {
        self.text(literal).parse().map_err(|_| {
            let message = format!("this integer is above the largest, {}", i64::MAX);
            self.report(Diagnostic::new(literal.at, message))
        })
    }

    /// Items with commas between them, and perhaps after them, up to one of `ends`, which is not
    /// read.
    pub fn list<T>(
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
    pub fn list_to<T>(
        &mut self,
        end: Token,
        item: impl FnMut(&mut Self) -> Parse<T>,
    ) -> Parse<Vec<T>> {
        let items = self.list(&[end], item)?;
        self.advance();
        Ok(items)
    }

    /// Reads something inside something else.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        self.nesting += 1;
        let parsed = self.chained(parse);
        self.nesting -= 1;
        parsed
    }

    /// Reads the rest of a chain, such as an `else if`.
    pub fn chained<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        let at = self.ahead(0).at;
        if let Some(message) = too_deep(self.nesting, self.chain) {
            return Err(self.over_limit(at, message));
        }
        if self.term.nodes.len() > limits::TERM_NODES {
            return Err(self.over_limit(at, too_many_nodes()));
        }

        self.chain += 1;
        let parsed = deep(|| parse(self));
        self.chain -= 1;
        parsed
    }

    /// An expression that starts at `first` and has just ended.
    pub fn node(&mut self, kind: Kind<NodeId>, first: Lexeme) -> NodeId {
        self.node_on_line(kind, first.at, first.line)
    }

    /// The same, for one whose run-time errors belong to a later line: its operator's.
    pub fn node_on_line(&mut self, kind: Kind<NodeId>, first: Span, line: u32) -> NodeId {
        self.term.push(Node {
            kind,
            typing: Typing::Unchecked,
            at: self.since(first),
            place: self.source.place(line),
        })
    }
}
