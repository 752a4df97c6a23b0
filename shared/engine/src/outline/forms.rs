//! What each form of expression means for fuel: which of its parts it puts off, and how large it is itself.

#![warn(clippy::wildcard_enum_match_arm)]

use tenon_lang::limits::deep;
use tenon_lang::rows::Demand;
use tenon_lang::term::{Binary, Binding, Kind, Node, NodeId, Pattern, PatternKind, Term};
use tenon_lang::types::{Shape, Type};

/// Whether it is a `fun`, of a value, a type or a name.
pub(crate) fn is_function(kind: &Kind<NodeId>) -> bool {
    matches!(
        kind,
        Kind::Function(..) | Kind::TypeFunction(..) | Kind::NameFunction(..)
    )
}

/// Meets each part of an expression that is a text.
pub(super) fn for_each_text(term: &Term, id: NodeId, mut meet: impl FnMut(NodeId)) {
    let is_configuration = |part: NodeId| term[part].typing.is_configuration();
    let kind = &term[id].kind;
    match kind {
        Kind::Function(..)
        | Kind::TypeFunction(..)
        | Kind::NameFunction(..)
        | Kind::Module(_)
        | Kind::Code(..)
        | Kind::Rebinding(..)
        | Kind::Frozen(..) => kind.for_each_child(|part| meet(*part)),
        Kind::Block(bindings, _) => {
            for binding in bindings {
                if let Binding::Def(definition) = binding {
                    meet(definition.value);
                }
            }
        }

        // What is added to a configuration waits, and a configuration travels unevaluated.
        Kind::Binary(Binary::Add, left, right) if is_configuration(*left) => meet(*right),
        Kind::Binary(Binary::Add, left, right) if is_configuration(*right) => meet(*left),
        Kind::Send(component, _) if is_configuration(*component) => meet(*component),

        Kind::Int(_)
        | Kind::Bool(_)
        | Kind::String(_)
        | Kind::Unit
        | Kind::Variable(_)
        | Kind::Prelude(_)
        | Kind::Library(_)
        | Kind::Apply(..)
        | Kind::TypeApply(..)
        | Kind::If(..)
        | Kind::List(_)
        | Kind::Tuple(_)
        | Kind::Tag(..)
        | Kind::Case(_)
        | Kind::Match(..)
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
        | Kind::NameApply(..)
        | Kind::Environment(_)
        | Kind::Select(..)
        | Kind::Within(..)
        | Kind::Defrost(..)
        | Kind::Message(..)
        | Kind::Invalid => {}
    }
}

/// What the `fun`s around an expression pass to it besides values.
#[derive(Clone, Copy, Default)]
pub(super) struct Around {
    /// How many names the `fun 'a`s mention.
    pub names: usize,
    /// How many `fun <a>`s there are.
    pub types: usize,
}

/// The size of an expression without its parts.
pub(super) fn own_size(term: &Term, id: NodeId, around: Around) -> usize {
    /// An operation may copy the name and type arguments.
    const ARGUMENTS_PER_SIZE: usize = 8;

    let node = &term[id];
    let arguments = around.names + around.types;
    let copied_types = || {
        if arguments == 0 {
            return 0;
        }
        size_of_copied_types(term, &node.kind)
    };

    let extra = match &node.kind {
        Kind::Module(module) => module.inputs.len() + copied_types(),
        Kind::Receive(..) | Kind::Send(..) | Kind::Message(..) => copied_types(),
        Kind::Link(pairs, _) | Kind::LazyLink(pairs, _) => pairs.len(),
        Kind::Rename(renaming, _) => renaming.inputs.len() + renaming.outputs.len(),
        Kind::Within(environment, _) => field_count(&term[*environment].ty()),
        Kind::Result(module) if !term[*module].typing.is_configuration() => field_count(&node.ty()),
        // A type variable alone is only passed on.
        Kind::TypeApply(_, argument) if matches!(argument.shape(), Shape::Variable(_)) => 0,
        Kind::TypeApply(_, argument) => copied_size(argument),
        Kind::Match(_, arms) => arms.iter().map(|(pattern, _)| pattern_size(pattern)).sum(),
        Kind::Block(bindings, _) => bindings.iter().map(binding_size).sum(),

        Kind::Int(_)
        | Kind::Bool(_)
        | Kind::String(_)
        | Kind::Unit
        | Kind::Variable(_)
        | Kind::Prelude(_)
        | Kind::Library(_)
        | Kind::Function(..)
        | Kind::Apply(..)
        | Kind::TypeFunction(..)
        | Kind::If(..)
        | Kind::List(_)
        | Kind::Tuple(_)
        | Kind::Tag(..)
        | Kind::Case(_)
        | Kind::Ascribe(..)
        | Kind::Unary(..)
        | Kind::Binary(..)
        | Kind::Delete(..)
        | Kind::Run(..)
        | Kind::Result(_)
        | Kind::Code(..)
        | Kind::Rebinding(..)
        | Kind::NameFunction(..)
        | Kind::NameApply(..)
        | Kind::Environment(_)
        | Kind::Select(..)
        | Kind::Frozen(..)
        | Kind::Defrost(..)
        | Kind::Invalid => 0,
    };

    let copied_rows = match around.types {
        0 => 0,
        _ => size_of_rows(node),
    };
    1 + extra + copied_rows + arguments / ARGUMENTS_PER_SIZE
}

fn binding_size(binding: &Binding<NodeId>) -> usize {
    match binding {
        Binding::Pattern { pattern, .. } => pattern_size(pattern),
        Binding::Let(_) | Binding::LetRec(_) | Binding::Def(_) => 0,
    }
}

fn pattern_size(pattern: &Pattern) -> usize {
    /// This makes a string as dear to match as to compare.
    const BYTES_PER_SIZE: usize = 8;

    let mut size = 1;
    if let PatternKind::String(text) = pattern.kind() {
        size += text.len() / BYTES_PER_SIZE;
    }
    let add = |part| size += deep(|| pattern_size(part));
    pattern.kind().for_each_part(add);
    size
}

/// The parts of a type that mentions a name or type variable. Such a type is copied each time, to fill the
/// variable in.
pub(crate) fn copied_size(ty: &Type) -> usize {
    if ty.name_variables().is_empty() && ty.type_variables().is_empty() {
        return 0;
    }
    ty.size()
}

/// The same for the types that a form lists or that its parts have.
fn size_of_copied_types(term: &Term, kind: &Kind<NodeId>) -> usize {
    let mut of_parts = 0;
    let mut listed = 0;
    kind.map(
        |part| of_parts += copied_size(&term[*part].ty()),
        |ty| listed += copied_size(ty),
    );
    of_parts + listed
}

/// The constraints of a whole module expression, which are copied to fill type variables in.
fn size_of_rows(node: &Node) -> usize {
    let constraints = node.typing.rows().map_or(&[][..], |rows| &rows.constraints);
    let sizes = constraints
        .iter()
        .map(|constraint| match &constraint.demand {
            Demand::Absent => 1,
            Demand::Fits(ty) => 1 + copied_size(ty),
        });
    sizes.sum()
}

/// Unfolding would not change how many fields there are.
fn field_count(mut ty: &Type) -> usize {
    while let Shape::Mu(body) = ty.shape() {
        ty = body;
    }
    ty.fields().len()
}
