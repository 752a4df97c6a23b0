//! Environments, frozen terms, objects and messages.

use tenon_lang::name::Symbol;
use tenon_lang::term::{Binder, NodeId};
use tenon_lang::types::{Relations, Shape, Type, lookup, sort_keys};

use super::Machine;
use super::operate::Site;
use super::value::{Object, Value};
use crate::failure::Failure;

impl Machine {
    /// Of two fields of one name, the first counts.
    fn new_environment(&mut self, mut fields: Vec<(Symbol, Value)>) -> Value {
        self.charge(fields.len() / 4);
        sort_keys(&mut fields);
        self.heap.allocate(Object::Environment(fields.into()))
    }

    pub(super) fn environment_literal(
        &mut self,
        site: &Site,
        fields: &[(Binder, NodeId)],
    ) -> Value {
        self.new_environment(
            fields
                .iter()
                .zip(&self.stack[site.at..])
                .map(|((it, _), value)| (it.name.clone(), *value))
                .collect(),
        )
    }

    pub(super) fn field(
        &self,
        environment: Value,
        name: &Symbol,
    ) -> Result<Option<Value>, Failure> {
        Ok(lookup(self.heap.environment(environment)?, name).copied())
    }

    /// Leaves the environment where it is, and puts the fields that its type has for certain after it.
    pub(super) fn spread(&mut self, site: &Site, environment: NodeId) -> Result<Value, Failure> {
        let (value, ty) = (
            self.stack[site.at],
            site.program.term[environment].ty().unfolded(),
        );
        for (index, present) in ty
            .fields()
            .iter()
            .filter(|field| !field.optional)
            .enumerate()
        {
            self.stack[site.at + 1 + index] =
                self.field(value, &present.name)?.ok_or(Failure::IllTyped)?;
        }
        Ok(value)
    }

    pub(super) fn with(&mut self, base: Value, extension: Value) -> Result<Value, Failure> {
        Ok(self.new_environment(
            [
                self.heap.environment(extension)?,
                self.heap.environment(base)?,
            ]
            .concat(),
        ))
    }

    pub(super) fn evolve(&mut self, object: Value, extension: Value) -> Result<Value, Failure> {
        let evolved = self.with(*self.heap.fields_of(object)?, extension)?;
        if let Some(Object::Mutable(fields)) = self.heap.get_mut(object) {
            *fields = evolved;
        }
        Ok(object)
    }

    /// Gives whether the environment has every variable that the term uses, and puts what to force after it.
    pub(super) fn defrost(
        &mut self,
        site: &Site,
        environment: Value,
        frozen: Value,
    ) -> Result<Value, Failure> {
        let runnable = if let Some(Object::Selector(selector)) = self.heap.get(frozen) {
            self.field(environment, &selector.0)?
                .map(|method| self.heap.allocate(Object::Ready(method)))
        } else {
            let (fields, (_, function)) = (
                self.heap.environment(environment)?,
                self.programs.of(self.heap.closure(frozen)?)?,
            );
            let values: Option<Vec<_>> = function
                .split_captures()
                .1
                .iter()
                .map(|it| lookup(fields, &it.variable).copied())
                .collect();
            values
                .map(|values| self.with_holes_filled(frozen, &values))
                .transpose()?
        };
        self.stack[site.at + 1] = runnable.unwrap_or_default();
        Ok(Value(runnable.is_some().into()))
    }

    /// (send), up to the first application. Gives back the receiver.
    pub(super) fn begin_lookup(&mut self, site: &Site, object: NodeId) -> Result<Value, Failure> {
        let (receiver, ty) = (self.stack[site.at], site.type_of(object).referent());
        let read = |name: &str| {
            let value = self.field(*self.heap.fields_of(receiver)?, &name.into())?;
            value.zip(ty.field_type(name)).ok_or(Failure::IllTyped)
        };
        let ((context, context_type), (lookup, lookup_type)) = (read("ctx")?, read("lkp")?);
        let Shape::Function(accepted, _) = lookup_type.shape() else {
            return Err(Failure::IllTyped);
        };
        let sender = self.sender_cut_to(&accepted.unfolded())?;
        let as_sender = self.heap.allocate(Object::Sender(context, context_type));
        self.stack[site.at + 2..site.at + 5].copy_from_slice(&[as_sender, lookup, sender]);
        Ok(receiver)
    }

    /// The present sender's fields that `accepted` lists, and whose static types fit.
    fn sender_cut_to(&mut self, accepted: &Type) -> Result<Value, Failure> {
        let mut kept = Vec::new();
        if let Some(Object::Sender(context, ty)) = self.heap.get(self.frame.sender) {
            let (ty, mut relations) = (ty.unfolded(), Relations::default());
            let mut fits = |name: &str| {
                ty.field_type(name)
                    .zip(accepted.field_type(name))
                    .is_some_and(|(has, wanted)| relations.is_subtype(&has, &wanted))
            };
            kept.extend(
                self.heap
                    .environment(*context)?
                    .iter()
                    .filter(|(name, _)| fits(name))
                    .cloned(),
            );
        }
        Ok(self.new_environment(kept))
    }

    pub(super) fn selector(
        &mut self,
        site: &Site,
        object: NodeId,
        method: &Symbol,
    ) -> Result<Value, Failure> {
        let ty = site
            .type_of(object)
            .referent()
            .field_type(method)
            .ok_or(Failure::IllTyped)?;
        Ok(self
            .heap
            .allocate(Object::Selector(Box::new((method.clone(), ty)))))
    }
}
