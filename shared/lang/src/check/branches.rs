//! The forms that take the upper bound of several types.

use super::checker::Checker;
use super::elaborate::Edit;
use super::expected::Expected;
use crate::diagnostic::Diagnostic;
use crate::term::{Case, NodeId};
use crate::types::{Bound, NoBound, Shape, Type};

/// An expression and its type.
pub(super) type Branch = (NodeId, Type);

pub(super) const BRANCHES_DIFFER: &str = "the branches have no type in common";

impl Checker<'_> {
    pub(super) fn branch(&mut self, id: NodeId, expected: &Expected) -> Branch {
        (id, self.core_as(id, expected))
    }

    /// The least upper bound of `start` and the types of `branches`. If they have none, it is the
    /// expected type, provided that each fits it.
    pub(super) fn join(
        &mut self,
        start: &Type,
        branches: &[Branch],
        expected: &Expected,
        message: &str,
    ) -> Type {
        let mut so_far = start.clone();
        for (id, found) in branches {
            so_far = match self
                .relations
                .bound(Bound::Upper, &so_far, found, &self.names)
            {
                Ok(ty) => ty,
                Err(no_bound) => {
                    return match self.take_expected(start, branches, expected) {
                        Some(ty) => ty,
                        None => self.report(self.no_join(&so_far, *id, found, &no_bound, message)),
                    };
                }
            };
        }
        so_far
    }

    fn take_expected(
        &mut self,
        start: &Type,
        branches: &[Branch],
        expected: &Expected,
    ) -> Option<Type> {
        let ty = self.settled(expected)?;
        let mut types = branches.iter().map(|(_, found)| found).chain([start]);
        if !types.all(|found| self.relations.is_subtype(found, &ty)) {
            return None;
        }

        // With the first at that type, it is the bound of them all.
        let (first, _) = branches.first()?;
        self.edits.push((*first, Edit::Ascription(ty.clone())));
        Some(ty)
    }

    fn no_join(
        &self,
        before: &Type,
        id: NodeId,
        found: &Type,
        no_bound: &NoBound,
        message: &str,
    ) -> Diagnostic {
        let before = before.in_brief();
        let found = found.in_brief();
        Diagnostic::new(self.at(id), message)
            .label(format!(
                "expected something like `{before}`, found `{found}`"
            ))
            .hint(no_bound.to_string())
    }

    pub(super) fn conditional(
        &mut self,
        condition: NodeId,
        branches: [NodeId; 2],
        expected: &Expected,
    ) -> Type {
        self.expect(condition, &Type::BOOL, "a condition is a bool");
        let branches = branches.map(|id| self.branch(id, expected));
        self.join(&Type::NEVER, &branches, expected, BRANCHES_DIFFER)
    }

    pub(super) fn list(&mut self, elements: &[NodeId], expected: &Expected) -> Type {
        let expected = self.unveil(expected).element();
        let elements: Vec<_> = elements
            .iter()
            .map(|id| self.branch(*id, &expected))
            .collect();
        let message = "the elements have no type in common";
        Type::list(self.join(&Type::NEVER, &elements, &expected, message))
    }

    /// The type of the elements of the list `id`.
    pub(super) fn elements(&mut self, id: NodeId, ty: &Type, message: &str) -> Type {
        let Shape::List(element) = ty.shape() else {
            return self.never_or_wrong_form(id, ty, "a list", message);
        };
        element.clone()
    }

    pub(super) fn case(&mut self, case: &Case<NodeId>, expected: &Expected) -> Type {
        let list = self.core(case.list);
        let element = self.elements(case.list, &list, "`case` takes a list apart");
        let tail = if element.is_unknown() {
            Type::UNKNOWN
        } else {
            list
        };
        let empty = self.branch(case.empty, expected);

        let mark = self.scope.mark();
        self.bind(&case.head.name, &element);
        self.bind(&case.tail.name, &tail);
        let otherwise = self.branch(case.otherwise, expected);
        self.scope.leave(mark);
        self.join(&Type::NEVER, &[empty, otherwise], expected, BRANCHES_DIFFER)
    }
}
