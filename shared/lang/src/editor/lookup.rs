//! The type of what stands at a position, and where it was defined. Both work on a text with
//! errors too.

use crate::check::probe;
use crate::limits::deep;
use crate::rows::Rows;
use crate::source::{Source, Span};
use crate::syntax::lexer::{Lexeme, Token, lex};
use crate::syntax::{Parsed, parse};
use crate::term::{Binder, Definition, Input, Kind, NodeId, Output, Part, Term};
use crate::text::abridged;
use crate::types::{Shape, Type};

const LONGEST_TYPE: usize = 4_000;

/// The text that is described, and its type. At an `rcv` the constraints on its extras follow.
pub fn hover(source: &Source, offset: u32) -> Option<(Span, String)> {
    let lexeme = lexeme_at(&lex(source.text()), offset)?;
    let Parsed { mut term, root, .. } = parse(source).ok()?;
    let (at, typed) = subject_at(&term, root, lexeme.at.start);
    let id = match &typed {
        Typed::Written(ty) => return Some((at, abridged(ty, LONGEST_TYPE))),
        Typed::As(id) | Typed::ElementOf(id) => *id,
    };

    if let Some((interface, rows)) = probe(&mut term, root, id) {
        let mut lines = vec![abridged(interface, LONGEST_TYPE)];
        if let Kind::Receive(..) = term[id].kind {
            lines.extend(describe_row(&rows, term[id].typing.first_row()));
        }
        return Some((at, lines.join("\n")));
    }

    // It is no module, but the probe has typed the whole term.
    let mut ty = term[id].typing.core()?;
    if let Typed::ElementOf(_) = typed
        && let Shape::List(element) = ty.shape()
    {
        ty = element;
    }
    Some((at, abridged(ty, LONGEST_TYPE)))
}

/// For a variable its binder, for a type alias its `type`, and for a name the output that bears it.
pub fn definition(source: &Source, offset: u32) -> Option<Span> {
    let lexemes = lex(source.text());
    let Lexeme { token, at, .. } = lexeme_at(&lexemes, offset)?;
    let Parsed { term, root, .. } = parse(source).ok()?;
    let is_namesake =
        |other: &Span| source.text().get(other.range()) == source.text().get(at.range());

    // Which output a name will be linked to is not known before the run, so the nearest is taken.
    if token == Token::Name {
        return term
            .nodes()
            .flat_map(|(_, node)| Introduced::by(&node.kind).outputs)
            .map(|output| output.at)
            .filter(is_namesake)
            .min_by_key(|output| output.start.abs_diff(at.start));
    }
    if token != Token::Variable {
        return None;
    }

    let kind = &term[node_at(&term, root, at.start)].kind;
    if let Kind::Variable(variable) = kind {
        return binder_of(&term, root, variable, at.start, None);
    }
    let binders = Introduced::by(kind).binders;
    if binders.iter().any(|(binder, _)| binder.at == at) {
        return Some(at);
    }

    // The term has no aliases left, so they are looked for among the tokens.
    lexemes
        .windows(2)
        .filter(|pair| pair[0].token == Token::Type)
        .map(|pair| pair[1].at)
        .rfind(|alias| *alias <= at && is_namesake(alias))
}

fn covers(at: Span, offset: u32) -> bool {
    (at.start..at.end).contains(&offset)
}

/// The token under a cursor, or the word that the cursor is just behind.
fn lexeme_at(lexemes: &[Lexeme], offset: u32) -> Option<Lexeme> {
    let word = lexemes
        .iter()
        .filter(|lexeme| matches!(lexeme.token, Token::Variable | Token::Name))
        .find(|lexeme| covers(lexeme.at, offset) || lexeme.at.end == offset);
    let is_under = |lexeme: &&Lexeme| covers(lexeme.at, offset) && lexeme.token != Token::Comment;
    word.or_else(|| lexemes.iter().find(is_under)).copied()
}

/// The innermost expression at an offset.
fn node_at(term: &Term, mut id: NodeId, offset: u32) -> NodeId {
    loop {
        let mut inner = None;
        term[id].kind.for_each_child(|child| {
            if inner.is_none() && covers(term[*child].at, offset) {
                inner = Some(*child);
            }
        });
        match inner {
            Some(child) => id = child,
            None => return id,
        }
    }
}

