//! A job's heap: a table of objects, traced and swept. Modules and objects form cycles, so counting
//! references would leak.

use std::collections::TryReserveError;

use tenon_lang::name::{NameArguments, Symbol};

use super::module::{Importer, Module, Variable};
use super::object::{Closure, Object, OpenCode, OpenType, Piece};
use super::value::Value;
use crate::failure::Failure;

/// No collection is worth it below this many bytes.
const FIRST_COLLECTION: usize = 256 << 10;

/// Up to this many slots, a table is too small for the system to refuse.
const SMALL_TABLE: usize = 16 << 10;
/// A larger one is kept this far from being full.
const SPARE_SLOTS: usize = 4 << 10;
/// One with room for more slots than this gives its memory back when most of them are unused.
const LARGE_TABLE: usize = 1 << 20;

pub(super) struct Heap {
    objects: Vec<Object>,
    first_free: Option<u32>,
    /// What was alive at the last collection, and what has been added since.
    pub bytes: usize,
    next_collection: usize,
    /// Beyond this many bytes the inner loop allocates nothing without asking.
    next_check: usize,
}

/// Declares a method that gives the contents of one kind of object.
macro_rules! accessors {
    ($($method:ident -> $contents:ty: $variant:ident;)*) => {$(
        #[inline]
        pub fn $method(&self, value: Value) -> Result<&$contents, Failure> {
            let Some(Object::$variant(contents)) = self.get(value) else {
                return Err(Failure::IllTyped);
            };
            Ok(contents)
        }
    )*};
}

impl Heap {
    pub fn new() -> Self {
        Heap {
            objects: Vec::new(),
            first_free: None,
            bytes: 0,
            next_collection: FIRST_COLLECTION,
            next_check: 0,
        }
    }

    #[inline]
    pub fn get(&self, value: Value) -> Option<&Object> {
        self.objects.get(value.index())
    }

    pub fn get_mut(&mut self, value: Value) -> Option<&mut Object> {
        self.objects.get_mut(value.index())
    }

    accessors! {
        string -> Symbol: String;
        tuple -> [Value]: Tuple;
        closure -> Closure: Closure;
        environment -> [(Symbol, Value)]: Environment;
        module -> Module: Module;
        code -> OpenCode: Code;
        rebinding -> [(Symbol, Piece)]: Rebinding;
        open_type -> OpenType: OpenType;
        variable -> Variable: Variable;
        fields_of -> Value: Mutable;
    }

    pub fn module_mut(&mut self, value: Value) -> Result<&mut Module, Failure> {
        let Some(Object::Module(module)) = self.get_mut(value) else {
            return Err(Failure::IllTyped);
        };
        Ok(module)
    }

    pub fn variable_mut(&mut self, value: Value) -> Result<&mut Variable, Failure> {
        let Some(Object::Variable(variable)) = self.get_mut(value) else {
            return Err(Failure::IllTyped);
        };
        Ok(variable)
    }

    /// What an input variable imports.
    pub fn importer(&self, variable: Value) -> Result<&Importer, Failure> {
        let importer = self.variable(variable)?.importer.as_deref();
        importer.ok_or(Failure::IllTyped)
    }

    /// The name arguments that `value` holds, or none.
    pub fn names(&self, value: Value) -> &NameArguments {
        static NONE: NameArguments = NameArguments(Vec::new());
        if let Some(Object::Names(names)) = self.get(value) {
            names
        } else {
            &NONE
        }
    }

    /// The head and the tail of a list that is not empty.
    #[inline]
    pub fn uncons(&self, list: Value) -> Option<(Value, Value)> {
        if let Some(Object::Cons(head, tail)) = self.get(list) {
            Some((*head, *tail))
        } else {
            None
        }
    }

    /// The elements of a list. Only ill-typed code can forge a circular one, and that is cut off.
    pub fn elements(&self, list: Value) -> impl Iterator<Item = Value> {
        std::iter::successors(self.uncons(list), |(_, tail)| self.uncons(*tail))
            .map(|(head, _)| head)
            .take(self.len())
    }

    /// How many slots there are: no chain of objects is longer.
    pub fn len(&self) -> usize {
        self.objects.len()
    }

    /// Never collects: the machine does that between instructions, when all that it needs is in registers.
    #[inline(always)]
    pub fn allocate(&mut self, object: Object) -> Value {
        self.bytes += object.size();
        if let Some(index) = self.first_free
            && let Some(slot) = self.objects.get_mut(index as usize)
            && let Object::Free(next) = *slot
        {
            self.first_free = next;
            // A free slot owns nothing, and to say so spares the inner loop a call of the destructor.
            std::mem::forget(std::mem::replace(slot, object));
            return Value::handle(index);
        }

        self.objects.push(object);
        Value::handle(self.objects.len() as u32 - 1)
    }

