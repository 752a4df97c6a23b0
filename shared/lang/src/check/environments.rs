//! Environments and frozen terms.

use super::branches::BRANCHES_DIFFER;
use super::checker::Checker;
use super::expected::Expected;
use crate::diagnostic::Diagnostic;
use crate::name::Symbol;
use crate::source::Span;
use crate::term::{Binder, NodeId};
use crate::text::{brief, commas, did_you_mean};
use crate::types::{Bound, Field, Shape, Type, field, lookup};

/// A closed environment type, as it is written and unfolded.
pub(super) struct Environment {
    pub written: Type,
    unfolded: Type,
}

impl Environment {
    pub fn fields(&self) -> &[Field] {
        self.unfolded.fields()
    }

    /// The environment type with `fields`, as the `mu` that it was if they are still the same.
    pub fn with_fields(&self, fields: Vec<Field>) -> Type {
        let new = Type::new(Shape::Environment(fields));
        if new == self.unfolded {
            self.written.clone()
        } else {
            new
        }
    }
}

impl Checker<'_> {
    pub(super) fn as_environment(&mut self, ty: &Type) -> Option<Environment> {
        let unfolded = self.relations.unfold(ty);
        matches!(unfolded.shape(), Shape::Environment(_)).then(|| Environment {
            written: ty.clone(),
            unfolded,
        })
    }

    pub(super) fn environment_operand(
        &mut self,
        id: NodeId,
        operator: &str,
        expected: &Expected,
    ) -> Option<Environment> {
        let ty = self.core_as(id, expected);
        let environment = self.as_environment(&ty);
        if environment.is_none() {
            self.no_environment(id, &ty, operator);
        }
        environment
    }

    fn no_environment(&mut self, id: NodeId, ty: &Type, operator: &str) -> Type {
        if let Shape::OpenEnvironment(_) = self.relations.unfold(ty).shape() {
            let error = Diagnostic::new(
                self.at(id),
                format!("`{operator}` takes a closed environment"),
            )
            .label(format!(
                "expected a type without `..`, found `{}`",
                ty.in_brief()
            ))
            .hint("only `e.x` and patterns take an open one apart");
            return self.report(error);
        }

        let mut message = format!("`{operator}` takes an environment");
        if let Shape::Ref(_) = ty.shape() {
            message.push_str("; `deref` gives an object's");
        }
        self.wrong_form(id, ty, "an environment", message)
    }

    // (Tempty), (Tbind)
    pub(super) fn environment(&mut self, fields: &[(Binder, NodeId)], expected: &Expected) -> Type {
        self.each_once(fields.iter().map(|(field, _)| (&field.name, field.at)));

        let expected = self.unveil(expected);
        let typed = fields.iter().map(|(binder, value)| {
            let expected = expected.part(|shape| {
                let (Shape::Environment(listed) | Shape::OpenEnvironment(listed)) = shape else {
                    return None;
                };
                Some(&field(listed, &binder.name)?.ty)
            });
            Field {
                name: binder.name.clone(),
                optional: false,
                ty: self.core_as(*value, &expected),
            }
        });
        Type::new(Shape::Environment(typed.collect()))
    }

    /// A field that the type must list, if only as optional.
    pub(super) fn listed<'e>(
        &mut self,
        at: Span,
        fields: &'e [Field],
        name: &str,
    ) -> Option<&'e Field> {
        if let Some(found) = field(fields, name) {
            return Some(found);
        }

        let names = fields.iter().map(|field| field.name.as_str());
        let label = if fields.is_empty() {
            "it lists no fields".to_owned()
        } else {
            format!("it lists {}", brief(commas(names.clone())))
        };
        let error = Diagnostic::new(at, format!("this type has no field `{name}`"))
            .label(label)
            .maybe_hint(did_you_mean(name, names));
        self.report(error);
        None
    }

    /// The type of a field that must be there.
    pub(super) fn present(&mut self, at: Span, fields: &[Field], name: &str) -> Type {
        let Some(field) = self.listed(at, fields, name) else {
            return Type::UNKNOWN;
        };
        if !field.optional {
            return field.ty.clone();
        }

        let hint = format!("test for it: `case .. of {{{name}}} -> .. | _ -> ..`");
        self.report(Diagnostic::new(at, format!("the field `{name}` may be absent")).hint(hint))
    }

    pub(super) fn select(&mut self, at: Span, environment: NodeId, name: &Symbol) -> Type {
        let ty = self.core(environment);
        let unfolded = self.relations.unfold(&ty);
        if let Shape::Environment(fields) | Shape::OpenEnvironment(fields) = unfolded.shape() {
            self.present(at, fields, name)
        } else if ty == Type::NEVER {
            ty
        } else {
            self.no_environment(environment, &ty, ".")
        }
    }

    // (Text)
    pub(super) fn with(&mut self, base: NodeId, extension: NodeId, expected: &Expected) -> Type {
        let old = self.environment_operand(base, "with", expected);
        let new = self.environment_operand(extension, "with", expected);
        let (Some(old), Some(new)) = (old, new) else {
            return Type::UNKNOWN;
        };
        self.relations
            .spend(old.fields().len() + new.fields().len());

        let mut fields = old.fields().to_vec();
        fields.retain(|kept| field(new.fields(), &kept.name).is_none());
        for added in new.fields() {
            fields.push(match field(old.fields(), &added.name) {
                Some(replaced) => self.merge_field(extension, replaced, added),
                None => added.clone(),
            });
        }
        old.with_fields(fields)
    }

    /// The field that both sides of a `with` list.
    fn merge_field(&mut self, extension: NodeId, old: &Field, new: &Field) -> Field {
        let ty = match self
            .relations
            .bound(Bound::Upper, &old.ty, &new.ty, &self.names)
        {
            Ok(ty) => ty,
            Err(no_bound) => {
                let message = format!("the field `{}` cannot change its type", new.name);
                let error = Diagnostic::new(self.at(extension), message);
                self.report(error.label(no_bound.to_string()))
            }
        };
        Field {
            name: new.name.clone(),
            optional: old.optional && new.optional,
            ty,
        }
    }

    // (Tsandbox)
    pub(super) fn within(
        &mut self,
        environment: NodeId,
        body: NodeId,
        expected: &Expected,
    ) -> Type {
        let Some(environment) = self.environment_operand(environment, "within", &Expected::NOTHING)
        else {
            return Type::UNKNOWN;
        };
        self.relations.spend(environment.fields().len());

        let mark = self.scope.sandbox();
        for present in environment.fields().iter().filter(|field| !field.optional) {
            self.bind(&present.name, &present.ty);
        }
        let ty = self.core_as(body, expected);
        self.scope.leave(mark);
        ty
    }

    // (Tfreeze)
    pub(super) fn frozen(
        &mut self,
        variables: &[(Binder, Type)],
        body: NodeId,
        expected: &Expected,
    ) -> Type {
        self.each_once(
            variables
                .iter()
                .map(|(variable, _)| (&variable.name, variable.at)),
        );

        let mark = self.scope.sandbox();
        let mut declared = Vec::new();
        for (variable, ty) in variables {
            let ty = self.written(ty, variable.at);
            self.bind(&variable.name, &ty);
            declared.push((variable.name.clone(), ty));
        }
        let expected = self.unveil(expected).body();
        let result = self.core_as(body, &expected);
        self.scope.leave(mark);
        Type::new(Shape::Frozen(declared, result))
    }

    // (Tdyn)
    pub(super) fn defrost(
        &mut self,
        frozen: NodeId,
        environment: NodeId,
        otherwise: NodeId,
        expected: &Expected,
    ) -> Type {
        let ty = self.core(frozen);
        let given = self.environment_operand(environment, "defrost", &Expected::NOTHING);
        let Shape::Frozen(variables, result) = ty.shape() else {
            self.core_as(otherwise, expected);
            return self.wrong_form(frozen, &ty, "a frozen term", "`defrost` runs a frozen term");
        };

        // A variable that the environment lacks is no error: the other branch is taken then.
        let fields = given.as_ref().map_or(&[][..], Environment::fields);
        self.relations.spend(fields.len());
        for Field { name, ty, .. } in fields {
            if let Some(declared) = lookup(variables, name) {
                let message =
                    format_args!("the field `{name}` does not fit the frozen term's variable");
                self.require(self.at(environment), ty, declared, message);
            }
        }
        let otherwise = self.branch(otherwise, expected);
        self.join(result, &[otherwise], expected, BRANCHES_DIFFER)
    }
}
