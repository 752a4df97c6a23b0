//! Open code, rebindings as they are written, and abstraction over names.

use super::checker::Checker;
use super::expected::Expected;
use crate::diagnostic::Diagnostic;
use crate::name::{Name, NameBinder};
use crate::source::Span;
use crate::term::{Input, NodeId, Output};
use crate::text::{brief, commas};
use crate::types::{Shape, Signature, Type, lookup};

pub(super) const CONSTRAINT_HINT: &str =
    "a constraint such as `('a where 'a != X)` tells names apart";

/// The names of a signature, for a message.
pub(super) fn quoted_names(signature: &Signature) -> String {
    let names = signature.iter().map(|(name, _)| format!("`{name}`"));
    brief(commas(names))
}

impl Checker<'_> {
    // WF-Name-Const, WF-Name-Var
    pub(super) fn in_scope(&mut self, name: &Name, at: Span) {
        let known = match name {
            Name::Constant(_) => true,
            Name::Variable(variable) => self.names.binds(variable),
            Name::Bound(_) => false,
        };
        if !known {
            self.error(at, format!("the name variable `{name}` is not in scope"));
        }
    }

    /// Brings the variables of an unbinding map into scope, and gives the names that it leaves
    /// open.
    fn unbind(&mut self, at: Span, inputs: &[Input]) -> Signature {
        let variables = inputs.iter().map(|input| &input.variable);
        self.each_once(variables.map(|variable| (&variable.name, variable.at)));

        let mut open = Signature::new();
        for input in inputs {
            let variable = &input.variable;
            if input.external {
                self.error(variable.at, "only the inputs of a module can be `extern`");
            }
            self.in_scope(&input.name, variable.at);
            let ty = self.written(&input.ty, variable.at);
            self.bind(&variable.name, &ty);
            open.push((input.name.clone(), ty));
        }

        open.sort_by(|a, b| a.0.cmp(&b.0));
        if let Err(fault) = self.relations.one_type_a_name(&open, &self.names) {
            let mut error = Diagnostic::new(at, fault.to_string());
            if open.iter().any(|(name, _)| !name.is_constant()) {
                error = error.hint(CONSTRAINT_HINT);
            }
            self.report(error);
        }
        open
    }

    // T-Unb
    pub(super) fn code(
        &mut self,
        at: Span,
        inputs: &[Input],
        body: NodeId,
        expected: &Expected,
    ) -> Type {
        let mark = self.scope.mark();
        let open = self.unbind(at, inputs);
        let expected = self.unveil(expected).body();
        let result = self.core_as(body, &expected);
        self.scope.leave(mark);
        Type::new(Shape::Code(open, result))
    }

    // T-Reb
    pub(super) fn rebinding(
        &mut self,
        at: Span,
        inputs: &[Input],
        outputs: &[Output<NodeId>],
        expected: &Expected,
    ) -> Type {
        let expected = self.unveil(expected);
        let mark = self.scope.mark();
        let open = self.unbind(at, inputs);
        let mut defined = Signature::new();
        for output in outputs {
            self.in_scope(&output.name, output.at);
            let ty = if output.declared.is_some() {
                self.declared(output.value, output.declared.as_ref(), output.at)
            } else {
                let expected = expected.part(|shape| {
                    let Shape::Rebinding { defined, .. } = shape else {
                        return None;
                    };
                    lookup(defined, &output.name)
                });
                self.core_as(output.value, &expected)
            };
            defined.push((output.name.clone(), ty));
        }
        self.scope.leave(mark);

        // WF-Reb-Map. Terms cannot be compared, so no two definitions agree.
        defined.sort_by(|a, b| a.0.cmp(&b.0));
        let duplicate = self
            .relations
            .possible_duplicate(&defined, &self.names, |_, _, _| false);
        if let Ok(Some([(a, _), (b, _)])) = duplicate {
            if a == b {
                return self.error(at, format!("`{a}` is given twice"));
            }
            let message = format!("`{a}` and `{b}` could be the same name, and both are defined");
            return self.report(Diagnostic::new(at, message).hint(CONSTRAINT_HINT));
        }

        Type::new(Shape::Rebinding {
            open,
            defined,
            closed: true,
        })
    }

    // T-Name-Abs
    pub(super) fn name_function(
        &mut self,
        at: Span,
        binder: &NameBinder,
        body: NodeId,
        expected: &Expected,
    ) -> Type {
        // The parser makes no such binder, but an encoding may hold one.
        let variable = &binder.variable;
        if self.names.binds(variable) || !binder.distinct.is_sorted() {
            let message = format!("the name variable `'{variable}` is not well formed");
            return self.error(at, message);
        }
        for name in &binder.distinct {
            self.in_scope(name, at);
        }

        let expected = self.unveil(expected);
        let mut expected_body = Expected::NOTHING;
        if let Some(Shape::Forall(_, generic)) = expected.shape()
            && let Some(opened) = self
                .relations
                .open_for_a_hint(generic, &Name::Variable(variable.clone()))
        {
            expected_body = expected.with(opened);
        }

        self.names.0.push(binder.clone());
        let body = self.core_as(body, &expected_body);
        self.names.0.pop();
        self.relations.close(binder, &body)
    }

    // T-Name-App
    pub(super) fn name_apply(
        &mut self,
        at: Span,
        function: NodeId,
        ty: &Type,
        name: &Name,
    ) -> Type {
        self.in_scope(name, at);
        let Shape::Forall(distinct, body) = ty.shape() else {
            let mut message = format!("this is applied to the name `{name}`");
            if name.is_constant() && matches!(ty.shape(), Shape::Function(..)) {
                let meant = match name.spelling() {
                    "True" | "False" => {
                        format!("; the bool is `{}`", name.spelling().to_lowercase())
                    }
                    _ => format!("; a tag is written `#{name}`"),
                };
                message.push_str(&meant);
            }
            return self.never_or_wrong_form(function, ty, "a `forall`", message);
        };

        self.relations.spend(distinct.len());
        for other in distinct {
            if other == name {
                return self.error(at, format!("this takes any name but `{name}`"));
            }
            if self.names.could_be_equal(name, other) {
                let message =
                    format!("this takes any name but `{other}`, and `{name}` could be that");
                return self.report(Diagnostic::new(at, message).hint(CONSTRAINT_HINT));
            }
        }
        self.relations.open(body, name)
    }

    // T-Run
    pub(super) fn run_code(&mut self, code: NodeId) -> Type {
        let ty = self.core(code);
        let Shape::Code(open, result) = ty.shape() else {
            let message = "`!` runs code (`not` negates a bool)";
            return self.wrong_form(code, &ty, "code, `<<| T>>`", message);
        };

        if !open.is_empty() {
            let message = format!("this code is still open: it needs {}", quoted_names(open));
            let label = format!(
                "expected `<<| {}>>`, found `{}`",
                result.in_brief(),
                ty.in_brief()
            );
            let error = Diagnostic::new(self.at(code), message)
                .label(label)
                .hint("bind the names first, as in `!(<<| X = ..>> |> code)`");
            self.report(error);
        }
        result.clone()
    }
}
