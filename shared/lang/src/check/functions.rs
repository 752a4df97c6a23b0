//! Functions of values and of types.

use super::checker::Checker;
use super::elaborate::Edit;
use super::expected::Expected;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::term::{Binder, Binding, Kind, NodeId};
use crate::types::{Shape, Type};

impl Checker<'_> {
    // T-Abs
    pub(super) fn function(
        &mut self,
        id: NodeId,
        parameter: &Binder,
        written: &Type,
        body: NodeId,
        expected: &Expected,
    ) -> Type {
        let expected = self.unveil(expected);
        let mut expected_result = expected.part(|shape| {
            let Shape::Function(_, result) = shape else {
                return None;
            };
            Some(result)
        });

        let ty = if written.is_unknown() && self.term[id].inferred {
            let ty = self.parameter_type(id, parameter, body, &expected);
            if ty.is_unknown() {
                // The next parameter is no further slip.
                expected_result = Expected::firm(&ty);
            }
            ty
        } else {
            self.written(written, parameter.at)
        };

        let mark = self.scope.mark();
        self.bind(&parameter.name, &ty);
        let result = self.core_as(body, &expected_result);
        self.scope.leave(mark);
        Type::function(ty, result)
    }

    /// The type of a parameter that is written without one.
    fn parameter_type(
        &mut self,
        id: NodeId,
        parameter: &Binder,
        body: NodeId,
        expected: &Expected,
    ) -> Type {
        if let Some(Shape::Function(argument, result)) = expected.shape() {
            let ty = self.fix_parameter(argument, result);
            self.edits.push((id, Edit::Parameter(ty.clone())));
            return ty;
        }
        if let Some(Shape::Unknown) = expected.shape() {
            return Type::UNKNOWN;
        }

        // The variable that holds the value of a pattern is the parser's own.
        let is_pattern = matches!(&self.term[body].kind, Kind::Block(bindings, _)
            if matches!(bindings.first(), Some(Binding::Pattern { pattern, .. }) if pattern.at() == parameter.at));
        let (message, example) = if is_pattern {
            ("this parameter needs a type".to_owned(), "pattern")
        } else {
            (
                format!("the parameter `{}` needs a type", parameter.name),
                parameter.name.as_str(),
            )
        };

        let hint = format!(
            "write `({example}: T)`; a type may be left out only where a function is expected"
        );
        let mut error = Diagnostic::new(parameter.at, message).hint(hint);
        if let Some(ty) = self.settled(expected) {
            error = error.label(format!("expected `{}`, found a function", ty.in_brief()));
        }
        self.report(error)
    }

    /// Runs `check` with a type variable in scope, unless that would shadow another.
    pub(super) fn under_type_variable<R>(
        &mut self,
        binder: &Binder,
        check: impl FnOnce(&mut Self, &Type) -> R,
    ) -> Option<R> {
        // The parser makes no such binder, but an encoding may hold one.
        let variable = &binder.name;
        if !self.type_variables.insert(variable.clone()) {
            self.error(
                binder.at,
                format!("the type variable `{variable}` is given twice"),
            );
            return None;
        }

        let found = check(self, &Type::variable(variable.clone()));
        self.type_variables.remove(variable);
        Some(found)
    }

    pub(super) fn type_function(
        &mut self,
        binder: &Binder,
        body: NodeId,
        expected: &Expected,
    ) -> Type {
        let expected = self.unveil(expected);
        let found = self.under_type_variable(binder, |checker, variable| {
            let mut expected_body = Expected::NOTHING;
            if let Some(Shape::Generic(generic)) = expected.shape() {
                expected_body = expected.with(checker.relations.instantiate(generic, variable));
            }
            checker.core_as(body, &expected_body)
        });

        let ty = found.unwrap_or(Type::UNKNOWN);
        if !ty.can_be_generic() {
            return self.wrong_form(body, &ty, "a function", "only a function can be generic");
        }
        self.relations.generalise(&binder.name, &ty)
    }

    pub(super) fn type_apply(&mut self, at: Span, function: NodeId, argument: &Type) -> Type {
        let ty = self.core(function);
        let argument = self.written(argument, at);
        let Shape::Generic(body) = ty.shape() else {
            let message = "this is given a type argument, but takes none";
            return self.never_or_wrong_form(function, &ty, "a generic function", message);
        };
        self.relations.instantiate(body, &argument)
    }
}