    #[inline]
    pub fn wants_collection(&self) -> bool {
        self.bytes > self.next_collection
    }

    #[inline]
    pub fn would_want_collection(&self, more: usize) -> bool {
        self.bytes.saturating_add(more) > self.next_collection
    }

    #[inline]
    pub fn wants_check(&self) -> bool {
        self.bytes > self.next_check
    }

    /// Has the inner loop leave before it needs a collection, more than `room` bytes, or a larger table.
    #[inline]
    pub fn plan_check(&mut self, room: usize) {
        let slots = self.objects.capacity().max(SMALL_TABLE + SPARE_SLOTS) - self.objects.len();
        let when_full = self.bytes + slots.saturating_sub(1) * size_of::<Object>();
        self.next_check = self.next_collection.min(room).min(when_full);
    }

    /// Makes the table ready for this many objects and some more, since [`Heap::allocate`] cannot fail.
    #[inline]
    pub fn provide(&mut self, objects: usize) -> Result<(), TryReserveError> {
        if self.objects.len() + objects <= SMALL_TABLE {
            return Ok(());
        }
        self.objects.try_reserve(objects + SPARE_SLOTS)
    }

    /// The memory that it takes. A free slot below a live one is not the job's concern, but is its host's.
    #[inline]
    pub fn bytes_held(&self) -> usize {
        self.bytes.max(self.table_bytes())
    }

    #[inline]
    fn table_bytes(&self) -> usize {
        size_of_val(self.objects.as_slice())
    }

    /// Frees what `roots` do not reach, and tells `in_use` the number of each program that is still needed.
    pub fn collect(
        &mut self,
        roots: impl Iterator<Item = Value>,
        mut in_use: impl FnMut(u32),
    ) -> Result<(), TryReserveError> {
        let mut marks = Marks::new(self.objects.len())?;
        for root in roots {
            marks.reach(root);
        }

        self.bytes = 0;
        while let Some(index) = marks.unscanned.pop() {
            let object = &self.objects[index as usize];
            self.bytes += object.size();
            if let Object::Closure(closure) = object {
                in_use(closure.program);
            }
            object.for_each_value(|value| marks.reach(value));
        }

        self.sweep(&marks.alive);
        Ok(())
    }

    fn sweep(&mut self, alive: &[bool]) {
        let last_alive = alive.iter().rposition(|alive| *alive);
        self.objects.truncate(last_alive.map_or(0, |last| last + 1));
        if self.objects.capacity() > LARGE_TABLE.max(4 * self.objects.len()) {
            self.objects.shrink_to(2 * self.objects.len());
        }

        // Backwards, so that the lowest slots are used first and the table can shrink again.
        self.first_free = None;
        for (index, slot) in self.objects.iter_mut().enumerate().rev() {
            // A stale register, or an integer that looks like a handle, can mark a free slot.
            if !alive[index] || matches!(slot, Object::Free(_)) {
                *slot = Object::Free(self.first_free);
                self.first_free = Some(index as u32);
            }
        }
    }

    /// Sets when to collect next. Near `limit` that is sooner, but never so soon that collecting is all it
    /// does: what is allocated until then has paid for marking what is alive, and for sweeping the table.
    pub fn plan_collection(&mut self, root_bytes: usize, limit: usize) {
        let work = self.bytes + root_bytes;
        let allowance = work
            .max(FIRST_COLLECTION)
            .min(limit.saturating_sub(work))
            .max(work.max(self.table_bytes()) / 8);
        self.next_collection = self.bytes + allowance;
    }
}

/// How far a collection has come. It keeps its own list, so that no chain of objects makes it recurse.
struct Marks {
    alive: Vec<bool>,
    unscanned: Vec<u32>,
}

impl Marks {
    fn new(objects: usize) -> Result<Marks, TryReserveError> {
        let mut alive = Vec::new();
        alive.try_reserve_exact(objects)?;
        alive.resize(objects, false);

        let mut unscanned = Vec::new();
        unscanned.try_reserve_exact(objects)?;
        Ok(Marks { alive, unscanned })
    }

    #[inline]
    fn reach(&mut self, value: Value) {
        if let Some(alive) = self.alive.get_mut(value.index())
            && !*alive
        {
            *alive = true;
            self.unscanned.push(value.index() as u32);
        }
    }
}