/// The binder or the output at an offset, or else the innermost expression there.
fn subject_at(term: &Term, root: NodeId, offset: u32) -> (Span, Typed) {
    let id = node_at(term, root, offset);
    let introduced = Introduced::by(&term[id].kind);
    for (binder, typed) in introduced.binders {
        if covers(binder.at, offset) {
            return (binder.at, typed);
        }
    }
    for output in introduced.outputs {
        if covers(output.at, offset) {
            return (output.at, Typed::of(output.declared.as_ref(), output.value));
        }
    }
    (term[id].at, Typed::As(id))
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

/// Goes down to the use at `offset`. `found` is the innermost binder of the variable so far.
fn binder_of(
    term: &Term,
    id: NodeId,
    variable: &str,
    offset: u32,
    mut found: Option<Span>,
) -> Option<Span> {
    let kind = &term[id].kind;
    let mut namesakes = Introduced::by(kind)
        .binders
        .into_iter()
        .filter(|(binder, _)| binder.name == variable)
        .map(|(binder, _)| binder.at);

    let mut inner = None;
    kind.visit(|part| {
        if inner.is_some() {
            return;
        }
        match part {
            Part::Binds(name) if name == variable => found = namesakes.next(),
            Part::Child(child) if covers(term[*child].at, offset) => inner = Some(*child),
            // It sees no outer binder, only those of its own form.
            Part::Sandboxed(child) if covers(term[*child].at, offset) => {
                inner = Some(*child);
                found = namesakes.next();
            }
            Part::Binds(_) | Part::Child(_) | Part::Sandboxed(_) => {}
        }
    });

    match inner {
        Some(child) => deep(|| binder_of(term, child, variable, offset, found)),
        None => found,
    }
}

/// Where a binder's type can be read.
enum Typed {
    Written(Type),
    As(NodeId),
    ElementOf(NodeId),
}

impl Typed {
    fn of(declared: Option<&Type>, value: NodeId) -> Typed {
        match declared {
            Some(ty) => Typed::Written(ty.clone()),
            None => Typed::As(value),
        }
    }
}

/// The variables, fields and outputs that one form introduces.
#[derive(Default)]
struct Introduced<'a> {
    /// In the order in which [`Kind::visit`] binds them.
    binders: Vec<(&'a Binder, Typed)>,
    outputs: &'a [Output<NodeId>],
}

impl<'a> Introduced<'a> {
    fn by(kind: &'a Kind<NodeId>) -> Self {
        let mut all = Self::default();
        match kind {
            Kind::Block(bindings, _) => {
                for binding in bindings {
                    all.add_definition(&binding.definition);
                }
            }
            Kind::Function(parameter, ty, _) => all.add_written(parameter, ty),
            Kind::Case(case) => {
                all.binders.push((&case.head, Typed::ElementOf(case.list)));
                all.binders.push((&case.tail, Typed::As(case.list)));
            }
            Kind::Module(module) => {
                all.add_inputs(&module.inputs);
                for local in &module.locals {
                    all.add_definition(local);
                }
                all.outputs = &module.outputs;
            }
            Kind::Code(inputs, _) => all.add_inputs(inputs),
            Kind::Rebinding(inputs, outputs) => {
                all.add_inputs(inputs);
                all.outputs = outputs;
            }
            Kind::Frozen(variables, _) => {
                for (variable, ty) in variables {
                    all.add_written(variable, ty);
                }
            }
            Kind::Environment(fields) => {
                for (field, value) in fields {
                    all.binders.push((field, Typed::As(*value)));
                }
            }
            Kind::Int(_)
            | Kind::Bool(_)
            | Kind::String(_)
            | Kind::Unit
            | Kind::Variable(_)
            | Kind::Prelude(_)
            | Kind::Apply(..)
            | Kind::If(..)
            | Kind::List(_)
            | Kind::Ascribe(..)
            | Kind::Unary(..)
            | Kind::Binary(..)
            | Kind::Delete(..)
            | Kind::Link(..)
            | Kind::LazyLink(..)
            | Kind::Rename(..)
            | Kind::Run(..)
            | Kind::Result(_)
            | Kind::Receive(..)
            | Kind::Send(..)
            | Kind::NameFunction(..)
            | Kind::NameApply(..)
            | Kind::Select(..)
            | Kind::Within(..)
            | Kind::Defrost(..)
            | Kind::Message(..)
            | Kind::Invalid => {}
        }
        all
    }

    fn add_written(&mut self, binder: &'a Binder, ty: &Type) {
        self.binders.push((binder, Typed::Written(ty.clone())));
    }

    fn add_definition(&mut self, definition: &'a Definition<NodeId>) {
        let typed = Typed::of(definition.declared.as_ref(), definition.value);
        self.binders.push((&definition.variable, typed));
    }

    fn add_inputs(&mut self, inputs: &'a [Input]) {
        for input in inputs {
            self.add_written(&input.variable, &input.ty);
        }
    }
}
