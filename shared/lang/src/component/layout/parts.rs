//! The order in which the parts of an expression are written.

use crate::term::{Kind, NodeId};

/// Appends the parts of an expression, in the order in which its entry refers to them.
///
/// This order fixes the layout of a body, so it is not left to the language's own traversal.
#[inline]
pub(super) fn list_parts(kind: &Kind<NodeId>, parts: &mut Vec<NodeId>) {
    match kind {
        Kind::Int(_)
        | Kind::Bool(_)
        | Kind::String(_)
        | Kind::Unit
        | Kind::Variable(_)
        | Kind::Prelude(_)
        | Kind::Library(_)
        | Kind::Invalid => {}

        Kind::Function(_, _, only)
        | Kind::TypeFunction(_, only)
        | Kind::TypeApply(only, _)
        | Kind::Tag(_, only)
        | Kind::Ascribe(only, _)
        | Kind::Unary(_, only)
        | Kind::Delete(only, _)
        | Kind::Link(_, only)
        | Kind::LazyLink(_, only)
        | Kind::Rename(_, only)
        | Kind::Run(_, only)
        | Kind::Result(only)
        | Kind::Code(_, only)
        | Kind::NameFunction(_, only)
        | Kind::NameApply(only, _)
        | Kind::Select(only, _)
        | Kind::Frozen(_, only) => parts.push(*only),

        Kind::Apply(first, second)
        | Kind::Binary(_, first, second)
        | Kind::Send(first, second)
        | Kind::Within(first, second)
        | Kind::Message(first, _, second) => parts.extend([*first, *second]),

        Kind::If(first, second, third) | Kind::Defrost(first, second, third) => {
            parts.extend([*first, *second, *third]);
        }

        Kind::Block(bindings, body) => {
            for binding in bindings {
                binding.for_each_value(|value| parts.push(*value));
            }
            parts.push(*body);
        }
        Kind::List(elements) | Kind::Tuple(elements) => parts.extend(elements),
        Kind::Match(value, arms) => {
            parts.push(*value);
            parts.extend(arms.iter().map(|(_, body)| *body));
        }
        Kind::Case(case) => parts.extend([case.list, case.empty, case.otherwise]),
        Kind::Module(module) => {
            parts.extend(module.outputs.iter().map(|output| output.value));
            parts.extend(module.locals.iter().map(|local| local.value));
            parts.extend(module.program);
        }
        Kind::Receive(_, origin) => parts.extend(origin.operand()),
        Kind::Rebinding(_, outputs) => parts.extend(outputs.iter().map(|output| output.value)),
        Kind::Environment(fields) => parts.extend(fields.iter().map(|(_, value)| *value)),
    }
}
