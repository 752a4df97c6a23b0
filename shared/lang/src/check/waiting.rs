//! Which arguments of a generic function need to know their parameter's type.

use super::checker::{Checker, Meaning};
use super::unknowns::has_unknowns;
use crate::term::{Binary, Kind, NodeId, Prelude, Unary};
use crate::types::{Shape, Type};

impl Checker<'_> {
    /// Whether an argument is checked only after those whose types can be found alone.
    pub(super) fn waits(&self, argument: NodeId, parameter: &Type) -> bool {
        if !has_unknowns(parameter) {
            return false;
        }

        if let Shape::Function(..) = parameter.shape() {
            let mut head = argument;
            while let Kind::Apply(inner, _)
            | Kind::NameApply(inner, _)
            | Kind::TypeApply(inner, _) = &self.term[head].kind
            {
                head = *inner;
            }
            if self.is_plainly_generic(head) {
                return true;
            }
        }

        let takes_functions = parameter.has_function();
        let mut parts = vec![argument];
        while let Some(id) = parts.pop() {
            let node = &self.term[id];
            let lacks_a_type = matches!(&node.kind, Kind::Function(_, ty, _) if ty.is_unknown());
            if lacks_a_type || (takes_functions && self.is_plainly_generic(id)) {
                return true;
            }
            add_parts_with_expectations(&node.kind, &mut parts);
        }
        false
    }

    /// Whether `id` can be told to be a generic function without checking it.
    fn is_plainly_generic(&self, id: NodeId) -> bool {
        let kind = &self.term[id].kind;
        if let Kind::Library(function) = kind {
            return function.ty().is_generic();
        }
        let Kind::Variable(variable) = kind else {
            return false;
        };

        match self.scope.get(variable) {
            Some(Meaning::Value(ty) | Meaning::Input(ty, _)) => ty.is_generic(),
            Some(Meaning::Def(_) | Meaning::NotYetTyped) => false,
            None => [Prelude::Fail, Prelude::Try]
                .iter()
                .any(|function| function.name() == variable),
        }
    }
}

/// Adds the parts to which a form hands on what is expected of it: its branches, bodies, elements,
/// fields and payloads.
fn add_parts_with_expectations(kind: &Kind<NodeId>, parts: &mut Vec<NodeId>) {
    match kind {
        Kind::Block(_, part)
        | Kind::Function(_, _, part)
        | Kind::TypeFunction(_, part)
        | Kind::NameFunction(_, part)
        | Kind::Tag(_, part)
        | Kind::Code(_, part)
        | Kind::Within(_, part)
        | Kind::Frozen(_, part)
        | Kind::Defrost(_, _, part)
        | Kind::Unary(Unary::New, part) => parts.push(*part),
        Kind::If(_, a, b) | Kind::Binary(Binary::Cons | Binary::Append | Binary::With, a, b) => {
            parts.extend([a, b]);
        }
        Kind::Case(case) => parts.extend([case.empty, case.otherwise]),
        Kind::Match(_, arms) => parts.extend(arms.iter().map(|(_, body)| body)),
        Kind::List(_) | Kind::Tuple(_) | Kind::Environment(_) | Kind::Rebinding(..) => {
            kind.for_each_child(|part| parts.push(*part));
        }
        Kind::Int(_)
        | Kind::Bool(_)
        | Kind::String(_)
        | Kind::Unit
        | Kind::Variable(_)
        | Kind::Prelude(_)
        | Kind::Library(_)
        | Kind::Apply(..)
        | Kind::TypeApply(..)
        | Kind::NameApply(..)
        | Kind::Ascribe(..)
        | Kind::Unary(..)
        | Kind::Binary(..)
        | Kind::Module(_)
        | Kind::Delete(..)
        | Kind::Link(..)
        | Kind::LazyLink(..)
        | Kind::Rename(..)
        | Kind::Run(..)
        | Kind::Result(_)
        | Kind::Receive(..)
        | Kind::Send(..)
        | Kind::Select(..)
        | Kind::Message(..)
        | Kind::Invalid => {}
    }
}
