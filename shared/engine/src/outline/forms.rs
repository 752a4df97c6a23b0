//! What each form of expression means for fuel: which of its parts it puts off, and how large it is itself.

#![warn(clippy::wildcard_enum_match_arm)]

use tenon_lang::term::{Binary, BindingForm, Kind, NodeId, Term};
use tenon_lang::types::{Shape, Type};

/// Whether it is a `fun`, of a value or of a name.
pub(crate) fn is_function(kind: &Kind<NodeId>) -> bool {
    matches!(kind, Kind::Function(..) | Kind::NameFunction(..))
}

/// Meets each part of an expression that is a text.
pub(super) fn for_each_text(term: &Term, id: NodeId, mut meet: impl FnMut(NodeId)) {
    let is_configuration = |part: NodeId| term[part].typing.is_configuration();
    let kind = &term[id].kind;
    match kind {
        Kind::Function(..)
        | Kind::NameFunction(..)
        | Kind::Module(_)
        | Kind::Code(..)
        | Kind::Rebinding(..)
        | Kind::Frozen(..) => kind.for_each_child(|part| meet(*part)),
        Kind::Block(bindings, _) => {
            for binding in bindings {
                if binding.form == BindingForm::Def {
                    meet(binding.definition.value);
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
        | Kind::Apply(..)
        | Kind::If(..)
        | Kind::List(_)
        | Kind::Case(_)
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

/// The size of an expression without its parts. `names` is how many names the `fun 'a`s around it mention.
pub(super) fn own_size(term: &Term, id: NodeId, names: usize) -> usize {
    /// Each operation copies the name arguments.
    const NAMES_PER_SIZE: usize = 8;

    let kind = &term[id].kind;
    let copied_types = || {
        if names == 0 {
            return 0;
        }
        size_of_types_with_names(term, kind)
    };

    let extra = match kind {
        Kind::Module(module) => module.inputs.len() + copied_types(),
        Kind::Receive(..) | Kind::Send(..) | Kind::Message(..) => copied_types(),
        Kind::Link(pairs, _) | Kind::LazyLink(pairs, _) => pairs.len(),
        Kind::Rename(renaming, _) => renaming.inputs.len() + renaming.outputs.len(),
        Kind::Within(environment, _) => field_count(&term[*environment].ty()),

        Kind::Int(_)
        | Kind::Bool(_)
        | Kind::String(_)
        | Kind::Unit
        | Kind::Variable(_)
        | Kind::Prelude(_)
        | Kind::Block(..)
        | Kind::Function(..)
        | Kind::Apply(..)
        | Kind::If(..)
        | Kind::List(_)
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
    1 + extra + names / NAMES_PER_SIZE
}

/// The parts of the types that a form lists or that its parts have, where those mention a name variable.
/// Such a type is copied each time, to fill the variable in.
fn size_of_types_with_names(term: &Term, kind: &Kind<NodeId>) -> usize {
    let size = |ty: &Type| match ty.name_variables() {
        [] => 0,
        _ => ty.size(),
    };

    let mut of_parts = 0;
    let mut listed = 0;
    kind.map(
        |part| of_parts += size(&term[*part].ty()),
        |ty| listed += size(ty),
    );
    of_parts + listed
}

/// Unfolding would not change how many fields there are.
fn field_count(mut ty: &Type) -> usize {
    while let Shape::Mu(body) = ty.shape() {
        ty = body;
    }
    ty.fields().len()
}
