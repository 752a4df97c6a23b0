//! Tuples, tags, and equality.

use super::checker::Checker;
use super::elaborate::Edit;
use super::expected::Expected;
use crate::diagnostic::Diagnostic;
use crate::name::Symbol;
use crate::term::NodeId;
use crate::types::{Bound, Shape, Type, lookup};

impl Checker<'_> {
    pub(super) fn tuple(&mut self, parts: &[NodeId], expected: &Expected) -> Type {
        let expected = self.unveil(expected);
        let types = parts.iter().enumerate().map(|(index, part)| {
            let expected = expected.part(|shape| {
                let Shape::Tuple(parts) = shape else {
                    return None;
                };
                parts.get(index)
            });
            self.core_as(*part, &expected)
        });
        Type::new(Shape::Tuple(types.collect()))
    }

    pub(super) fn tag(&mut self, tag: &Symbol, payload: NodeId, expected: &Expected) -> Type {
        let expected = self.unveil(expected).part(|shape| {
            let Shape::Variant(tags) = shape else {
                return None;
            };
            lookup(tags, tag)
        });
        let ty = self.core_as(payload, &expected);
        Type::new(Shape::Variant(vec![(tag.clone(), ty)]))
    }

    /// `==` and `!=`. The type at which they compare decides which fields count, so an explicit
    /// term has both operands at that very type.
    pub(super) fn equality(&mut self, operator: &str, left: NodeId, right: NodeId) -> Type {
        let operands = [left, right].map(|id| self.branch(id, &Expected::NOTHING));
        let [(_, first), (_, second)] = &operands;

        let bound = self
            .relations
            .bound(Bound::Upper, first, second, &self.names);
        let ty = match bound {
            Ok(ty) if self.infers() || first == second => ty,
            // The left one is at fault, whatever the right one is.
            _ if !first.is_data() => first.clone(),
            _ => {
                let expected = format!("`{}`", first.in_brief());
                self.wrong_form(
                    right,
                    second,
                    &expected,
                    format_args!("wrong operand for `{operator}`"),
                );
                return Type::BOOL;
            }
        };

        if !ty.is_data() {
            let (id, found) = &operands[usize::from(first.is_data())];
            let error = Diagnostic::new(self.at(*id), format!("`{operator}` cannot compare this"))
                .label(format!("expected data, found `{}`", found.in_brief()))
                .hint("data is built from ints, bools, strings, units, lists, tuples, variants and environments");
            self.report(error);
        }
        for (id, found) in &operands {
            if *found != ty {
                self.edits.push((*id, Edit::Ascription(ty.clone())));
            }
        }
        Type::BOOL
    }
}
