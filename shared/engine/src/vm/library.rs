//! Calls of the standard library: the machine as their [`Host`].

use std::cmp::Ordering;

use tenon_lang::library::Function;
use tenon_lang::types::Type;

use super::builtins::Called;
use super::machine::Machine;
use super::object::Object;
use super::runtime::Runtime;
use super::value::Value;
use crate::data::Data;
use crate::failure::Failure;
use crate::library::{self, Answer, Host, New};
use crate::meter::Meter;

impl Machine {
    /// All the arguments, types first, are on the stack after position `at`.
    pub(super) fn call_library(
        &mut self,
        function: Function,
        at: usize,
    ) -> Result<Called, Failure> {
        let mut call = Call {
            machine: self,
            types_at: at + 1,
            values_at: at + 1 + library::type_arity(function),
            first_type: None,
        };
        Ok(match library::call(function, &mut call)? {
            Answer::Value(value) => Called::Value(value),
            Answer::Code(program) => Called::Code(program),
        })
    }
}

struct Call<'a> {
    machine: &'a mut Machine,
    // Positions on the stack.
    types_at: usize,
    values_at: usize,
    /// Most calls never look at it.
    first_type: Option<Type>,
}

impl Call<'_> {
    fn register(&self, position: usize) -> Result<Value, Failure> {
        let register = self.machine.stack.get(position);
        register.copied().ok_or(Failure::IllTyped)
    }

    fn with_first_type<R>(
        &mut self,
        work: impl FnOnce(&mut Machine, &Type) -> Result<R, Failure>,
    ) -> Result<R, Failure> {
        if let Some(ty) = &self.first_type {
            return work(self.machine, ty);
        }
        let argument = self.register(self.types_at)?;
        let ty = self.machine.runtime.heap.type_argument(argument)?;
        work(self.machine, self.first_type.insert(ty))
    }
}

impl Host for Call<'_> {
    type Value = Value;

    fn argument(&self, position: usize) -> Result<Value, Failure> {
        self.register(self.values_at + position)
    }

    fn data(&self) -> &impl Data<Value = Value> {
        &self.machine.runtime.heap
    }

    fn meter(&mut self) -> &mut Meter {
        &mut self.machine.runtime.meter
    }

    fn longest_chain(&self) -> usize {
        self.machine.runtime.heap.len()
    }

    fn compare(&mut self, a: &Value, b: &Value) -> Result<Ordering, Failure> {
        self.with_first_type(|machine, ty| machine.runtime.compare(*a, *b, ty))
    }

    fn text(&mut self, value: &Value) -> Result<String, Failure> {
        self.with_first_type(|machine, ty| machine.text_of(*value, ty))
    }

    fn reserve(&mut self, objects: usize, bytes: usize) -> Result<(), Failure> {
        let slots = objects.saturating_mul(size_of::<Object>());
        self.machine.reserve(slots.saturating_add(bytes))?;

        let Runtime { heap, meter, .. } = &mut self.machine.runtime;
        heap.provide(objects).map_err(|_| meter.refused())
    }

    #[inline]
    fn make(&mut self, new: New<'_, Value>) -> Value {
        let heap = &mut self.machine.runtime.heap;
        match new {
            New::Int(number) => Value(number),
            New::Bool(truth) => Value(truth.into()),
            New::String(text) => heap.allocate(Object::String(text)),
            New::EmptyList => Value::NONE,
            New::Cons(head, tail) => heap.allocate(Object::Cons(head, tail)),
            New::Tuple(parts) => heap.new_tuple(parts),
            New::Tag(tag, payload) => heap.tag(tag, payload.unwrap_or(Value::NONE)),
        }
    }
}
