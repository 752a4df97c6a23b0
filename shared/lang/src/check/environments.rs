//! Environments and frozen terms.

use super::checker::Checker;
use crate::diagnostic::Diagnostic;
use crate::name::Symbol;
use crate::source::Span;
use crate::term::{Binder, NodeId};
use crate::text::{brief, commas, did_you_mean};
use crate::types::{Bound, Field, Shape, Type, field, lookup};

/// An environment type, as it is written and unfolded.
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
    ) -> Option<Environment> {
        let ty = self.core(id);
        let environment = self.as_environment(&ty);
        if environment.is_none() {
            let mut message = format!("`{operator}` takes an environment");
            if let Shape::Ref(_) = ty.shape() {
                message.push_str("; `deref` gives an object's");
            }
            self.wrong_form(id, &ty, "an environment", message);
        }
        environment
    }

    // (Tempty), (Tbind)
    pub(super) fn environment(&mut self, fields: &[(Binder, NodeId)]) -> Type {
        self.each_once(fields.iter().map(|(field, _)| (&field.name, field.at)));
        let typed = fields.iter().map(|(field, value)| Field {
            name: field.name.clone(),
            optional: false,
            ty: self.core(*value),
        });
        Type::new(Shape::Environment(typed.collect()))
    }

    /// A field that the type must list, if only as optional.
    pub(super) fn listed<'e>(
        &mut self,
        at: Span,
        environment: &'e Environment,
        name: &str,
    ) -> Option<&'e Field> {
        let fields = environment.fields();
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
    pub(super) fn present(&mut self, at: Span, environment: &Environment, name: &str) -> Type {
        let Some(field) = self.listed(at, environment, name) else {
            return Type::UNKNOWN;
        };
        if !field.optional {
            return field.ty.clone();
        }

        let ty = brief(&field.ty);
        let hint = format!("test for it: `defrost frozen({name}: {ty}) {name} in .. else ..`");
        self.report(Diagnostic::new(at, format!("the field `{name}` may be absent")).hint(hint))
    }

    pub(super) fn select(&mut self, at: Span, environment: NodeId, name: &Symbol) -> Type {
        match self.environment_operand(environment, ".") {
            Some(environment) => self.present(at, &environment, name),
            None => Type::UNKNOWN,
        }
    }

    // (Text)
    pub(super) fn with(&mut self, base: NodeId, extension: NodeId) -> Type {
        let old = self.environment_operand(base, "with");
        let new = self.environment_operand(extension, "with");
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
    pub(super) fn within(&mut self, environment: NodeId, body: NodeId) -> Type {
        let Some(environment) = self.environment_operand(environment, "within") else {
            return Type::UNKNOWN;
        };
        self.relations.spend(environment.fields().len());

        let mark = self.scope.sandbox();
        for present in environment.fields().iter().filter(|field| !field.optional) {
            self.bind(&present.name, &present.ty);
        }
        let ty = self.core(body);
        self.scope.leave(mark);
        ty
    }

    // (Tfreeze)
    pub(super) fn frozen(&mut self, variables: &[(Binder, Type)], body: NodeId) -> Type {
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
        let result = self.core(body);
        self.scope.leave(mark);
        Type::new(Shape::Frozen(declared, result))
    }

    // (Tdyn)
    pub(super) fn defrost(
        &mut self,
        frozen: NodeId,
        environment: NodeId,
        otherwise: NodeId,
    ) -> Type {
        let ty = self.core(frozen);
        let given = self.environment_operand(environment, "defrost");
        let Shape::Frozen(variables, result) = ty.shape() else {
            self.core(otherwise);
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
        self.other_branch(result, otherwise)
    }
}
