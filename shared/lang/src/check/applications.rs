//! A function with all its arguments, values and names alike.

use super::checker::{Checker, Sort};
use super::expected::Expected;
use super::type_arguments::Argument;
use crate::term::{Kind, NodeId};
use crate::types::{Shape, Type};

impl Checker<'_> {
    pub(super) fn application(&mut self, id: NodeId, expected: &Expected) -> Type {
        // The applications that give the head one argument each, innermost first.
        let mut steps = Vec::new();
        let mut function = id;
        while let Kind::Apply(inner, _) | Kind::NameApply(inner, _) = &self.term[function].kind {
            steps.push(function);
            function = *inner;
        }
        steps.reverse();

        let mut ty = self.core(function);
        let mut checked = Vec::new().into_iter();
        for (index, step) in steps.iter().enumerate() {
            if self.gave_up {
                return Type::UNKNOWN;
            }
            if self.infers() && ty.is_generic() {
                let (instance, found) = self.generic_call(function, &ty, &steps[index..], expected);
                ty = instance;
                checked = found.into_iter();
            }

            if let Kind::Apply(_, argument) = &self.term[*step].kind {
                ty = self.apply(function, &ty, *argument, checked.next());
            } else if let Kind::NameApply(_, name) = &self.term[*step].kind {
                ty = self.name_apply(self.at(*step), function, &ty, name);
            }
            self.record(*step, &Sort::Core(ty.clone()), 0);
            function = *step;
        }
        ty
    }

    /// Infers the type arguments of `function` from as many of `steps` as its type shows parameters
    /// for. Gives its type with them, and the types of the arguments that it has looked at.
    fn generic_call(
        &mut self,
        function: NodeId,
        generic: &Type,
        steps: &[NodeId],
        expected: &Expected,
    ) -> (Type, Vec<Type>) {
        let (first_unknown, mut result) = self.with_unknowns(generic);

        let mut arguments = Vec::new();
        let mut expected = expected.clone();
        for step in steps {
            result = match (&self.term[*step].kind, result.shape()) {
                (Kind::Apply(_, argument), Shape::Function(parameter, rest)) => {
                    arguments.push(Argument {
                        id: *argument,
                        parameter: parameter.clone(),
                    });
                    rest.clone()
                }
                (Kind::NameApply(_, name), Shape::Forall(_, body)) => {
                    self.relations.open(body, name)
                }
                _ => {
                    // What is expected of the whole is not expected of this much.
                    expected = Expected::NOTHING;
                    break;
                }
            };
        }

        self.bound_by_expected(first_unknown, &result, &expected);
        let found = self.bound_by_arguments(first_unknown, &arguments);
        (
            self.give_type_arguments(function, generic, first_unknown),
            found,
        )
    }

    /// NT-App. `found` is the type of the argument, if that has been checked already.
    fn apply(
        &mut self,
        function: NodeId,
        ty: &Type,
        argument: NodeId,
        found: Option<Type>,
    ) -> Type {
        let Shape::Function(parameter, result) = ty.shape() else {
            // The argument may have errors of its own.
            if *ty == Type::NEVER {
                self.core(argument);
                return Type::NEVER;
            }
            self.core_as(argument, &Expected::firm(&Type::UNKNOWN));

            let message = if let Shape::Forall(..) = ty.shape() {
                "this takes a name first, as in `f X`"
            } else if ty.is_generic() {
                "this takes a type first, as in `f @int`"
            } else {
                "this is applied to an argument, but is no function"
            };
            return self.wrong_form(function, ty, "a function", message);
        };

        let found = found.unwrap_or_else(|| self.core_as(argument, &Expected::firm(parameter)));
        let message = "this argument does not fit the function";
        let Some(error) = self.misfit(self.at(argument), &found, parameter, message) else {
            return result.clone();
        };

        let is_call_in_brackets = matches!(self.term[argument].kind, Kind::Tuple(_))
            && matches!(result.shape(), Shape::Function(..))
            && !matches!(self.relations.unfold(parameter).shape(), Shape::Tuple(_));
        if is_call_in_brackets {
            return self.report(error.hint(
                "give the arguments one after another, as in `f 1 2`; `(1, 2)` is one tuple",
            ));
        }
        self.report(error);
        result.clone()
    }
}
