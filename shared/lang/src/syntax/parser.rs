//! The parser's state, and the steps that every part of the grammar is read with.

use super::lexer::{Lexeme, explain_stray, unescape};
use super::token::Token;
use super::tokens::Tokens;
use super::unit::{Declared, Libraries, Unit, Workspace};
use super::visible::{Import, Visible};
use crate::diagnostic::Diagnostic;
use crate::limits::{self, deep};
use crate::name::Symbol;
use crate::scope::{Mark, Scope};
use crate::source::Span;
use crate::term::{Kind, Node, NodeId, Typing, too_deep, too_many_nodes};
use crate::text::abridged;

/// How much of an unexpected token a message shows.
const LONGEST_QUOTE: usize = 40;

/// The error has been recorded.
pub(super) struct Reported;

pub(super) type Parse<T> = Result<T, Reported>;

/// The binders in scope at some point, to go back to.
#[derive(Clone, Copy)]
pub(super) struct Binders {
    types: Mark,
    libraries: Mark,
    type_variables: Mark,
    name_variables: usize,
}

/// The variable of a `fun 'a`.
pub(super) struct NameVariable {
    pub written: Symbol,
    /// Its spelling in the term, where it shadows no other.
    pub called: Symbol,
}

pub(super) struct Parser<'a> {
    pub tokens: Tokens<'a>,
    pub next: usize,
    pub unit: Unit,
    pub work: &'a mut Workspace,
    pub errors: Vec<Diagnostic>,

    pub libraries: Libraries,
    pub imports: Vec<Import>,
    /// The positions there of those that are still in scope.
    pub open_imports: Vec<usize>,
    /// Set by an import whose library is not at hand.
    pub has_unknown_words: bool,
    pub declared: Option<Declared>,

    pub visible: Visible,
    /// The type variables in scope, by their spellings in the term.
    pub type_variables: Scope<()>,
    // The variables of the enclosing binders of each kind, outermost first.
    pub name_variables: Vec<NameVariable>,
    pub forall_variables: Vec<Symbol>,
    /// How many `mu`s enclose the type that is being read.
    pub recursions: u32,
    pub alias_being_declared: Option<Symbol>,
    /// A variable that the file does not mention, once one has been needed.
    pub spare_variable: Option<Symbol>,

    /// Whether the innermost bracket is square, so that `;` and `|` may belong to a module.
    pub in_square_brackets: bool,
    /// The last `|` that was found to start no arm.
    pub program_bar: Option<usize>,
    /// Where the last operand ended.
    pub operand_end: Option<usize>,

    pub nesting: u32,
    chain: u32,
    /// Set when a limit is hit, after which nothing is recovered.
    pub gave_up: bool,
}

impl<'a> Parser<'a> {
    pub fn new(
        tokens: Tokens<'a>,
        unit: Unit,
        visible: Visible,
        libraries: Libraries,
        work: &'a mut Workspace,
    ) -> Self {
        Parser {
            tokens,
            next: 0,
            unit,
            work,
            errors: Vec::new(),
            libraries,
            imports: Vec::new(),
            open_imports: Vec::new(),
            has_unknown_words: false,
            declared: None,
            visible,
            type_variables: Scope::default(),
            name_variables: Vec::new(),
            forall_variables: Vec::new(),
            recursions: 0,
            alias_being_declared: None,
            spare_variable: None,
            in_square_brackets: false,
            program_bar: None,
            operand_end: None,
            nesting: 0,
            chain: 0,
            gave_up: false,
        }
    }

    pub fn binders(&self) -> Binders {
        Binders {
            types: self.visible.types.mark(),
            libraries: self.visible.libraries.mark(),
            type_variables: self.type_variables.mark(),
            name_variables: self.name_variables.len(),
        }
    }

    /// Forgets what has been bound since `binders`.
    pub fn leave(&mut self, binders: Binders) {
        self.visible.types.leave(binders.types);
        self.visible.libraries.leave(binders.libraries);
        self.type_variables.leave(binders.type_variables);
        self.name_variables.truncate(binders.name_variables);
    }

    /// The token `distance` places on. Past the end, that is [`Token::End`] again.
    pub fn ahead(&self, distance: usize) -> Lexeme {
        let lexemes = &self.tokens.lexemes;
        lexemes[(self.next + distance).min(lexemes.len() - 1)]
    }

    /// The last token that has been read.
    pub fn previous(&self) -> Lexeme {
        self.tokens.lexemes[self.next.saturating_sub(1)]
    }

    pub fn peek(&self) -> Token {
        self.ahead(0).token
    }

    pub fn at(&self, token: Token) -> bool {
        self.peek() == token
    }

    /// Whether `Name.` is next, which starts something of a library.
    pub fn at_qualifier(&self) -> bool {
        self.at(Token::Name) && self.ahead(1).token == Token::Dot
    }

    /// Whether an unfinished text has ended, so that anything may be taken to follow.
    pub fn is_cut_off(&self) -> bool {
        self.unit == Unit::Unfinished && self.at(Token::End)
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

    /// Reads `token` if it is next, and notes for the formatter that it serves as `usage`.
    pub fn eat_as(&mut self, token: Token, usage: Token) -> bool {
        let found = self.eat(token);
        if found {
            self.tokens.lexemes[self.next - 1].token = usage;
        }
        found
    }

    pub fn expect(&mut self, token: Token) -> Parse<()> {
        if self.eat(token) || self.is_cut_off() {
            return Ok(());
        }
        let spelling = token.spelling().unwrap_or("?");
        Err(self.expected(&format!("`{spelling}`")))
    }

    pub fn text(&self, lexeme: Lexeme) -> &'a str {
        self.tokens.text(lexeme)
    }

