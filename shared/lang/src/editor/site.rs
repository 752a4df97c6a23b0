//! What is known about the place of a cursor, in a text that is still being written.
//!
//! The word at the cursor is replaced by one that is sure to parse, and the text is checked, whatever its
//! errors. If the rest of the text still does not parse, it is cut off at the cursor.

use foldhash::{HashMap, HashSet};

use super::binders::{Introduced, Typed, path_to};
use crate::check::probe;
use crate::imports::{Assembled, Earlier, Loader, assemble};
use crate::name::Symbol;
use crate::source::{Place, Source, Span};
use crate::syntax::lexer::{Lexeme, Token, lex};
use crate::syntax::{Exports, Unit};
use crate::term::{Binding, Definition, Kind, Node, NodeId, Term};
use crate::text::abridged;
use crate::types::{ComponentType, Type};

const LONGEST_TYPE: usize = 400;

/// What the earlier entries of a session have declared.
pub(crate) struct Known<'a> {
    pub earlier: &'a Earlier,
    /// Their own variables.
    pub variables: &'a HashSet<Symbol>,
    /// The type of one of those, or of a linked name.
    pub type_of: &'a dyn Fn(&str) -> Option<ComponentType>,
}

#[derive(Clone, Copy)]
pub(super) enum Wanted<'a> {
    Value,
    Field,
    Tag,
    /// What follows this name and a dot.
    Member(&'a str),
}

pub(super) struct Cursor<'a> {
    pub wanted: Wanted<'a>,
    pub typed: Span,
    /// Where the word ends, which may be past the cursor.
    word_end: usize,
}

impl<'a> Cursor<'a> {
    /// Nothing is completed in a string, a number or a comment.
    pub fn at(text: &'a str, offset: usize) -> Option<Cursor<'a>> {
        let mut before = lex(text);
        before.retain(|lexeme| lexeme.token != Token::End && lexeme.at.range().start < offset);

        let is_word = |token: Token| {
            token.is_reserved_word()
                || matches!(
                    token,
                    Token::Variable | Token::Name | Token::Tag | Token::Hash
                )
        };
        let touches = |lexeme: &Lexeme| lexeme.at.range().end >= offset;
        let is_literal = |lexeme: &Lexeme| {
            matches!(
                lexeme.token,
                Token::String | Token::Integer | Token::Comment | Token::Stray
            )
        };
        if before
            .last()
            .is_some_and(|last| touches(last) && is_literal(last))
        {
            return None;
        }

        let word = before.pop_if(|last| touches(last) && is_word(last.token));
        let wanted = match (before.as_slice(), word.map(|word| word.token)) {
            (_, Some(Token::Tag | Token::Hash)) => Wanted::Tag,
            ([.., inner, name, dot], _)
                if [inner.token, name.token, dot.token]
                    == [Token::Dot, Token::Name, Token::Dot] =>
            {
                Wanted::Field
            }
            ([.., name, dot], _) if name.token == Token::Name && dot.token == Token::Dot => {
                Wanted::Member(&text[name.at.range()])
            }
            ([.., dot], _) if dot.token == Token::Dot => Wanted::Field,
            _ => Wanted::Value,
        };

        let word = word.map_or(offset..offset, |word| word.at.range());
        Some(Cursor {
            wanted,
            typed: Span::from(word.start..offset),
            word_end: word.end,
        })
    }
}

/// The checked text around a cursor.
pub(super) struct Site<'a> {
    pub assembled: Assembled,
    pub known: &'a Known<'a>,
    pub offset: u32,
    pub path: Vec<NodeId>,
}

impl<'a> Site<'a> {
    pub fn of(
        source: &Source,
        cursor: &Cursor,
        known: &'a Known<'a>,
        loader: &mut dyn Loader,
    ) -> Option<Site<'a>> {
        let offset = cursor.typed.start;
        let before = &source.text()[..offset as usize];
        let stand_in = match cursor.wanted {
            Wanted::Tag => "#Cursor",
            Wanted::Value | Wanted::Field | Wanted::Member(_) => "_cursor",
        };

