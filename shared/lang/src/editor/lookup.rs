//! The type of what stands at a position, and where it was defined. Both work on a program or a
//! library, and on a text with errors too.

use super::binders::{InScope, Introduced, Typed, path_to};
use crate::check::probe;
use crate::imports::{Assembled, Earlier, Loader, assemble};
use crate::rows::Rows;
use crate::source::{Source, Span};
use crate::syntax::lexer::{Lexeme, Token, lex};
use crate::syntax::{Import, Parsed, Unit};
use crate::term::{Kind, NodeId, Term};
use crate::text::abridged;

const LONGEST_TYPE: usize = 4_000;

/// The text that is described, and its type. At an `rcv` the constraints on its extras follow, and at
/// a function of the standard library what it does.
pub fn hover(source: &Source, offset: u32, loader: &mut dyn Loader) -> Option<(Span, String)> {
    let lexeme = lexeme_at(&lex(source.text()), offset)?;
    let Parsed { mut term, root, .. } = read(source, loader)?.parsed;
    probe(&mut term, root, root);

    let path = path_to(&term, root, lexeme.at.start);
    let innermost = *path.last()?;
    let (at, typed) = introduced_at(&term, &path, lexeme.at.start)
        .unwrap_or((term[innermost].at, Typed::As(innermost)));
    let id = match typed {
        Typed::Known(ty) => return (!ty.is_unknown()).then(|| (at, abridged(ty, LONGEST_TYPE))),
        Typed::As(id) => id,
    };

    if let Kind::Library(function) = term[id].kind {
        let text = format!("{}\n// {}", function.signature(), function.documentation());
        return Some((at, text));
    }
    if let Some(ty) = term[id].typing.core() {
        return Some((at, abridged(ty, LONGEST_TYPE)));
    }

    let (interface, rows) = probe(&mut term, root, id)?;
    let mut lines = vec![abridged(interface, LONGEST_TYPE)];
    if let Kind::Receive(..) = term[id].kind {
        lines.extend(describe_row(&rows, term[id].typing.first_row()));
    }
    Some((at, lines.join("\n")))
}

/// For a variable its binder, for a type alias its `type`, for a name the output that bears it, and
/// for the path of an import the start of that file. The source is `source` or one of its libraries.
pub fn definition(source: &Source, offset: u32, loader: &mut dyn Loader) -> Option<(Source, Span)> {
    let lexemes = lex(source.text());
    let lexeme = lexeme_at(&lexemes, offset)?;
    let assembled = read(source, loader)?;

    let Some(found) = definition_in_term(&assembled.parsed, source, lexeme) else {
        return definition_among_tokens(&assembled, &lexemes, lexeme);
    };
    let (library, at) = assembled.files.locate(found);
    Some((
        library.map_or(source, |library| &library.source).clone(),
        at,
    ))
}

fn read(source: &Source, loader: &mut dyn Loader) -> Option<Assembled> {
    assemble(source, Unit::Either, Earlier::default(), &|_| false, loader).ok()
}

fn definition_in_term(parsed: &Parsed, source: &Source, word: Lexeme) -> Option<Span> {
    let term = &parsed.term;
    let path = path_to(term, parsed.root, word.at.start);
    if word.token == Token::Variable
        && let Some((binder, _)) = introduced_at(term, &path, word.at.start)
        && binder == word.at
    {
        return Some(binder);
    }

    if let Kind::Variable(variable) = &term[*path.last()?].kind {
        let in_scope = InScope::at(term, &path).variables;
        let (binder, _) = in_scope.iter().rfind(|(one, _)| one.name == *variable)?;
        return (binder.at != Span::default()).then_some(binder.at);
    }

    // Which output a name will be linked to is not known before the run, so the nearest is taken.
    let text = |at: Span| source.text().get(at.range());
    term.nodes()
        .take_while(|_| word.token == Token::Name)
        .flat_map(|(id, _)| Introduced::by(term, id).outputs)
        .map(|output| output.at)
        .filter(|output| text(*output) == text(word.at))
        .min_by_key(|output| output.start.abs_diff(word.at.start))
}

/// The term has no aliases or imports left.
fn definition_among_tokens(
    assembled: &Assembled,
    lexemes: &[Lexeme],
    word: Lexeme,
) -> Option<(Source, Span)> {
    let Assembled { files, imports, .. } = assembled;
    let source = files.root();
    let source_of = |import: &Import| {
        files
            .libraries()
            .find(|one| one.name() == import.library.file)
    };

    if word.token == Token::String {
        let import = imports.iter().find(|import| import.path == word.at)?;
        return Some((source_of(import)?.clone(), Span::default()));
    }
    if word.token != Token::Variable {
        return None;
    }

    let alias = &source.text()[word.at.range()];
    let before = &lexemes[..lexemes.partition_point(|lexeme| lexeme.at < word.at)];
    let qualifier = match before {
        [.., name, dot] if name.token == Token::Name && dot.token == Token::Dot => {
            Some(&source.text()[name.at.range()])
        }
        _ => None,
    };
    if qualifier.is_none()
        && let Some(own) = last_alias(source, lexemes.get(..=before.len())?, alias)
    {
        return Some((source.clone(), own));
    }

    let library = source_of(imports.iter().rfind(|import| {
        import.extent.covers(word.at.start)
            && import.qualifier.as_deref() == qualifier
            && import.library.aliases.contains_key(alias)
    })?)?;
    let at = last_alias(library, &lex(library.text()), alias)?;
    Some((library.clone(), at))
}

fn last_alias(source: &Source, lexemes: &[Lexeme], alias: &str) -> Option<Span> {
    let declared = (1..lexemes.len()).filter(|index| {
        let mut before = lexemes[..*index].iter().rev().map(|lexeme| lexeme.token);
        before.find(|token| *token != Token::Rec) == Some(Token::Type)
    });
    declared
        .map(|index| lexemes[index].at)
        .rfind(|at| source.text().get(at.range()) == Some(alias))
}

/// The token under a cursor, or the word that the cursor is just behind.
fn lexeme_at(lexemes: &[Lexeme], offset: u32) -> Option<Lexeme> {
    let word = lexemes
        .iter()
        .filter(|lexeme| matches!(lexeme.token, Token::Variable | Token::Name))
        .find(|lexeme| lexeme.at.covers(offset) || lexeme.at.end == offset);
    let is_under = |lexeme: &&Lexeme| lexeme.at.covers(offset) && lexeme.token != Token::Comment;
    word.or_else(|| lexemes.iter().find(is_under)).copied()
}

/// The binder or the output at an offset. A parameter that is a pattern has others inside it.
fn introduced_at(term: &Term, path: &[NodeId], offset: u32) -> Option<(Span, Typed)> {
    let mut found = Vec::new();
    for id in path {
        let Introduced {
            binders, outputs, ..
        } = Introduced::by(term, *id);
        found.extend(
            binders
                .into_iter()
                .map(|(binder, typed)| (binder.at, typed)),
        );
        for output in outputs {
            found.push((output.at, Typed::of(output.declared.as_ref(), output.value)));
        }
    }
    found.into_iter().rfind(|(at, _)| at.covers(offset))
}

fn describe_row(rows: &Rows, row: u32) -> Vec<String> {
    let mut constraints = rows.describe_one(row);
    if constraints.is_empty() {
        constraints.push("no constraint".to_owned());
    }

    let number = row + 1;
    let heading = format!("// Under `constraint` and `hybrid`, its extras are the row r{number}:");
    let mut lines = vec![heading];
    lines.extend(constraints.iter().map(|line| format!("//   {line}")));
    lines
}
