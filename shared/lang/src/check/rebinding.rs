//! Open code, rebindings and abstraction over names: the algorithmic rules of the rebinding paper.

use super::{Checker, Meaning};
use crate::diagnostic::Diagnostic;
use crate::name::{Name, NameBinder};
use crate::source::Span;
use crate::term::{Input, NodeId, Output, Renaming};
use crate::text::{brief, commas, did_you_mean};
use crate::types::{Bound, Shape, Signature, Type, lookup};

const SEPARATE: &str = "a constraint such as `('a where 'a != X)` tells names apart";

fn names(signature: &Signature) -> String {
    brief(commas(
        signature.iter().map(|(name, _)| format!("`{name}`")),
    ))
}

fn without(signature: &Signature, others: &Signature) -> Signature {
    signature
        .iter()
        .filter(|(name, _)| lookup(others, name).is_none())
        .cloned()
        .collect()
}

impl Checker<'_> {
    fn in_scope(&mut self, name: &Name, at: Span) {
        let known = match name {
            Name::Constant(_) => true,
            Name::Variable(variable) => self.names.binds(variable),
            Name::Bound(_) => false,
        };
        if !known {
            self.report(Diagnostic::new(
                at,
                format!("the name variable `{name}` is not in scope"),
            ));
        }
    }

    /// Brings the variables of an unbinding map into scope, and gives the names that it leaves open.
    fn unbind(&mut self, at: Span, inputs: &[Input]) -> Signature {
        self.each_once(
            inputs
                .iter()
                .map(|input| (&input.variable.name, input.variable.at)),
        );
        let mut open = Signature::new();
        for Input {
            variable,
            ty,
            name,
            external,
        } in inputs
        {
            if *external {
                self.report(Diagnostic::new(
                    variable.at,
                    "only the inputs of a module can be `extern`",
                ));
            }
            self.in_scope(name, variable.at);
            let ty = self.written(ty, variable.at);
            self.scope.bind(&variable.name, Meaning::Value(ty.clone()));
            open.push((name.clone(), ty));
        }
        open.sort_by(|a, b| a.0.cmp(&b.0));
        if let Err(message) = self.relations.one_type_a_name(&open, &self.names) {
            let hint = open
                .iter()
                .any(|(name, _)| !name.is_constant())
                .then(|| SEPARATE.to_owned());
            self.report(Diagnostic::new(at, message).maybe_hint(hint));
        }
        open
    }

    // T-Unb
    pub(super) fn code(&mut self, at: Span, inputs: &[Input], body: NodeId) -> Type {
        let mark = self.scope.mark();
        let shape = Shape::Code(self.unbind(at, inputs), self.core(body));
        self.scope.leave(mark);
        Type::new(shape)
    }

    // T-Reb
    pub(super) fn rebinding(
        &mut self,
        at: Span,
        inputs: &[Input],
        outputs: &[Output<NodeId>],
    ) -> Type {
        let mark = self.scope.mark();
        let (open, mut defined) = (self.unbind(at, inputs), Signature::new());
        for Output {
            name,
            at,
            declared,
            value,
        } in outputs
        {
            self.in_scope(name, *at);
            defined.push((name.clone(), self.declared(*value, declared.as_ref(), *at)));
        }
        self.scope.leave(mark);
        defined.sort_by(|a, b| a.0.cmp(&b.0));
        if let Ok(Some([(a, _), (b, _)])) =
            self.relations
                .possible_duplicate(&defined, &self.names, |_, _, _| false)
        {
            return self.report(match a == b {
                true => Diagnostic::new(at, format!("`{a}` is given twice")),
                false => Diagnostic::new(
                    at,
                    format!("`{a}` and `{b}` could be the same name, and both are defined"),
                )
                .hint(SEPARATE),
            });
        }
        Type::new(Shape::Rebinding {
            open,
            defined,
            closed: true,
        })
    }

    // T-Name-Abs
    pub(super) fn name_function(&mut self, at: Span, binder: &NameBinder, body: NodeId) -> Type {
        if self.names.binds(&binder.variable) || !binder.distinct.is_sorted() {
            return self.report(Diagnostic::new(
                at,
                format!(
                    "the name variable `'{}` is not well formed",
                    binder.variable
                ),
            ));
        }
        binder
            .distinct
            .iter()
            .for_each(|name| self.in_scope(name, at));
        self.names.0.push(binder.clone());
        let body = self.core(body);
        self.names.0.pop();
        self.relations.close(binder, &body)
    }

    // T-Name-App
    pub(super) fn name_apply(&mut self, at: Span, function: NodeId, name: &Name) -> Type {
        self.in_scope(name, at);
        let ty = self.core(function);
        let Shape::Forall(distinct, body) = ty.shape() else {
            return self.wrong_form(
                function,
                &ty,
                "a `forall`",
                format_args!("this is applied to the name `{name}`"),
            );
        };
        self.relations.spend(distinct.len());
        match distinct
            .iter()
            .find(|other| self.names.could_be_equal(name, other))
        {
            None => self.relations.open(body, name),
            Some(other) if other == name => self.report(Diagnostic::new(
                at,
                format!("this takes any name but `{name}`"),
            )),
            Some(other) => {
                let message =
                    format!("this takes any name but `{other}`, and `{name}` could be that");
                self.report(Diagnostic::new(at, message).hint(SEPARATE))
            }
        }
    }

    // T-Run
    pub(super) fn run_code(&mut self, code: NodeId) -> Type {
        let ty = self.core(code);
        let Shape::Code(open, result) = ty.shape() else {
            return self.wrong_form(
                code,
                &ty,
                "code, `<<| T>>`",
                "`!` runs code (`not` negates a bool)",
            );
        };
        if !open.is_empty() {
            let error = Diagnostic::new(
                self.at(code),
                format!("this code is still open: it needs {}", names(open)),
            )
            .label(format!(
                "expected `<<| {}>>`, found `{}`",
                brief(result),
                brief(&ty)
            ));
            self.report(error.hint("bind the names first, as in `!(<<| X = ..>> |> code)`"));
        }
        result.clone()
    }

    fn one_type_each(&mut self, bound: Bound, at: Span, entries: Signature) -> Option<Signature> {
        self.relations.spend(entries.len());
        let unified = self.relations.unify(bound, entries, &self.names);
        let message = "names that are or could be equal have no type in common";
        unified
            .map_err(|none| self.report(Diagnostic::new(at, message).label(none.to_string())))
            .ok()
    }

    fn must_be_closed(&mut self, rebinding: NodeId, ty: &Type, others: &Signature) {
        let message = format!(
            "this rebinding's type is open, so it may also define {}",
            names(others)
        );
        let label = format!("expected a closed type, found `{}`", brief(ty));
        self.report(
            Diagnostic::new(self.at(rebinding), message)
                .label(label)
                .hint("`rename` keeps just the names it lists"),
        );
    }

    // NT-Reb-App
    pub(super) fn rebind(&mut self, rebinding: NodeId, code: NodeId) -> Type {
        let (left, right) = (self.core(rebinding), self.core(code));
        let Shape::Rebinding {
            open,
            defined,
            closed,
        } = left.shape()
        else {
            return self.wrong_form(
                rebinding,
                &left,
                "a rebinding",
                "`|>` applies a rebinding to code",
            );
        };
        let Shape::Code(needed, result) = right.shape() else {
            return self.wrong_form(code, &right, "code", "`|>` applies a rebinding to code");
        };
        let variables = &defined[defined.partition_point(|(name, _)| name.is_constant())..];
        for (name, expected) in needed {
            let same = defined
                .binary_search_by(|it| it.0.cmp(name))
                .ok()
                .filter(|_| name.is_constant());
            let rivals = if name.is_constant() {
                variables
            } else {
                defined
            };
            if !self.relations.spend(rivals.len() + 1) {
                break;
            }
            for (other, found) in same.map(|index| &defined[index]).into_iter().chain(rivals) {
                if other == name {
                    self.require(
                        self.at(rebinding),
                        found,
                        expected,
                        format_args!("`{name}` is bound at the wrong type"),
                    );
                } else if self.names.could_be_equal(name, other) {
                    let message = format_args!(
                        "`{other}` could be `{name}`, and would bind it at the wrong type"
                    );
                    self.require(self.at(rebinding), found, expected, message);
                }
            }
        }
        let unbound = without(needed, defined);
        if !unbound.is_empty() && !closed {
            self.must_be_closed(rebinding, &left, &unbound);
        }
        let open = self.one_type_each(
            Bound::Lower,
            self.at(rebinding).to(self.at(code)),
            [open.clone(), unbound].concat(),
        );
        open.map_or(Type::UNKNOWN, |open| {
            Type::new(Shape::Code(open, result.clone()))
        })
    }

    // NT-Over
    pub(super) fn overriding(&mut self, under: NodeId, over: NodeId) -> Type {
        let (left, right, at) = (
            self.core(under),
            self.core(over),
            self.at(under).to(self.at(over)),
        );
        let Shape::Rebinding {
            open: left_open,
            defined: left_defined,
            closed: left_closed,
        } = left.shape()
        else {
            return self.wrong_form(under, &left, "a rebinding", "`<|` joins two rebindings");
        };
        let Shape::Rebinding {
            open,
            defined,
            closed,
        } = right.shape()
        else {
            return self.wrong_form(over, &right, "a rebinding", "`<|` joins two rebindings");
        };
        let survivors = without(left_defined, defined);
        if !survivors.is_empty() && !closed {
            self.must_be_closed(over, &right, &survivors);
        }
        self.relations.spend(left_defined.len() - survivors.len());
        let open = self.one_type_each(Bound::Lower, at, [left_open.clone(), open.clone()].concat());
        let defined = self.one_type_each(Bound::Upper, at, [survivors, defined.clone()].concat());
        let Some((open, defined)) = open.zip(defined) else {
            return Type::UNKNOWN;
        };
        Type::new(Shape::Rebinding {
            open,
            defined,
            closed: *left_closed && *closed,
        })
    }

    // NT-Rename
    pub(super) fn rename_rebinding(
        &mut self,
        at: Span,
        renaming: &Renaming,
        operand: NodeId,
        ty: &Type,
    ) -> Type {
        let Shape::Rebinding { open, defined, .. } = ty.shape() else {
            return self.wrong_form(
                operand,
                ty,
                "a module or a rebinding",
                "wrong operand for `rename`",
            );
        };
        let mut inputs = self.name_map(at, renaming.inputs.clone());
        let unmentioned = open
            .iter()
            .filter(|(name, _)| lookup(&inputs, name).is_none());
        let unmentioned: Vec<_> = unmentioned
            .map(|(name, _)| (name.clone(), name.clone()))
            .collect();
        inputs.extend(unmentioned);
        inputs.sort();
        let outputs = self.name_map(at, renaming.outputs.clone());
        // WF-Ren
        for map in [&inputs, &outputs] {
            if let Ok(Some([(a, x), (b, y)])) =
                self.relations
                    .possible_duplicate(map, &self.names, |_, x, y| x == y)
            {
                let message = format!(
                    "`{a}` and `{b}` could be the same name, but are paired with `{x}` and `{y}`"
                );
                return if a == b {
                    Type::UNKNOWN
                } else {
                    self.report(Diagnostic::new(at, message).hint(SEPARATE))
                };
            }
        }
        let mut renamed = Signature::new();
        for (new, old) in outputs {
            let Some(ty) = lookup(defined, &old) else {
                let near = did_you_mean(
                    old.spelling(),
                    defined.iter().map(|(name, _)| name.spelling()),
                );
                return self.report(
                    Diagnostic::new(at, format!("this rebinding is not known to define `{old}`"))
                        .maybe_hint(near),
                );
            };
            renamed.push((new, ty.clone()));
        }
        let open = open
            .iter()
            .map(|(name, ty)| (lookup(&inputs, name).unwrap_or(name).clone(), ty.clone()))
            .collect();
        let open = self.one_type_each(Bound::Lower, at, open);
        open.map_or(Type::UNKNOWN, |open| {
            Type::new(Shape::Rebinding {
                open,
                defined: renamed,
                closed: true,
            })
        })
    }

    fn name_map(&mut self, at: Span, mut map: Vec<(Name, Name)>) -> Vec<(Name, Name)> {
        map.iter()
            .flat_map(|(key, target)| [key, target])
            .for_each(|name| self.in_scope(name, at));
        map.sort();
        map
    }
}
