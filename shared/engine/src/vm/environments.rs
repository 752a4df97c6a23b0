//! Environments, the objects that hold them, and frozen terms.

use tenon_lang::name::Symbol;
use tenon_lang::types::{lookup, sort_keys};

use super::object::Object;
use super::operation::Slot;
use super::programs::Programs;
use super::runtime::Runtime;
use super::value::Value;
use crate::failure::Failure;
use crate::fuel;

impl Runtime {
    pub(super) fn environment_literal(
        &mut self,
        fields: &[(Symbol, usize)],
        operands: &[Value],
    ) -> Value {
        let fields = fields
            .iter()
            .map(|(name, operand)| (name.clone(), operands[*operand]));
        self.heap.allocate(Object::Environment(fields.collect()))
    }

    pub(super) fn select(&self, environment: Value, slot: &Slot) -> Result<Value, Failure> {
        match read(self.heap.environment(environment)?, slot) {
            Some(value) => Ok(value),
            None => Err(Failure::IllTyped),
        }
    }

    pub(super) fn with(&mut self, base: Value, extension: Value) -> Result<Value, Failure> {
        let base = self.heap.environment(base)?;
        let extension = self.heap.environment(extension)?;
        self.meter
            .charge(fuel::of_entries(base.len() + extension.len()))?;

        // Of two fields of one name, sorting keeps the first.
        let mut fields = [extension, base].concat();
        sort_keys(&mut fields);
        Ok(self.heap.allocate(Object::Environment(fields.into())))
    }

    pub(super) fn evolve(&mut self, object: Value, extension: Value) -> Result<Value, Failure> {
        let evolved = self.with(*self.heap.fields_of(object)?, extension)?;
        if let Some(Object::Mutable(fields)) = self.heap.get_mut(object) {
            *fields = evolved;
        }
        Ok(object)
    }

    /// What to force, if the environment has every variable that the frozen term uses.
    ///
    /// The two meet by name: which variables a term uses is no part of its type, so they have no slots.
    pub(super) fn defrost(
        &mut self,
        programs: &Programs,
        environment: Value,
        frozen: Value,
    ) -> Result<Option<Value>, Failure> {
        let fields = self.heap.environment(environment)?;
        if let Some(Object::Selector(selector)) = self.heap.get(frozen) {
            let method = lookup(fields, &selector.method).copied();
            return Ok(method.map(|method| self.heap.allocate(Object::Ready(method))));
        }

        let function = programs.function(self.heap.closure(frozen)?)?;
        self.meter
            .charge(fuel::of_closing(function.captures.len()))?;

        let mut values = Vec::new();
        for hole in function.holes() {
            let Some(value) = lookup(fields, &hole.variable) else {
                return Ok(None);
            };
            values.push(*value);
        }
        self.with_holes_filled(frozen, &values).map(Some)
    }
}

fn read(fields: &[(Symbol, Value)], slot: &Slot) -> Option<Value> {
    let absent = slot.width.checked_sub(fields.len())?;
    if absent == 0 {
        return fields.get(slot.index).map(|(_, value)| *value);
    }

    // The type cannot say which of its optional fields are absent, so the name decides among the few
    // positions that the field can have.
    let first = slot.index.saturating_sub(absent);
    let end = fields.len().min(slot.index + 1);
    lookup(fields.get(first..end)?, &slot.name).copied()
}

#[cfg(test)]
#[test]
fn a_slot_finds_its_field_whichever_others_are_absent() {
    let listed = ["a", "b", "c", "d", "e"];
    for present in 0..1 << listed.len() {
        let is_present = |index: usize| present & 1 << index != 0;
        let fields: Vec<_> = (0..listed.len())
            .filter(|index| is_present(*index))
            .map(|index| (Symbol::new(listed[index]), Value(index as i64)))
            .collect();

        for (index, name) in listed.into_iter().enumerate() {
            let slot = Slot {
                name: name.into(),
                index,
                width: listed.len(),
            };
            let expected = is_present(index).then_some(Value(index as i64));
            assert_eq!(read(&fields, &slot), expected, "{name} in {fields:?}");
        }
    }
}
