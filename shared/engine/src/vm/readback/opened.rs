//! A closure together with its text, and the type that it has when it stands alone.

use tenon_lang::name::{Name, NameArguments, Symbol};
use tenon_lang::term::{NodeId, Term};
use tenon_lang::types::{Shape, Signature, Type, lookup};

use super::needs::{Slot, TextId};
use crate::failure::Failure;
use crate::vm::function::Function;
use crate::vm::heap::Heap;
use crate::vm::programs::Programs;
use crate::vm::value::Value;

/// What a rebinding's term defines while it stands alone.
pub(in crate::vm) const PIECE_NAME: Name = Name::Constant(Symbol::new_inline("It"));

/// What a closure is the closure of.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::vm) enum Role {
    Function,
    /// The definition of a module variable, or a term put for a variable of open code.
    ByName,
    Frozen,
    Code,
    /// One term of a rebinding.
    Piece,
}

/// A closure with all that is known about it.
#[derive(Clone, Copy)]
pub(in crate::vm) struct Opened<'a> {
    pub id: TextId,
    pub term: &'a Term,
    pub text: NodeId,
    pub function: &'a Function,
    pub names: &'a NameArguments,
    /// The values of the function's captures, as far as it has them.
    pub captured: &'a [Value],
}

impl<'a> Opened<'a> {
    pub fn new(heap: &'a Heap, programs: &'a Programs, closure: Value) -> Result<Self, Failure> {
        let closure = heap.closure(closure)?;
        let function = programs.function(closure)?;
        let unit = programs.get(closure.program).ok_or(Failure::IllTyped)?;
        let (term, text) = unit.text(function);
        let (names, captured) = closure
            .captures
            .split_at_checked(function.first_capture())
            .ok_or(Failure::IllTyped)?;

        Ok(Opened {
            id: (closure.program, closure.function.0),
            term,
            text,
            function,
            names: heap.names(names.first().copied().unwrap_or_default()),
            captured,
        })
    }

    /// What it holds for a slot of its text, unless that is a hole which has not been filled.
    pub fn value_of(&self, heap: &Heap, slot: &Slot) -> Result<Option<Value>, Failure> {
        let Some(mut value) = self.captured.get(slot.capture).copied() else {
            return Ok(None);
        };
        for field in &slot.path {
            value = *lookup(heap.environment(value)?, field).ok_or(Failure::IllTyped)?;
        }
        Ok(Some(value))
    }

    /// The type of the text as it is written, which may mention name variables.
    pub fn written_type(&self) -> Type {
        self.term[self.text].ty()
    }

    /// The name that each hole of open code was written with, and its type.
    pub fn open_names(&self) -> Signature {
        let mut signature = Signature::new();
        for hole in self.function.holes() {
            if let Some(name) = &hole.open_as {
                signature.push((self.names.fill(name), hole.ty.filled(self.names)));
            }
        }
        signature
    }

    pub fn ty(&self, role: Role) -> Type {
        let ty = self.written_type().filled(self.names);
        match role {
            Role::Function | Role::ByName => ty,
            Role::Frozen => {
                let holes = self.function.holes().iter();
                let variables =
                    holes.map(|hole| (hole.variable.clone(), hole.ty.filled(self.names)));
                Type::new(Shape::Frozen(variables.collect(), ty))
            }
            Role::Code => Type::new(Shape::Code(self.open_names(), ty)),
            Role::Piece => Type::new(Shape::Rebinding {
                open: self.open_names(),
                defined: vec![(PIECE_NAME, ty)],
                closed: true,
            }),
        }
    }
}
