//! The type of what stands at a position, and where it was defined. Both work on a text with errors too.

use crate::check::probe;
use crate::limits::deep;
use crate::source::{Source, Span};
use crate::syntax::lexer::{Lexeme, Token, lex};
use crate::syntax::{Parsed, parse};
use crate::term::{Binder, Definition, Input, Kind, NodeId, Part, Term};
use crate::text::abridged;
use crate::types::{ComponentType, Type};

const SHOWN: usize = 4_000;

fn covers(at: Span, offset: u32) -> bool {
    (at.start..at.end).contains(&offset)
}

/// The token under a cursor, or the word that the cursor is just behind.
fn lexeme_at(lexemes: &[Lexeme], offset: u32) -> Option<Lexeme> {
    let is_word = |it: &&Lexeme| matches!(it.token, Token::Variable | Token::Name);
    let word = lexemes
        .iter()
        .filter(is_word)
        .find(|it| covers(it.at, offset) || it.at.end == offset);
    word.or_else(|| {
        lexemes
            .iter()
            .find(|it| covers(it.at, offset) && it.token != Token::Comment)
    })
    .copied()
}

/// The innermost expression at an offset.
fn node_at(term: &Term, root: NodeId, offset: u32) -> NodeId {
    let mut inner = None;
    term[root].kind.for_each_child(|child| {
        inner = inner.or(covers(term[*child].at, offset).then_some(*child))
    });
    inner.map_or(root, |child| deep(|| node_at(term, child, offset)))
}

/// Where a binder's type can be read.
enum Typed {
    Written(Type),
    As(NodeId),
    ElementOf(NodeId),
}

fn binders(kind: &Kind<NodeId>) -> Vec<(&Binder, Typed)> {
    fn defined(it: &Definition<NodeId>) -> (&Binder, Typed) {
        (
            &it.variable,
            it.declared
                .clone()
                .map_or(Typed::As(it.value), Typed::Written),
        )
    }
    fn imported(it: &Input) -> (&Binder, Typed) {
        (&it.variable, Typed::Written(it.ty.clone()))
    }
    match kind {
        Kind::Block(bindings, _) => bindings.iter().map(|it| defined(&it.definition)).collect(),
        Kind::Function(parameter, ty, _) => vec![(parameter, Typed::Written(ty.clone()))],
        Kind::Case(case) => {
            vec![
                (&case.head, Typed::ElementOf(case.list)),
                (&case.tail, Typed::As(case.list)),
            ]
        }
        Kind::Module(module) => module
            .inputs
            .iter()
            .map(imported)
            .chain(module.locals.iter().map(defined))
            .collect(),
        Kind::Code(inputs, _) | Kind::Rebinding(inputs, _) => inputs.iter().map(imported).collect(),
        Kind::Frozen(variables, _) => variables
            .iter()
            .map(|(it, ty)| (it, Typed::Written(ty.clone())))
            .collect(),
        Kind::Environment(fields) => fields
            .iter()
            .map(|(it, value)| (it, Typed::As(*value)))
            .collect(),
        _ => Vec::new(),
    }
}

