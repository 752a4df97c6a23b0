//! What a native function needs of the engine that calls it.

use std::cmp::Ordering;

use tenon_lang::name::Symbol;

use crate::data::Data;
use crate::failure::Failure;
use crate::meter::Meter;

/// A value to make. It is the result of the call, or a part of that.
pub(crate) enum New<'a, V> {
    Int(i64),
    Bool(bool),
    String(Symbol),
    EmptyList,
    Cons(V, V),
    Tuple(&'a [V]),
    /// Without a payload it is `#A ()`.
    Tag(&'static str, Option<V>),
}

/// An engine in the middle of one call.
pub(crate) trait Host {
    type Value: Clone;

    /// The value argument at `position`. Type arguments are not counted.
    fn argument(&self, position: usize) -> Result<Self::Value, Failure>;

    fn data(&self) -> &impl Data<Value = Self::Value>;

    fn meter(&mut self) -> &mut Meter;

    /// No list is longer, and no tree deeper, unless ill-typed code has forged a circular one.
    fn longest_chain(&self) -> usize;

    /// `Value.compare` at the first type argument. It pays for itself.
    fn compare(&mut self, a: &Self::Value, b: &Self::Value) -> Result<Ordering, Failure>;

    /// `Value.text` at the first type argument. It pays for itself.
    fn text(&mut self, value: &Self::Value) -> Result<String, Failure>;

    /// Fails unless this many objects would fit, and this many bytes besides. It may free whatever the
    /// arguments do not reach, so it must not follow [`Host::make`]. A few small objects need no asking.
    fn reserve(&mut self, objects: usize, bytes: usize) -> Result<(), Failure>;

    fn make(&mut self, new: New<'_, Self::Value>) -> Self::Value;

    fn int(&self, value: &Self::Value) -> Result<i64, Failure> {
        self.data().int(value).ok_or(Failure::IllTyped)
    }

    fn string(&self, value: &Self::Value) -> Result<Symbol, Failure> {
        self.data().string(value).ok_or(Failure::IllTyped)
    }

    fn tagged(&self, value: &Self::Value) -> Result<(Symbol, Self::Value), Failure> {
        self.data().tagged(value).ok_or(Failure::IllTyped)
    }

    fn int_argument(&self, position: usize) -> Result<i64, Failure> {
        self.int(&self.argument(position)?)
    }

    fn string_argument(&self, position: usize) -> Result<Symbol, Failure> {
        self.string(&self.argument(position)?)
    }

    /// An argument that is a position or a count, clamped.
    fn position_argument(&self, position: usize) -> Result<usize, Failure> {
        let number = self.int_argument(position)?.max(0);
        Ok(usize::try_from(number).unwrap_or(usize::MAX))
    }

    /// Pays for a result that may be far larger than the arguments, and asks for its memory. A lack of fuel
    /// shows first, but a result that does not fit is not paid for: that price could be astronomical.
    fn provide(&mut self, price: usize, objects: usize, bytes: usize) -> Result<(), Failure> {
        if price as u64 <= self.meter().fuel_left() {
            self.reserve(objects, bytes)?;
        }
        self.meter().charge(price)
    }

    fn make_option(&mut self, value: Option<Self::Value>) -> Self::Value {
        let tag = if value.is_some() { "Some" } else { "None" };
        self.make(New::Tag(tag, value))
    }

    /// The list of what `element` makes of each item. It is built from its end.
    fn make_list<T>(
        &mut self,
        items: impl DoubleEndedIterator<Item = T>,
        mut element: impl FnMut(&mut Self, T) -> Self::Value,
    ) -> Self::Value {
        let mut list = self.make(New::EmptyList);
        for item in items.rev() {
            let head = element(self, item);
            list = self.make(New::Cons(head, list));
        }
        list
    }

    /// A vector with room for `length` items, whose bytes have been reserved.
    fn scratch<T>(&mut self, length: usize) -> Result<Vec<T>, Failure> {
        let mut items = Vec::new();
        if items.try_reserve_exact(length).is_err() {
            return Err(self.meter().refused());
        }
        Ok(items)
    }
}
