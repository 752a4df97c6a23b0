//! Objects, their evolution, and messages.

use super::checker::Checker;
use super::environments::Environment;
use super::expected::Expected;
use crate::diagnostic::Diagnostic;
use crate::name::Symbol;
use crate::source::Span;
use crate::term::NodeId;
use crate::types::{Field, Shape, Type, field};

impl Checker<'_> {
    /// The fields of the object `id`.
    fn object_operand(&mut self, id: NodeId, operator: &str) -> Option<Environment> {
        let ty = self.core(id);
        if let Shape::Ref(fields) = ty.shape() {
            return self.as_environment(fields);
        }
        let message = format_args!("`{operator}` takes an object");
        self.wrong_form(id, &ty, "an object, `ref {..}`", message);
        None
    }

    // (Tnew)
    pub(super) fn new_object(&mut self, fields: NodeId, expected: &Expected) -> Type {
        let expected = self.unveil(expected).part(|shape| {
            let Shape::Ref(referent) = shape else {
                return None;
            };
            Some(referent)
        });
        match self.environment_operand(fields, "new", &expected) {
            Some(fields) => Type::new(Shape::Ref(fields.written)),
            None => Type::UNKNOWN,
        }
    }

    // (Tderef)
    pub(super) fn deref(&mut self, object: NodeId) -> Type {
        match self.object_operand(object, "deref") {
            Some(fields) => fields.written,
            None => Type::UNKNOWN,
        }
    }

    // (Tevol)
    pub(super) fn evolve(&mut self, object: NodeId, extension: NodeId) -> Type {
        let old = self.object_operand(object, ":=");
        let listed = old
            .as_ref()
            .map_or(Type::UNKNOWN, |old| old.written.clone());
        let new = self.environment_operand(extension, ":=", &Expected::firm(&listed));
        let (Some(old), Some(new)) = (old, new) else {
            return Type::UNKNOWN;
        };
        self.relations
            .spend(old.fields().len() + new.fields().len());

        for added in new.fields() {
            self.may_assign(self.at(extension), &old, added);
        }

        // A field that is certainly assigned is certainly there afterwards.
        let mut fields = old.fields().to_vec();
        for listed in &mut fields {
            if let Some(added) = field(new.fields(), &listed.name) {
                listed.optional &= added.optional;
            }
        }
        Type::new(Shape::Ref(old.with_fields(fields)))
    }

    /// Only a listed field may be assigned, or two aliases could add one field at two types.
    fn may_assign(&mut self, at: Span, object: &Environment, added: &Field) {
        let Field { name, ty, .. } = added;
        if let Some(listed) = field(object.fields(), name) {
            let message = format_args!("the field `{name}` cannot change its type");
            self.require(at, ty, &listed.ty, message);
            return;
        }

        let message = format!("the object's type does not list the field `{name}`");
        let ty = ty.in_brief();
        let hint = format!("list it when the object is made: `new (.. : {{{name}?: {ty}, ..}})`");
        self.report(Diagnostic::new(at, message).hint(hint));
    }

    /// (Tmes): `o#m(v)` is `(deref o).lkp sender o (frozen(m: M) m) o v`.
    pub(super) fn message(
        &mut self,
        at: Span,
        object: NodeId,
        method: &Symbol,
        argument: NodeId,
    ) -> Type {
        let receiver = self.object_operand(object, "#");
        let parameter = receiver.as_ref().and_then(message_parameter);
        let argument_type = self.core_as(
            argument,
            &Expected::firm(&parameter.unwrap_or(Type::UNKNOWN)),
        );
        let Some(receiver) = receiver else {
            return Type::UNKNOWN;
        };

        let context = self.present(at, receiver.fields(), "ctx");
        let lookup = self.present(at, receiver.fields(), "lkp");
        if self.as_environment(&context).is_none() {
            let message = "this object's `ctx` is no environment";
            self.wrong_form(object, &context, "an environment", message);
        }
        let Some(listed) = self.listed(at, receiver.fields(), method) else {
            return Type::UNKNOWN;
        };

        let Shape::Function(sender, rest) = lookup.shape() else {
            let message = "this object's `lkp` is no function";
            return self.wrong_form(object, &lookup, "a function", message);
        };
        self.takes_every_sender(object, sender);

        let own = Type::new(Shape::Ref(receiver.written.clone()));
        let variable = (method.clone(), listed.ty.clone());
        let selector = Type::new(Shape::Frozen(vec![variable], listed.ty.clone()));
        let argument_at = self.at(argument);
        let arguments = [
            (&own, at, "`lkp` cannot take the receiver"),
            (&selector, at, "`lkp` cannot take this message"),
            (&own, at, "the method cannot take the receiver"),
            (
                &argument_type,
                argument_at,
                "this argument does not fit the method",
            ),
        ];

        let mut function = rest.clone();
        for (found, at, message) in arguments {
            let Shape::Function(expected, result) = function.shape() else {
                return self.wrong_form(object, &function, "a function", message);
            };
            self.require(at, found, expected, message);
            function = result.clone();
        }
        function
    }

    /// The sender is known only when the program runs, so none of its fields can be counted on.
    fn takes_every_sender(&mut self, object: NodeId, parameter: &Type) {
        if let Some(sender) = self.as_environment(parameter)
            && sender.fields().iter().all(|field| field.optional)
        {
            return;
        }
        let message = "the first parameter of this object's `lkp` cannot take every sender";
        self.wrong_form(object, parameter, "an environment of `?` fields", message);
    }
}

/// The type of a message's argument: the parameter of `lkp` that follows the sender, the receiver,
/// the selector and the receiver again.
fn message_parameter(receiver: &Environment) -> Option<Type> {
    let lookup = &field(receiver.fields(), "lkp")?.ty;
    let mut function = lookup;
    let mut parameters = std::iter::from_fn(|| {
        let Shape::Function(parameter, result) = function.shape() else {
            return None;
        };
        function = result;
        Some(parameter)
    });
    parameters.nth(4).cloned()
}
