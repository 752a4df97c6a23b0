//! A closure together with its text, and the type that it has when it stands alone.

use tenon_lang::name::{Name, NameArguments, Symbol};
use tenon_lang::term::{NodeId, Term};
use tenon_lang::types::{Shape, Signature, Type, lookup, sort_keys};

use super::needs::{Slot, TextId};
use crate::failure::{Failure, bounded};
use crate::sending::PartlyApplied;
use crate::vm::function::Function;
use crate::vm::heap::Heap;
use crate::vm::operation::Builtin;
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
    heap: &'a Heap,
    pub id: TextId,
    pub term: &'a Term,
    pub text: NodeId,
    pub function: &'a Function,
    pub names: &'a NameArguments,
    /// The word for each of the function's type variables.
    type_words: &'a [Value],
    /// The values of the function's captures, as far as it has them.
    pub captured: &'a [Value],
}

impl<'a> Opened<'a> {
    pub fn new(heap: &'a Heap, programs: &'a Programs, closure: Value) -> Result<Self, Failure> {
        let closure = heap.closure(closure)?;
        let function = programs.function(closure)?;
        let unit = programs.get(closure.program).ok_or(Failure::IllTyped)?;
        let (term, text) = unit.text(function);
        let (arguments, captured) = closure
            .captures
            .split_at_checked(function.first_capture())
            .ok_or(Failure::IllTyped)?;
        let (names, type_words) = arguments.split_at(usize::from(function.under_names));

        Ok(Opened {
            heap,
            id: (closure.program, closure.function.0),
            term,
            text,
            function,
            names: heap.names(names.first().copied().unwrap_or_default()),
            type_words,
            captured,
        })
    }

    /// What it holds for a slot of its text, unless that is a hole which has not been filled.
    pub fn value_of(&self, slot: &Slot) -> Result<Option<Value>, Failure> {
        let Some(mut value) = self.captured.get(slot.capture).copied() else {
            return Ok(None);
        };
        for field in &slot.path {
            value = *lookup(self.heap.environment(value)?, field).ok_or(Failure::IllTyped)?;
        }
        Ok(Some(value))
    }

    /// Whether its text stands under a `fun 'a` or a `fun <a>`.
    pub fn has_arguments(&self) -> bool {
        !self.names.0.is_empty() || !self.type_words.is_empty()
    }

    /// What the function's type variables stand for, outermost first.
    pub fn type_arguments(&self) -> Result<Vec<Type>, Failure> {
        let mut types = Vec::with_capacity(self.type_words.len());
        for word in self.type_words {
            let ty = self.heap.type_argument(*word)?;
            bounded(&ty)?;
            types.push(ty);
        }
        Ok(types)
    }

    /// A type of its text, with the closure's name and type arguments filled in.
    pub fn fill(&self, written: &Type) -> Result<Type, Failure> {
        let ty = written.filled(self.names);
        if ty.type_variables().is_empty() {
            return Ok(ty);
        }

        let mut types = Vec::new();
        for (variable, word) in self.function.type_variables.iter().zip(self.type_words) {
            if ty.type_variables().binary_search(variable).is_ok() {
                types.push((variable.clone(), self.heap.type_argument(*word)?));
            }
        }
        sort_keys(&mut types);

        let filled = ty.with_types(&types);
        bounded(&filled)?;
        Ok(filled)
    }

    /// The type of the text as it is written, which may mention name and type variables.
    pub fn written_type(&self) -> Type {
        self.term[self.text].ty()
    }

    /// The name that each hole of open code was written with, and its type.
    pub fn open_names(&self) -> Result<Signature, Failure> {
        let mut signature = Signature::new();
        for hole in self.function.holes() {
            if let Some(name) = &hole.open_as {
                signature.push((self.names.fill(name), self.fill(&hole.ty)?));
            }
        }
        Ok(signature)
    }

    pub fn ty(&self, role: Role) -> Result<Type, Failure> {
        let ty = self.fill(&self.written_type())?;
        Ok(match role {
            Role::Function | Role::ByName => ty,
            Role::Frozen => {
                let mut variables = Vec::new();
                for hole in self.function.holes() {
                    variables.push((hole.variable.clone(), self.fill(&hole.ty)?));
                }
                Type::new(Shape::Frozen(variables, ty))
            }
            Role::Code => Type::new(Shape::Code(self.open_names()?, ty)),
            Role::Piece => Type::new(Shape::Rebinding {
                open: self.open_names()?,
                defined: vec![(PIECE_NAME, ty)],
                closed: true,
            }),
        })
    }
}

/// A function of the prelude or the library, with the words that it has been given.
pub(in crate::vm) fn partly_applied(
    heap: &Heap,
    function: Builtin,
    words: &[Value],
) -> Result<PartlyApplied<Value>, Failure> {
    let mut applied = PartlyApplied::new(function.term(), function.ty());
    for word in words {
        if applied.takes_a_type() {
            applied.give_type(heap.type_argument(*word)?)?;
        } else {
            applied.give_value(*word)?;
        }
    }
    Ok(applied)
}
