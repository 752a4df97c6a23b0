//! Keeps a text well typed once constants stand for its name variables, and types for its type variables.
//!
//! `<<| 'a: int>>` and `<<| 'b: bool>>` have an upper bound, but with `X` for both they have none. The
//! checker found the bound while the names were apart, so each operand is held to that, and none is sought.

use tenon_lang::name::Name;
use tenon_lang::term::{Binary, Kind, NodeId};
use tenon_lang::types::{Shape, Type, field, lookup};

/// Replaces each operand of `kind` that a bound is taken of by what `hold` makes of it and the type that it
/// must have. `result` is the type of the whole, and `type_of` gives that of the part at a position.
pub(crate) fn pin_operands(
    kind: &mut Kind<NodeId>,
    result: &Type,
    type_of: &dyn Fn(usize) -> Type,
    hold: &mut dyn FnMut(NodeId, Type) -> NodeId,
) {
    let mut pin = |operand: &mut NodeId, position: usize, wanted: &Type| {
        if type_of(position) != *wanted {
            *operand = hold(*operand, wanted.clone());
        }
    };
    let element = || {
        let Shape::List(element) = result.shape() else {
            return Type::UNKNOWN;
        };
        element.clone()
    };

    match kind {
        Kind::If(_, then, otherwise) => {
            pin(then, 1, result);
            pin(otherwise, 2, result);
        }
        Kind::Case(case) => {
            pin(&mut case.empty, 1, result);
            pin(&mut case.otherwise, 2, result);
        }
        Kind::Match(_, arms) => {
            for (position, (_, body)) in (1..).zip(arms) {
                pin(body, position, result);
            }
        }
        Kind::Defrost(frozen, _, otherwise) => {
            if let Shape::Frozen(variables, _) = type_of(0).shape() {
                let wanted = Shape::Frozen(variables.clone(), result.clone());
                pin(frozen, 0, &Type::new(wanted));
            }
            pin(otherwise, 2, result);
        }

        Kind::List(elements) => {
            for (position, operand) in elements.iter_mut().enumerate() {
                pin(operand, position, &element());
            }
        }
        Kind::Binary(Binary::Cons, head, tail) => {
            pin(head, 0, &element());
            pin(tail, 1, result);
        }
        Kind::Binary(Binary::Append, front, back) => {
            pin(front, 0, result);
            pin(back, 1, result);
        }
        Kind::Binary(Binary::With, base, extension) => {
            pin(base, 0, &with_fields_of(result, &type_of(0)));
            pin(extension, 1, &with_fields_of(result, &type_of(1)));
        }

        Kind::Binary(Binary::Override, under, over) => {
            pin(
                under,
                0,
                &open_as_in(result, &type_of(0), &|name| Some(name.clone())),
            );
            pin(
                over,
                1,
                &open_as_in(result, &type_of(1), &|name| Some(name.clone())),
            );
        }
        Kind::Binary(Binary::Rebind, rebinding, code) => {
            let given = type_of(0);
            let Shape::Rebinding { defined, .. } = given.shape() else {
                return;
            };
            let unless_bound = |name: &Name| lookup(defined, name).is_none().then(|| name.clone());
            pin(
                rebinding,
                0,
                &open_as_in(result, &given, &|name| Some(name.clone())),
            );
            pin(code, 1, &open_as_in(result, &type_of(1), &unless_bound));
        }
        Kind::Rename(renaming, rebinding) => {
            let mut inputs = renaming.inputs.clone();
            inputs.sort();
            let renamed = |name: &Name| Some(lookup(&inputs, name).unwrap_or(name).clone());
            pin(rebinding, 0, &open_as_in(result, &type_of(0), &renamed));
        }

        // These take no bound of core types.
        Kind::Int(_)
        | Kind::Bool(_)
        | Kind::String(_)
        | Kind::Unit
        | Kind::Variable(_)
        | Kind::Prelude(_)
        | Kind::Library(_)
        | Kind::Block(..)
        | Kind::Function(..)
        | Kind::Apply(..)
        | Kind::TypeFunction(..)
        | Kind::TypeApply(..)
        | Kind::Tuple(_)
        | Kind::Tag(..)
        | Kind::Ascribe(..)
        | Kind::Unary(..)
        | Kind::Binary(..)
        | Kind::Module(_)
        | Kind::Delete(..)
        | Kind::Link(..)
        | Kind::LazyLink(..)
        | Kind::Run(..)
        | Kind::Result(_)
        | Kind::Receive(..)
        | Kind::Send(..)
        | Kind::Code(..)
        | Kind::Rebinding(..)
        | Kind::NameFunction(..)
        | Kind::NameApply(..)
        | Kind::Environment(_)
        | Kind::Select(..)
        | Kind::Within(..)
        | Kind::Frozen(..)
        | Kind::Message(..)
        | Kind::Invalid => {}
    }
}

/// The environment type `operand`, with the types that its fields have in `result`.
fn with_fields_of(result: &Type, operand: &Type) -> Type {
    let result = result.unfolded();
    let unfolded = operand.unfolded();

    let mut fields = unfolded.fields().to_vec();
    for own in &mut fields {
        if let Some(joined) = field(result.fields(), &own.name) {
            own.ty = joined.ty.clone();
        }
    }

    let pinned = Type::new(Shape::Environment(fields));
    if pinned == unfolded {
        return operand.clone();
    }
    pinned
}

/// The code or rebinding type `operand`, with the types that its open names have in `result`. `called` says
/// what a name is there, if it is still open.
fn open_as_in(result: &Type, operand: &Type, called: &dyn Fn(&Name) -> Option<Name>) -> Type {
    let (Shape::Code(met, _) | Shape::Rebinding { open: met, .. }) = result.shape() else {
        return operand.clone();
    };
    let mut shape = operand.shape().clone();
    let (Shape::Code(open, _) | Shape::Rebinding { open, .. }) = &mut shape else {
        return operand.clone();
    };

    // Names that could be equal must keep one type.
    if open.iter().any(|(name, _)| !name.is_constant()) {
        return operand.clone();
    }
    for (name, ty) in open {
        if let Some(bound) = called(name).and_then(|name| lookup(met, &name)) {
            *ty = bound.clone();
        }
    }
    Type::new(shape)
}