    /// From the start of `first` to the end of what has been read.
    pub fn since(&self, first: Span) -> Span {
        first.to(self.previous().at)
    }

    pub fn report(&mut self, error: Diagnostic) -> Reported {
        if self.errors.len() < limits::ERRORS {
            self.errors.push(error);
        } else {
            self.gave_up = true;
        }
        Reported
    }

    /// Reports an error that rests on what a word means, unless an import may have changed that.
    pub fn report_meaning(&mut self, error: Diagnostic) {
        if !self.has_unknown_words {
            self.report(error);
        }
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

    pub fn expectation(&self, what: &str) -> Diagnostic {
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
            ..Diagnostic::new(found.at, message).maybe_hint(self.habit().map(str::to_owned))
        }
    }

    /// What to write instead of the next token, if that is how another language goes on.
    fn habit(&self) -> Option<&'static str> {
        let before = self.previous();
        let found = self.ahead(0);
        let after = self.ahead(1);
        let follows_operand = self.operand_end == Some(self.next);

        Some(match (before.token, found.token, after.token) {
            (_, Token::Is, Token::Greater) if found.at.end == after.at.start => {
                "the arrow is `->`, as in `fun x -> x + 1` and `case n of 0 -> ..`"
            }
            (Token::Less, Token::Greater, _) if before.at.end == found.at.start => {
                "\"not equal\" is written `!=`"
            }
            (Token::Equal | Token::NotEqual, Token::Is, _) => "the comparisons are `==` and `!=`",
            (_, Token::Is, _) if follows_operand => {
                "`==` compares; `=` only defines, as in `let x = 1 in ..`"
            }
            (_, Token::Semicolon, _) if follows_operand && self.in_square_brackets => {
                "elements have commas between them, as in `[1, 2]`; \
                 inside `[ ]` a sequence needs brackets of its own"
            }
            (Token::Integer, Token::Dot, Token::Integer) | (Token::Dot, Token::Integer, _) => {
                "there are no fractions, only `int`s; a pattern takes a tuple apart, \
                 as in `let (a, b) = ..`"
            }
            _ => return None,
        })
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

    /// The value of a string literal.
    pub fn string(&mut self, literal: Lexeme) -> Parse<Symbol> {
        match unescape(self.text(literal), literal.at.start) {
            Ok(value) => Ok(value.into()),
            Err(error) => Err(self.report(*error)),
        }
    }

    /// Items with commas between them, and perhaps after them, up to one of `ends`, which is not
    /// read.
    pub fn list<T>(
        &mut self,
        ends: &[Token],
        mut item: impl FnMut(&mut Self) -> Parse<T>,
    ) -> Parse<Vec<T>> {
        let is_over = |parser: &Self| ends.contains(&parser.peek()) || parser.is_cut_off();
        let mut items = Vec::new();
        while !is_over(self) {
            items.push(item(self)?);
            if !self.eat(Token::Comma) && !is_over(self) {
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

    /// The parts of a tuple up to its `)`, after the first and its comma.
    pub fn rest_of_tuple<T>(
        &mut self,
        first: T,
        part: impl FnMut(&mut Self) -> Parse<T>,
    ) -> Parse<Vec<T>> {
        if self.at(Token::CloseRound) {
            return Err(self.expected_with_hint("another part", "a tuple has two or more"));
        }
        let mut parts = self.list_to(Token::CloseRound, part)?;
        parts.insert(0, first);
        Ok(parts)
    }

    /// Reads what the bracket `opener` holds.
    pub fn inside<T>(
        &mut self,
        opener: Token,
        parse: impl FnOnce(&mut Self) -> Parse<T>,
    ) -> Parse<T> {
        let outer = std::mem::replace(&mut self.in_square_brackets, opener == Token::OpenSquare);
        let parsed = parse(self);
        self.in_square_brackets = outer;
        parsed
    }

    /// Refuses something that has `levels` levels, though it is not written as if it had.
    pub fn limit_levels(&mut self, levels: usize, at: Span) -> Parse<()> {
        match too_deep(levels as u32, 0) {
            Some(message) => Err(self.over_limit(at, message)),
            None => Ok(()),
        }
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
        if self.work.term.nodes.len() > limits::TERM_NODES {
            return Err(self.over_limit(at, too_many_nodes()));
        }

        self.chain += 1;
        let parsed = deep(|| parse(self));
        self.chain -= 1;
        parsed
    }

    /// An expression that starts at `first` and has just ended.
    pub fn node(&mut self, kind: Kind<NodeId>, first: Lexeme) -> NodeId {
        self.operator_node(kind, first.at, first)
    }

    /// The same, for one whose run-time errors belong to a later token: its operator.
    pub fn operator_node(&mut self, kind: Kind<NodeId>, first: Span, operator: Lexeme) -> NodeId {
        let node = Node {
            kind,
            typing: Typing::Unchecked,
            at: self.since(first),
            place: self.tokens.source.place(operator.line, operator.column),
            inferred: false,
        };
        self.work.term.push(node)
    }

    /// An expression that has been read, to amend it.
    pub fn node_mut(&mut self, id: NodeId) -> &mut Node {
        &mut self.work.term.nodes[id.index()]
    }
}