/// The text that is described, and its type. At an `rcv` the constraints on its extras follow.
pub fn hover(source: &Source, offset: u32) -> Option<(Span, String)> {
    let lexeme = lexeme_at(&lex(source.text()), offset)?;
    let Parsed { mut term, root, .. } = parse(source).ok()?;
    let around = node_at(&term, root, lexeme.at.start);
    let outputs = match &term[around].kind {
        Kind::Module(module) => module.outputs.as_slice(),
        Kind::Rebinding(_, outputs) => outputs,
        _ => &[],
    };
    let outputs = outputs.iter().map(|it| {
        (
            it.at,
            it.declared
                .clone()
                .map_or(Typed::As(it.value), Typed::Written),
        )
    });
    let named = binders(&term[around].kind)
        .into_iter()
        .map(|(it, typed)| (it.at, typed))
        .chain(outputs)
        .find(|(at, _)| covers(*at, lexeme.at.start));
    let (at, typed) = named.unwrap_or((term[around].at, Typed::As(around)));
    let id = match typed {
        Typed::Written(ty) => return Some((at, abridged(ty, SHOWN))),
        Typed::As(id) | Typed::ElementOf(id) => id,
    };
    let Some((interface, rows)) = probe(&mut term, root, id) else {
        let ty = term[id].typing.core()?;
        let ty = match (typed, ty.shape()) {
            (Typed::ElementOf(_), crate::types::Shape::List(element)) => element,
            _ => ty,
        };
        return Some((at, abridged(ty, SHOWN)));
    };
    let mut lines = vec![abridged(ComponentType::Module(interface), SHOWN)];
    if matches!(term[id].kind, Kind::Receive(..)) {
        lines.push(format!(
            "// Under `constraint` and `hybrid`, its extras are the row r{}:",
            term[id].typing.first_row() + 1
        ));
        let constraints = rows.describe_one(term[id].typing.first_row());
        lines.extend(constraints.iter().map(|line| format!("//   {line}")));
        lines.extend(
            constraints
                .is_empty()
                .then(|| "//   no constraint".to_owned()),
        );
    }
    Some((at, lines.join("\n")))
}

/// For a variable its binder, for a type alias its `type`, and for a name the output that bears it.
pub fn definition(source: &Source, offset: u32) -> Option<Span> {
    let lexemes = lex(source.text());
    let (lexeme, Parsed { term, root, .. }) = (lexeme_at(&lexemes, offset)?, parse(source).ok()?);
    let spelling = |at: Span| source.text().get(at.range());
    match (
        lexeme.token,
        &term[node_at(&term, root, lexeme.at.start)].kind,
    ) {
        (Token::Variable, Kind::Variable(variable)) => {
            binder_of(&term, root, variable, lexeme.at.start, None)
        }
        (Token::Variable, kind) if binders(kind).iter().any(|(it, _)| it.at == lexeme.at) => {
            Some(lexeme.at)
        }
        (Token::Variable, _) => {
            let aliases = lexemes
                .windows(2)
                .filter(|pair| pair[0].token == Token::Type)
                .map(|pair| pair[1].at);
            aliases
                .rev()
                .find(|at| *at <= lexeme.at && spelling(*at) == spelling(lexeme.at))
        }
        (Token::Name, _) => {
            let outputs = term.nodes().flat_map(|(_, node)| match &node.kind {
                Kind::Module(module) => module.outputs.as_slice(),
                Kind::Rebinding(_, outputs) => outputs,
                _ => &[],
            });
            let namesakes = outputs
                .map(|it| it.at)
                .filter(|at| spelling(*at) == spelling(lexeme.at));
            namesakes.min_by_key(|at| at.start.abs_diff(lexeme.at.start))
        }
        _ => None,
    }
}

/// Goes down to the use at `offset`. `found` is the innermost binder of the variable so far.
fn binder_of(
    term: &Term,
    id: NodeId,
    variable: &str,
    offset: u32,
    mut found: Option<Span>,
) -> Option<Span> {
    let (kind, mut inner) = (&term[id].kind, None);
    let mut namesakes = binders(kind)
        .into_iter()
        .map(|(it, _)| it)
        .filter(|it| it.name == variable)
        .map(|it| it.at);
    kind.visit(|part| match part {
        _ if inner.is_some() => {}
        Part::Binds(name) if name == variable => found = namesakes.next(),
        Part::Child(child) if covers(term[*child].at, offset) => inner = Some(*child),
        Part::Sandboxed(child) if covers(term[*child].at, offset) => {
            (inner, found) = (Some(*child), namesakes.next())
        }
        _ => {}
    });
    inner.map_or(found, |child| {
        deep(|| binder_of(term, child, variable, offset, found))
    })
}
