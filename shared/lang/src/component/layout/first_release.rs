//! The uses of format 1's tags that the first release gave no meaning.
//!
//! A node believes a body that is in a format it reads. One of that release would compare two lists by their
//! addresses, so a term that compares lists must not reach it, though each of its forms has a tag in format 1.

use crate::term::{Binary, Binding, Form, Kind, NodeId, Term, Unary};
use crate::types::Type;

/// Whether the first release knows this form over parts of these types.
#[inline]
pub(super) fn has_meaning(term: &Term, kind: &Kind<NodeId>) -> bool {
    let ty = |id: &NodeId| term[*id].typing.core();
    let is_never = |id: &NodeId| ty(id) == Some(&Type::NEVER);
    let is_scalar = |id: &NodeId| ty(id).is_some_and(Type::is_scalar);

    match kind {
        Kind::Binary(Binary::Equal | Binary::NotEqual, left, right) => {
            is_scalar(left) && is_scalar(right)
        }
        Kind::Binary(Binary::Cons, _, tail) => !is_never(tail),
        Kind::Binary(_, left, right) => !is_never(left) && !is_never(right),
        Kind::Unary(Unary::Negate | Unary::Not, operand)
        | Kind::Apply(operand, _)
        | Kind::NameApply(operand, _)
        | Kind::Select(operand, _) => !is_never(operand),
        Kind::Case(case) => !is_never(&case.list),
        Kind::Result(operand) => {
            let typing = &term[*operand].typing;
            typing.is_configuration() || !typing.is_module()
        }
        Kind::Block(bindings, _) => bindings.iter().all(|binding| {
            let is_plain = |value: NodeId| term[value].kind.form() == Form::Function;
            !matches!(binding, Binding::LetRec(group) if !group.iter().all(|one| is_plain(one.value)))
        }),

        // These mean what they did, or have no tag in format 1.
        Kind::Int(_)
        | Kind::Bool(_)
        | Kind::String(_)
        | Kind::Unit
        | Kind::Variable(_)
        | Kind::Prelude(_)
        | Kind::Library(_)
        | Kind::Function(..)
        | Kind::TypeFunction(..)
        | Kind::TypeApply(..)
        | Kind::If(..)
        | Kind::List(_)
        | Kind::Tuple(_)
        | Kind::Tag(..)
        | Kind::Match(..)
        | Kind::Ascribe(..)
        | Kind::Unary(Unary::RunCode | Unary::New | Unary::Deref, _)
        | Kind::Module(_)
        | Kind::Delete(..)
        | Kind::Link(..)
        | Kind::LazyLink(..)
        | Kind::Rename(..)
        | Kind::Run(..)
        | Kind::Receive(..)
        | Kind::Send(..)
        | Kind::Code(..)
        | Kind::Rebinding(..)
        | Kind::NameFunction(..)
        | Kind::Environment(_)
        | Kind::Within(..)
        | Kind::Frozen(..)
        | Kind::Defrost(..)
        | Kind::Message(..)
        | Kind::Invalid => true,
    }
}
