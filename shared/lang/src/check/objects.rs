//! Environments, frozen terms, objects and messages.

use super::{Checker, Meaning};
use crate::diagnostic::Diagnostic;
use crate::name::Symbol;
use crate::source::Span;
use crate::term::{Binder, NodeId};
use crate::text::{brief, commas, did_you_mean};
use crate::types::{Bound, Field, Shape, Type, field, lookup};

/// An environment type, as it is written and unfolded.
struct Environment {
    written: Type,
    unfolded: Type,
}

impl Environment {
    fn fields(&self) -> &[Field] {
        self.unfolded.fields()
    }
}

impl Checker<'_> {
    fn as_environment(&mut self, ty: &Type) -> Option<Environment> {
        let unfolded = self.relations.unfold(ty);
        matches!(unfolded.shape(), Shape::Environment(_)).then(|| Environment {
            written: ty.clone(),
            unfolded,
        })
    }

    fn environment_operand(&mut self, id: NodeId, operator: &str) -> Option<Environment> {
        let ty = self.core(id);
        let environment = self.as_environment(&ty);
        if environment.is_none() {
            let hint = if matches!(ty.shape(), Shape::Ref(_)) {
                "; `deref` gives an object's"
            } else {
                ""
            };
            self.wrong_form(
                id,
                &ty,
                "an environment",
                format_args!("`{operator}` takes an environment{hint}"),
            );
        }
        environment
    }

    /// The fields of the object `id`.
    fn object_operand(&mut self, id: NodeId, operator: &str) -> Option<Environment> {
        let ty = self.core(id);
        if let Shape::Ref(fields) = ty.shape() {
            return self.as_environment(fields);
        }
        self.wrong_form(
            id,
            &ty,
            "an object, `ref {..}`",
            format_args!("`{operator}` takes an object"),
        );
        None
    }

    pub(super) fn environment(&mut self, fields: &[(Binder, NodeId)]) -> Type {
        self.each_once(fields.iter().map(|(field, _)| (&field.name, field.at)));
        let typed = |(it, value): &(Binder, NodeId)| Field {
            name: it.name.clone(),
            optional: false,
            ty: self.core(*value),
        };
        Type::new(Shape::Environment(fields.iter().map(typed).collect()))
    }

    fn listed<'e>(
        &mut self,
        at: Span,
        environment: &'e Environment,
        name: &str,
    ) -> Option<&'e Field> {
        let (fields, found) = (environment.fields(), field(environment.fields(), name));
        if found.is_none() {
            let label = match fields.len() {
                0 => "it lists no fields".to_owned(),
                _ => format!(
                    "it lists {}",
                    brief(commas(fields.iter().map(|it| &it.name)))
                ),
            };
            let near = did_you_mean(name, fields.iter().map(|it| it.name.as_str()));
            self.report(
                Diagnostic::new(at, format!("this type has no field `{name}`"))
                    .label(label)
                    .maybe_hint(near),
            );
        }
        found
    }

    fn present(&mut self, at: Span, environment: &Environment, name: &str) -> Type {
        match self.listed(at, environment, name) {
            None => Type::UNKNOWN,
            Some(Field {
                optional: false,
                ty,
                ..
            }) => ty.clone(),
            Some(Field { ty, .. }) => {
                let hint = format!(
                    "test for it: `defrost frozen({name}: {}) {name} in .. else ..`",
                    brief(ty)
                );
                self.report(
                    Diagnostic::new(at, format!("the field `{name}` may be absent")).hint(hint),
                )
            }
        }
    }

    pub(super) fn select(&mut self, at: Span, environment: NodeId, name: &Symbol) -> Type {
        self.environment_operand(environment, ".")
            .map_or(Type::UNKNOWN, |it| self.present(at, &it, name))
    }

    pub(super) fn with(&mut self, base: NodeId, extension: NodeId) -> Type {
        let operands = self
            .environment_operand(base, "with")
            .zip(self.environment_operand(extension, "with"));
        let Some((old, new)) = operands else {
            return Type::UNKNOWN;
        };
        self.relations
            .spend(old.fields().len() + new.fields().len());
        let mut fields: Vec<_> = old
            .fields()
            .iter()
            .filter(|it| field(new.fields(), &it.name).is_none())
            .cloned()
            .collect();
        for added in new.fields() {
            let mut merged = added.clone();
            if let Some(kept) = field(old.fields(), &added.name) {
                let message = format_args!("the field `{}` cannot change its type", added.name);
                merged.ty = self.bound(
                    Bound::Upper,
                    self.at(extension),
                    (&kept.ty, &added.ty),
                    message,
                );
                merged.optional &= kept.optional;
            }
            fields.push(merged);
        }
        same_if_unchanged(&old, fields)
    }

    pub(super) fn within(&mut self, environment: NodeId, body: NodeId) -> Type {
        let Some(environment) = self.environment_operand(environment, "within") else {
            return Type::UNKNOWN;
        };
        self.relations.spend(environment.fields().len());
        let mark = self.scope.sandbox();
        for present in environment.fields().iter().filter(|it| !it.optional) {
            self.scope
                .bind(&present.name, Meaning::Value(present.ty.clone()));
        }
        let ty = self.core(body);
        self.scope.leave(mark);
        ty
    }

    pub(super) fn frozen(&mut self, variables: &[(Binder, Type)], body: NodeId) -> Type {
        self.each_once(
            variables
                .iter()
                .map(|(variable, _)| (&variable.name, variable.at)),
        );
        let declared: Vec<_> = variables
            .iter()
            .map(|(it, ty)| (it.name.clone(), self.written(ty, it.at)))
            .collect();
        let mark = self.scope.sandbox();
        declared
            .iter()
            .for_each(|(variable, ty)| self.scope.bind(variable, Meaning::Value(ty.clone())));
        let result = self.core(body);
        self.scope.leave(mark);
        Type::new(Shape::Frozen(declared, result))
    }

    pub(super) fn defrost(
        &mut self,
        frozen: NodeId,
        environment: NodeId,
        otherwise: NodeId,
    ) -> Type {
        let (ty, given) = (
            self.core(frozen),
            self.environment_operand(environment, "defrost"),
        );
        let Shape::Frozen(variables, result) = ty.shape() else {
            self.core(otherwise);
            return self.wrong_form(frozen, &ty, "a frozen term", "`defrost` runs a frozen term");
        };
        let fields = given.as_ref().map_or(&[][..], Environment::fields);
        self.relations.spend(fields.len());
        for Field { name, ty, .. } in fields {
            if let Some(declared) = lookup(variables, name) {
                let message =
                    format_args!("the field `{name}` does not fit the frozen term's variable");
                self.require(self.at(environment), ty, declared, message);
            }
        }
        self.other_branch(result, otherwise)
    }

    pub(super) fn new_object(&mut self, fields: NodeId) -> Type {
        self.environment_operand(fields, "new")
            .map_or(Type::UNKNOWN, |it| Type::new(Shape::Ref(it.written)))
    }

    pub(super) fn deref(&mut self, object: NodeId) -> Type {
        self.object_operand(object, "deref")
            .map_or(Type::UNKNOWN, |it| it.written)
    }

    // (Tevol)
    pub(super) fn evolve(&mut self, object: NodeId, extension: NodeId) -> Type {
        let operands = self
            .object_operand(object, ":=")
            .zip(self.environment_operand(extension, ":="));
        let Some((old, new)) = operands else {
            return Type::UNKNOWN;
        };
        self.relations
            .spend(old.fields().len() + new.fields().len());
        for Field { name, ty, .. } in new.fields() {
            match field(old.fields(), name) {
                Some(listed) => self.require(
                    self.at(extension),
                    ty,
                    &listed.ty,
                    format_args!("the field `{name}` cannot change its type"),
                ),
                None => {
                    let error = Diagnostic::new(
                        self.at(extension),
                        format!("the object's type does not list the field `{name}`"),
                    );
                    self.report(error.hint(format!(
                        "list it when the object is made: `new (.. : {{{name}?: {}, ..}})`",
                        brief(ty)
                    )));
                }
            }
        }
        let stays_optional = |it: &Field| {
            it.optional && field(new.fields(), &it.name).is_none_or(|added| added.optional)
        };
        let fields = old
            .fields()
            .iter()
            .map(|it| Field {
                optional: stays_optional(it),
                ..it.clone()
            })
            .collect();
        Type::new(Shape::Ref(same_if_unchanged(&old, fields)))
    }

    /// (Tmes): `o#m(v)` is `(deref o).lkp sender o (frozen(m: M) m) o v`.
    pub(super) fn message(
        &mut self,
        at: Span,
        object: NodeId,
        method: &Symbol,
        argument: NodeId,
    ) -> Type {
        let (receiver, argument_type) = (self.object_operand(object, "#"), self.core(argument));
        let Some(receiver) = receiver else {
            return Type::UNKNOWN;
        };
        let (context, lookup) = (
            self.present(at, &receiver, "ctx"),
            self.present(at, &receiver, "lkp"),
        );
        if self.as_environment(&context).is_none() {
            self.wrong_form(
                object,
                &context,
                "an environment",
                "this object's `ctx` is no environment",
            );
        }
        let Some(listed) = self.listed(at, &receiver, method) else {
            return Type::UNKNOWN;
        };
        let Shape::Function(sender, rest) = lookup.shape() else {
            return self.wrong_form(
                object,
                &lookup,
                "a function",
                "this object's `lkp` is no function",
            );
        };
        if !self
            .as_environment(sender)
            .is_some_and(|it| it.fields().iter().all(|field| field.optional))
        {
            let message = "the first parameter of this object's `lkp` cannot take every sender";
            self.wrong_form(object, sender, "an environment of `?` fields", message);
        }
        let own = Type::new(Shape::Ref(receiver.written.clone()));
        let selector = Type::new(Shape::Frozen(
            vec![(method.clone(), listed.ty.clone())],
            listed.ty.clone(),
        ));
        let arguments = [
            (&own, at, "`lkp` cannot take the receiver"),
            (&selector, at, "`lkp` cannot take this message"),
            (&own, at, "the method cannot take the receiver"),
            (
                &argument_type,
                self.at(argument),
                "this argument does not fit the method",
            ),
        ];
        arguments.into_iter().fold(
            rest.clone(),
            |function, (found, at, message)| match function.shape() {
                Shape::Function(expected, result) => {
                    self.require(at, found, expected, message);
                    result.clone()
                }
                _ => self.wrong_form(object, &function, "a function", message),
            },
        )
    }
}

/// The environment type with `fields`, as the `mu` that it was if they are still the same.
fn same_if_unchanged(old: &Environment, fields: Vec<Field>) -> Type {
    let new = Type::new(Shape::Environment(fields));
    if new == old.unfolded {
        old.written.clone()
    } else {
        new
    }
}
