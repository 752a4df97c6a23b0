//! Functions, bindings, branches, lists and operators.

use std::rc::Rc;

use super::{Checker, Meaning, Sort};
use crate::diagnostic::Diagnostic;
use crate::limits::deep;
use crate::term::{
    Binary, Binder, Binding, BindingForm, Case, Definition, Kind, NodeId, Typing, Unary,
};
use crate::text::brief;
use crate::types::{Bound, Shape, Type};

impl Checker<'_> {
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
        if id != self.root {
            self.scope.leave(mark);
        }
        sort
    }

    fn let_value(
        &mut self,
        Definition {
            variable,
            declared,
            value,
        }: &Definition<NodeId>,
    ) -> Type {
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

    fn let_rec(
        &mut self,
        Definition {
            variable,
            declared,
            value,
        }: &Definition<NodeId>,
    ) -> Type {
        let (Some(declared), Kind::Function(..)) = (declared, &self.term[*value].kind) else {
            return self.report(Diagnostic::new(
                variable.at,
                "`let rec` defines a function with a declared type",
            ));
        };
        let (declared, mark) = (self.written(declared, variable.at), self.scope.mark());
        self.scope
            .bind(&variable.name, Meaning::Value(declared.clone()));
        self.function_of_type(*value, &declared);
        self.scope.leave(mark);
        declared
    }

    /// Goes under the parameters that `declared` repeats, so that an error is reported at the body.
    fn function_of_type(&mut self, id: NodeId, declared: &Type) {
        let term = self.term;
        match (&term[id].kind, declared.shape()) {
            (Kind::Function(parameter, ty, body), Shape::Function(argument, result))
                if ty == argument =>
            {
                self.scope.bind(&parameter.name, Meaning::Value(ty.clone()));
                deep(|| self.function_of_type(*body, result));
                self.typings[id.index()] = Typing::Core(declared.clone());
            }
            _ => self.expect(id, declared, "this is not the function's declared result"),
        }
    }

    fn def(
        &mut self,
        Definition {
            variable, value, ..
        }: &Definition<NodeId>,
    ) -> Meaning {
        match self.with_own_rows(*value) {
            (Sort::Module(module), rows) => Meaning::Def(Rc::new((module.interface(), rows))),
            (Sort::Core(ty), _) if ty.is_unknown() => Meaning::Value(ty),
            (Sort::Core(ty), _) => {
                let error = Diagnostic::new(
                    self.at(*value),
                    "`def` names modules and configurations only",
                )
                .label(format!("expected a module, found `{}`", brief(&ty)));
                self.report(error.hint(format!(
                    "write `let {} = ..` for a core value",
                    variable.name
                )));
                Meaning::Value(ty)
            }
        }
    }

    pub(super) fn function(&mut self, parameter: &Binder, ty: &Type, body: NodeId) -> Type {
        let (ty, mark) = (self.written(ty, parameter.at), self.scope.mark());
        self.scope.bind(&parameter.name, Meaning::Value(ty.clone()));
        let result = self.core(body);
        self.scope.leave(mark);
        Type::function(ty, result)
    }

    // NT-App
    pub(super) fn apply(&mut self, function: NodeId, argument: NodeId) -> Type {
        let ty = self.core(function);
        let Shape::Function(parameter, result) = ty.shape() else {
            self.core(argument);
            let message = match ty.shape() {
                Shape::Forall(..) => "this takes a name first, as in `f X`",
                _ => "this is applied to an argument, but is no function",
            };
            return self.wrong_form(function, &ty, "a function", message);
        };
        self.expect(
            argument,
            parameter,
            "this argument does not fit the function",
        );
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
        self.join(
            first,
            &second,
            otherwise,
            "the branches have no type in common",
        )
    }

    /// The least upper bound of what came before and the type of `latest`.
    fn join(&mut self, before: &Type, found: &Type, latest: NodeId, message: &str) -> Type {
        self.relations
            .bound(Bound::Upper, before, found, &self.names)
            .unwrap_or_else(|none| {
                let label = format!(
                    "expected something like `{}`, found `{}`",
                    brief(before),
                    brief(found)
                );
                self.report(
                    Diagnostic::new(self.at(latest), message)
                        .label(label)
                        .hint(none.to_string()),
                )
            })
    }

    pub(super) fn list(&mut self, elements: &[NodeId]) -> Type {
        let mut element_type = Type::NEVER;
        for element in elements {
            let ty = self.core(*element);
            element_type = self.join(
                &element_type,
                &ty,
                *element,
                "the elements have no type in common",
            );
        }
        Type::list(element_type)
    }

    /// The type of the elements of the list `id`.
    fn elements(&mut self, id: NodeId, ty: &Type, message: &str) -> Type {
        match ty.shape() {
            Shape::List(element) => element.clone(),
            _ => self.wrong_form(id, ty, "a list", message),
        }
    }

    pub(super) fn case(&mut self, case: &Case<NodeId>) -> Type {
        let list = self.core(case.list);
        let element = self.elements(case.list, &list, "`case` takes a list apart");
        let (empty, mark) = (self.core(case.empty), self.scope.mark());
        self.scope
            .bind(&case.head.name, Meaning::Value(element.clone()));
        self.scope.bind(
            &case.tail.name,
            Meaning::Value(if element.is_unknown() { element } else { list }),
        );
        let ty = self.other_branch(&empty, case.otherwise);
        self.scope.leave(mark);
        ty
    }

    pub(super) fn unary(&mut self, operator: Unary, operand: NodeId) -> Type {
        match operator {
            Unary::Negate => self.operand(operator.symbol(), operand, Type::INT),
            Unary::Not => self.operand(operator.symbol(), operand, Type::BOOL),
            Unary::RunCode => self.run_code(operand),
            Unary::New => self.new_object(operand),
            Unary::Deref => self.deref(operand),
        }
    }

    fn operand(&mut self, operator: &str, operand: NodeId, expected: Type) -> Type {
        let found = self.core(operand);
        self.exactly(operator, operand, &found, &expected);
        expected
    }

    pub(super) fn exactly(
        &mut self,
        operator: &str,
        operand: NodeId,
        found: &Type,
        expected: &Type,
    ) {
        if found != expected {
            let hint = if operator == "+" && *found == Type::STRING {
                "; strings are joined by `++`"
            } else {
                ""
            };
            let message = format_args!("wrong operand for `{operator}`{hint}");
            self.wrong_form(operand, found, &format!("`{expected}`"), message);
        }
    }

    pub(super) fn binary(&mut self, operator: Binary, left: NodeId, right: NodeId) -> Type {
        use Binary::*;
        match operator {
            Add | Subtract | Multiply | Divide | Remainder | And | Or => {
                let ty = if matches!(operator, And | Or) {
                    Type::BOOL
                } else {
                    Type::INT
                };
                let ty = self.operand(operator.symbol(), left, ty);
                self.operand(operator.symbol(), right, ty)
            }
            Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual => {
                self.comparison(operator, left, right)
            }
            Cons => {
                let (head, tail) = (self.core(left), self.core(right));
                let element = self.elements(right, &tail, "`::` puts an element before a list");
                Type::list(self.join(&element, &head, left, "this element does not fit the list"))
            }
            Append => self.append(left, right),
            Rebind => self.rebind(left, right),
            Override => self.overriding(left, right),
            With => self.with(left, right),
            Evolve => self.evolve(left, right),
        }
    }

    fn comparison(&mut self, operator: Binary, left: NodeId, right: NodeId) -> Type {
        let ty = self.core(left);
        let (comparable, expected) = match operator {
            Binary::Equal | Binary::NotEqual => {
                (ty.is_scalar(), "`int`, `bool`, `string` or `unit`")
            }
            _ => (ty == Type::INT || ty == Type::STRING, "`int` or `string`"),
        };
        if comparable {
            self.operand(operator.symbol(), right, ty);
        } else {
            self.wrong_form(
                left,
                &ty,
                expected,
                format_args!("`{}` cannot compare this", operator.symbol()),
            );
            self.core(right);
        }
        Type::BOOL
    }

    fn append(&mut self, left: NodeId, right: NodeId) -> Type {
        let first = self.core(left);
        match first.shape() {
            Shape::String => self.operand("++", right, first),
            Shape::List(_) => {
                let second = self.core(right);
                if self
                    .elements(right, &second, "`++` joins two lists")
                    .is_unknown()
                {
                    return first;
                }
                self.join(&first, &second, right, "these lists have no type in common")
            }
            _ => {
                self.core(right);
                self.wrong_form(left, &first, "a string or a list", "wrong operand for `++`")
            }
        }
    }
}