        let is_declared = |variable: &str| (known.type_of)(variable).is_some();
        let mut read = |rest: &str| {
            let source = Source::new(source.name(), &format!("{before}{stand_in} {rest}"));
            let earlier = known.earlier.clone();
            let assembled =
                assemble(&source, Unit::Unfinished, earlier, &is_declared, loader).ok()?;

            // The parser may have skipped the cursor, to go on after an error.
            let parsed = &assembled.parsed;
            let innermost = &parsed.term[*path_to(&parsed.term, parsed.root, offset).last()?];
            let is_skipped = matches!(innermost.kind, Kind::Invalid)
                && innermost.at.end as usize > before.len() + stand_in.len();
            (!is_skipped).then_some(assembled)
        };
        let mut assembled = read(&source.text()[cursor.word_end..]).or_else(|| read(""))?;

        let parsed = &mut assembled.parsed;
        let path = path_to(&parsed.term, parsed.root, offset);
        let whole = after_declarations(&mut parsed.term, parsed.root, known);
        probe(&mut parsed.term, whole, whole);
        Some(Site {
            assembled,
            known,
            offset,
            path,
        })
    }

    pub fn term(&self) -> &Term {
        &self.assembled.parsed.term
    }

    /// The libraries in scope, outermost first, with the names that `as` gave them.
    pub fn imports(&self) -> impl DoubleEndedIterator<Item = (Option<&str>, &Exports)> {
        let earlier: Vec<_> = self.known.earlier.visible().libraries().collect();
        let earlier = earlier
            .into_iter()
            .map(|(name, library)| (Some(name), library));

        let own = self.assembled.imports.iter();
        let own = own.filter(|import| import.extent.covers(self.offset));
        earlier.chain(own.map(|import| (import.qualifier.as_deref(), &*import.library)))
    }

    pub fn show(&self, typed: &Typed) -> Option<String> {
        match typed {
            Typed::Known(ty) => show(ty),
            Typed::As(id) => show(self.term()[*id].typing.core()?),
        }
    }

    pub fn show_declared(&self, variable: &str) -> Option<String> {
        match (self.known.type_of)(variable)? {
            ComponentType::Core(ty) => show(&ty),
            ComponentType::Module(interface) => Some(abridged(interface, LONGEST_TYPE)),
        }
    }

    /// Shows the type of a library's declaration, by its linked name.
    pub fn linked_types(&self) -> impl Fn(&Symbol) -> Option<String> {
        let outermost = Introduced::by(self.term(), self.assembled.parsed.root).binders;
        let types: HashMap<_, _> = outermost
            .into_iter()
            .map(|(one, typed)| (&one.name, typed))
            .collect();
        move |linked| match types.get(linked) {
            Some(typed) => self.show(typed),
            None => self.show_declared(linked),
        }
    }
}

/// `root` in a block that declares the variables of earlier entries that it uses.
fn after_declarations(term: &mut Term, root: NodeId, known: &Known) -> NodeId {
    let mut used = Vec::new();
    for (variable, _) in term.free_variables(root) {
        if let Some(ComponentType::Core(ty)) = (known.type_of)(variable) {
            used.push((variable.clone(), ty));
        }
    }

    let declare = |(variable, ty): (Symbol, Type)| {
        Binding::Let(Definition {
            variable: variable.into(),
            declared: Some(ty),
            value: term.add(Kind::Invalid, &Place::default()),
        })
    };
    let bindings: Vec<_> = used.into_iter().map(declare).collect();
    if bindings.is_empty() {
        return root;
    }

    // `Term::add` would merge the blocks, and so empty `root`.
    term.append(Node {
        kind: Kind::Block(bindings, root),
        ..term[root].clone()
    })
}

pub(super) fn show(ty: &Type) -> Option<String> {
    (!ty.is_unknown()).then(|| abridged(ty.as_written(), LONGEST_TYPE))
}
