//! Variables, and the declarations of a block.

use std::rc::Rc;

use super::checker::{Checker, Def, Meaning, Sort};
use super::expected::Expected;
use crate::diagnostic::Diagnostic;
use crate::limits::deep;
use crate::name::Symbol;
use crate::term::{Binding, Definition, Kind, NodeId, Pattern, PatternKind, Prelude, Typing};
use crate::text::did_you_mean;
use crate::types::{Shape, Type};

impl Checker<'_> {
    // T-Var
    pub(super) fn variable(&mut self, id: NodeId, variable: &Symbol) -> Sort {
        match self.scope.get(variable) {
            Some(Meaning::Value(ty)) => Sort::Core(ty.clone()),
            Some(Meaning::Input(ty, name)) => {
                self.used_inputs
                    .entry(name.clone())
                    .or_insert(self.term[id].at);
                Sort::Core(ty.clone())
            }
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
        } else if self.defining.contains(variable) {
            Some(format!(
                "a function that calls itself needs `rec` and its types: `let rec {variable} (x: T): R = ..`"
            ))
        } else {
            let prelude = Prelude::ALL.map(Prelude::name);
            did_you_mean(variable, self.scope.visible().chain(prelude))
        };
        let message = format!("the variable `{variable}` is not in scope");
        self.report(Diagnostic::new(self.at(id), message).maybe_hint(hint))
    }

    pub(super) fn block(
        &mut self,
        id: NodeId,
        bindings: &[Binding<NodeId>],
        body: NodeId,
        expected: &Expected,
    ) -> Sort {
        let mark = self.scope.mark();
        for binding in bindings {
            match binding {
                Binding::Let(definition) => {
                    let variable = &definition.variable.name;
                    self.defining.push(variable.clone());
                    let ty = self.let_value(definition);
                    self.defining.pop();
                    self.bind(variable, &ty);
                }
                Binding::LetRec(group) => self.let_rec(group),
                Binding::Def(definition) => {
                    let meaning = self.def(definition);
                    self.scope.bind(&definition.variable.name, meaning);
                }
                Binding::Pattern {
                    pattern,
                    declared,
                    value,
                } => self.let_pattern(pattern, declared.as_ref(), *value),
            }
        }
        let sort = self.infer_as(body, expected);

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

    fn let_pattern(&mut self, pattern: &Pattern, declared: Option<&Type>, value: NodeId) {
        if declared.is_none() && matches!(pattern.kind(), PatternKind::Unit) {
            // The parser gives the pattern of a sequence the place of its value.
            let message = if pattern.at() == self.at(value) {
                "what stands before `;` must be a `unit`; `let _ = .. in` drops any value"
            } else {
                "this does not fit the pattern `()`"
            };
            return self.expect(value, &Type::UNIT, message);
        }

        let ty = self.declared(value, declared, pattern.at());
        self.bind_irrefutable(pattern, &ty);
    }

    fn let_rec(&mut self, group: &[Definition<NodeId>]) {
        if group.len() > 1 {
            let variables = group.iter().map(|definition| &definition.variable);
            self.each_once(variables.map(|variable| (&variable.name, variable.at)));
        }

        let mut types = Vec::with_capacity(group.len());
        for definition in group {
            let ty = self.recursive_type(definition);
            self.bind(&definition.variable.name, &ty);
            types.push(ty);
        }

        for (definition, ty) in group.iter().zip(&types) {
            let mark = self.scope.mark();
            self.function_of_type(definition.value, ty);
            // A function of a name may have a sharper type, but is sent as it was declared.
            self.typings[definition.value.index()] = Typing::Core(ty.clone());
            self.scope.leave(mark);
        }
    }

    fn recursive_type(&mut self, definition: &Definition<NodeId>) -> Type {
        let at = definition.variable.at;
        let is_function = matches!(
            self.term[definition.value].kind,
            Kind::Function(..) | Kind::TypeFunction(..) | Kind::NameFunction(..)
        );
        match &definition.declared {
            Some(declared) if is_function => self.written(declared, at),
            _ => self.error(at, "`let rec` defines a function with a declared type"),
        }
    }

    /// Goes under the parameters that `declared` repeats, so that an error is reported at the body.
    fn function_of_type(&mut self, id: NodeId, declared: &Type) {
        match (&self.term[id].kind, declared.shape()) {
            (Kind::Function(parameter, ty, body), Shape::Function(argument, result))
                if ty == argument && !ty.is_unknown() =>
            {
                self.bind(&parameter.name, ty);
                deep(|| self.function_of_type(*body, result));
            }
            (Kind::TypeFunction(variable, body), Shape::Generic(generic)) => {
                self.under_type_variable(variable, |checker, variable| {
                    let result = checker.relations.instantiate(generic, variable);
                    deep(|| checker.function_of_type(*body, &result));
                });
            }
            _ => return self.expect(id, declared, "this is not the function's declared result"),
        }
        self.typings[id.index()] = Typing::Core(declared.clone());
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
                .label(format!("expected a module, found `{}`", ty.in_brief()))
                .hint(hint);
            self.report(error);
        }
        Meaning::Value(ty)
    }
}
