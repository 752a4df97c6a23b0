//! Tuples and variants, and the heap as comparing and printing look at it.

use std::cmp::Ordering;

use tenon_lang::name::Symbol;
use tenon_lang::types::{Field, Type, lookup};

use super::code::{Label, Table};
use super::heap::Heap;
use super::object::{Object, Parts};
use super::runtime::Runtime;
use super::value::Value;
use crate::data::{self, Data};
use crate::failure::Failure;

// The inner loop calls these. They stay out of it, so that it keeps its own state in registers.
impl Heap {
    #[inline(never)]
    pub(super) fn new_tuple(&mut self, parts: &[Value]) -> Value {
        self.allocate(Object::Tuple(Parts::from_slice(parts)))
    }

    #[inline(never)]
    pub(super) fn new_tagged(&mut self, tag: &Symbol, payload: Value) -> Value {
        self.allocate(Object::Tagged(tag.clone(), payload))
    }

    /// The field of an environment, by its name alone.
    #[inline(never)]
    pub(super) fn find_field(&self, environment: Value, name: &Symbol) -> Option<Value> {
        find(self.environment(environment).ok()?, name)
    }

    /// Where `table` sends a value, and its payload if it has one.
    #[inline(never)]
    pub(super) fn switch(&self, value: Value, table: &Table) -> Option<(Label, Value)> {
        match table {
            Table::Ints(targets) => Some((find(targets, &value.0)?, Value::NONE)),
            Table::Strings(targets) => {
                Some((find(targets, self.string(value).ok()?)?, Value::NONE))
            }
            Table::Tags(targets) => {
                let (tag, payload) = self.tagged(value).ok()?;
                Some((find(targets, tag)?, payload))
            }
        }
    }
}

impl Heap {
    /// Makes `#tag payload`.
    pub(super) fn tag(&mut self, tag: &'static str, payload: Value) -> Value {
        self.new_tagged(&Symbol::new_static(tag), payload)
    }

    /// The tag and the payload.
    pub(super) fn tagged(&self, value: Value) -> Result<(&Symbol, Value), Failure> {
        let Some(Object::Tagged(tag, payload)) = self.get(value) else {
            return Err(Failure::IllTyped);
        };
        Ok((tag, *payload))
    }
}

/// Looks a key up among sorted ones.
fn find<K: Ord, V: Copy>(entries: &[(K, V)], key: &K) -> Option<V> {
    /// Equality is so much cheaper than order that it pays to go through this many.
    const FEW: usize = 8;

    if entries.len() > FEW {
        return lookup(entries, key).copied();
    }
    let (_, value) = entries.iter().find(|(listed, _)| listed == key)?;
    Some(*value)
}

impl Runtime {
    /// Compares two values of a closed type, and pays for it.
    pub(super) fn compare(&mut self, a: Value, b: Value, ty: &Type) -> Result<Ordering, Failure> {
        data::compare(&self.heap, a, b, ty, &mut self.meter)
    }
}

impl Data for Heap {
    type Value = Value;

    fn int(&self, value: &Value) -> Option<i64> {
        Some(value.0)
    }

    fn bool(&self, value: &Value) -> Option<bool> {
        Some(*value != Value::NONE)
    }

    fn string(&self, value: &Value) -> Option<Symbol> {
        Heap::string(self, *value).ok().cloned()
    }

    fn uncons(&self, list: &Value) -> Option<(Value, Value)> {
        Heap::uncons(self, *list)
    }

    fn part(&self, tuple: &Value, index: usize) -> Option<Value> {
        self.tuple(*tuple).ok()?.get(index).copied()
    }

    fn tagged(&self, value: &Value) -> Option<(Symbol, Value)> {
        let (tag, payload) = Heap::tagged(self, *value).ok()?;
        Some((tag.clone(), payload))
    }

    fn field(&self, environment: &Value, name: &Symbol) -> Option<Value> {
        self.find_field(*environment, name)
    }

    /// Printing pays only for what it writes, so this leaps over the fields that are absent or unlisted.
    fn first_present(&self, environment: &Value, listed: &[Field]) -> Option<(usize, Value)> {
        let fields = self.environment(*environment).ok()?;
        let mut position = 0;
        loop {
            let wanted = &listed.get(position)?.name;
            let (name, value) = fields.get(fields.partition_point(|(name, _)| name < wanted))?;
            if name == wanted {
                return Some((position, *value));
            }
            position += listed[position..]
                .partition_point(|field| field.name < *name)
                .max(1);
        }
    }
}
