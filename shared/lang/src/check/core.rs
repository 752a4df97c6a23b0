//! Variables, bindings, functions, branches and lists.

use std::rc::Rc;

use super::checker::{Checker, Def, Meaning, Sort};
use crate::diagnostic::Diagnostic;
use crate::limits::deep;
use crate::name::Symbol;
use crate::term::{Binder, Binding, BindingForm, Case, Definition, Kind, NodeId, Prelude, Typing};
use crate::text::{brief, did_you_mean};
use crate::types::{Bound, Shape, Type};

impl Checker<'_> {
    // T-Var
    pub(super) fn variable(&mut self, id: NodeId, variable: &Symbol) -> Sort {
        match self.scope.get(variable) {
            Some(Meaning::Value(ty)) => Sort::Core(ty.clone()),
            Some(Meaning::Def(def)) => self.use_def(id, &def.clone()),
            Some(Meaning::NotYetTyped) => {
                let message = format!("the type of `{variable}` is not known yet");
                let hint = format!(
                    "a local that is recursive, or used above its place, needs a type: \
                     `{variable}: T = ..`"
                );
                Sort::Core(self.report(Diagnostic::new(self.at(id), message).hint(hint)))
            }
            None => Sort::Core(self.unbound_variable(id, variable)),
        }
    }

    /// A variable that nothing binds here may still be a function of the prelude.
    fn unbound_variable(&mut self, id: NodeId, variable: &Symbol) -> Type {
        for function in Prelude::ALL {
            if function.name() == variable {
                self.prelude_uses.push((id, function));
                return function.ty();
            }
        }

        let hint = if self.scope.is_bound_anywhere(variable) {
            Some("`within` and `frozen` see only their own variables".to_owned())
        } else {
            let prelude = Prelude::ALL.map(Prelude::name);
            did_you_mean(variable, self.scope.visible().chain(prelude))
        };
        let message = format!("the variable `{variable}` is not in scope");
        self.report(Diagnostic::new(self.at(id), message).maybe_hint(hint))
    }

    pub(super) fn block(&mut self, id: NodeId, bindings: &[Binding<NodeId>], body: NodeId) -> Sort {
        let mark = self.scope.mark();
        for Binding { form, definition } in bindings {
            let meaning = match form {
                BindingForm::Let => Meaning::Value(self.let_value(definition)),
                BindingForm::LetRec => Meaning::Value(self.let_rec(definition)),
                BindingForm::Def => self.def(definition),
            };
            self.scope.bind(&definition.variable.name, meaning);
        }
        let sort = self.infer(body);

        // The bindings of the outermost block stay, for the next entry of a session.
        if id != self.root {
            self.scope.leave(mark);
        }
        sort
    }

    fn let_value(&mut self, definition: &Definition<NodeId>) -> Type {
        let Definition {
            variable,
            declared,
            value,
        } = definition;
        if declared.is_some() {
            return self.declared(*value, declared.as_ref(), variable.at);
        }

        match self.infer(*value) {
            Sort::Core(ty) => ty,
            Sort::Module(module) => {
                let hint = format!(
                    "`let` holds core values; write `def {} = ..` to name this",
                    variable.name
                );
                self.report(self.not_a_value(*value, &module).hint(hint))
            }
        }
    }

    fn let_rec(&mut self, definition: &Definition<NodeId>) -> Type {
        let Definition {
            variable,
            declared,
            value,
        } = definition;
        let (Some(declared), Kind::Function(..)) = (declared, &self.term[*value].kind) else {
            let message = "`let rec` defines a function with a declared type";
            return self.error(variable.at, message);
        };

        let declared = self.written(declared, variable.at);
        let mark = self.scope.mark();
        self.bind(&variable.name, &declared);
        self.function_of_type(*value, &declared);
        self.scope.leave(mark);
        declared
    }

    /// Goes under the parameters that `declared` repeats, so that an error is reported at the body.
    fn function_of_type(&mut self, id: NodeId, declared: &Type) {
        if let Kind::Function(parameter, ty, body) = &self.term[id].kind
            && let Shape::Function(argument, result) = declared.shape()
            && ty == argument
        {
            self.bind(&parameter.name, ty);
            deep(|| self.function_of_type(*body, result));
            self.typings[id.index()] = Typing::Core(declared.clone());
        } else {
            self.expect(id, declared, "this is not the function's declared result");
        }
    }

    fn def(&mut self, definition: &Definition<NodeId>) -> Meaning {
        let Definition {
            variable, value, ..
        } = definition;
        let (sort, rows) = self.with_own_rows(*value);
        let ty = match sort {
            Sort::Module(module) => {
                let interface = module.interface();
                return Meaning::Def(Rc::new(Def { interface, rows }));
            }
            Sort::Core(ty) => ty,
        };

        if !ty.is_unknown() {
            let message = "`def` names modules and configurations only";
            let hint = format!("write `let {} = ..` for a core value", variable.name);
            let error = Diagnostic::new(self.at(*value), message)
                .label(format!("expected a module, found `{}`", brief(&ty)))
                .hint(hint);
            self.report(error);
        }
        Meaning::Value(ty)
    }

    // T-Abs
    pub(super) fn function(&mut self, parameter: &Binder, ty: &Type, body: NodeId) -> Type {
        let ty = self.written(ty, parameter.at);
        let mark = self.scope.mark();
        self.bind(&parameter.name, &ty);
        let result = self.core(body);
        self.scope.leave(mark);
        Type::function(ty, result)
    }

    // NT-App
    pub(super) fn apply(&mut self, function: NodeId, argument: NodeId) -> Type {
        let ty = self.core(function);
        let Shape::Function(parameter, result) = ty.shape() else {
            // The argument may have errors of its own.
            self.core(argument);
            let message = if let Shape::Forall(..) = ty.shape() {
                "this takes a name first, as in `f X`"
            } else {
                "this is applied to an argument, but is no function"
            };
            return self.wrong_form(function, &ty, "a function", message);
        };

        let message = "this argument does not fit the function";
        self.expect(argument, parameter, message);
        result.clone()
    }

    pub(super) fn conditional(
        &mut self,
        condition: NodeId,
        then: NodeId,
        otherwise: NodeId,
    ) -> Type {
        self.expect(condition, &Type::BOOL, "a condition is a bool");
        let first = self.core(then);
        self.other_branch(&first, otherwise)
    }

    pub(super) fn other_branch(&mut self, first: &Type, otherwise: NodeId) -> Type {
        let second = self.core(otherwise);
        let message = "the branches have no type in common";
        self.join(first, &second, otherwise, message)
    }

    /// The least upper bound of what came before and the type of `latest`.
    pub(super) fn join(
        &mut self,
        before: &Type,
        found: &Type,
        latest: NodeId,
        message: &str,
    ) -> Type {
        match self
            .relations
            .bound(Bound::Upper, before, found, &self.names)
        {
            Ok(ty) => ty,
            Err(no_bound) => {
                let before = brief(before);
                let found = brief(found);
                let error = Diagnostic::new(self.at(latest), message)
                    .label(format!(
                        "expected something like `{before}`, found `{found}`"
                    ))
                    .hint(no_bound.to_string());
                self.report(error)
            }
        }
    }

    pub(super) fn list(&mut self, elements: &[NodeId]) -> Type {
        let message = "the elements have no type in common";
        let mut element_type = Type::NEVER;
        for element in elements {
            let ty = self.core(*element);
            element_type = self.join(&element_type, &ty, *element, message);
        }
        Type::list(element_type)
    }

    /// The type of the elements of the list `id`.
    pub(super) fn elements(&mut self, id: NodeId, ty: &Type, message: &str) -> Type {
        let Shape::List(element) = ty.shape() else {
            return self.wrong_form(id, ty, "a list", message);
        };
        element.clone()
    }

    pub(super) fn case(&mut self, case: &Case<NodeId>) -> Type {
        let list = self.core(case.list);
        let element = self.elements(case.list, &list, "`case` takes a list apart");
        let tail = if element.is_unknown() {
            Type::UNKNOWN
        } else {
            list
        };
        let empty = self.core(case.empty);

        let mark = self.scope.mark();
        self.bind(&case.head.name, &element);
        self.bind(&case.tail.name, &tail);
        let ty = self.other_branch(&empty, case.otherwise);
        self.scope.leave(mark);
        ty
    }
}
