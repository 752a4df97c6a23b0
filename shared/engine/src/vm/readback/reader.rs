//! The state of one read-back on the machine.

use foldhash::HashMap;
use tenon_lang::name::Symbol;
use tenon_lang::types::Type;

use super::needs::{Needs, TextId};
use super::opened::{Opened, Role};
use crate::failure::Failure;
use crate::sending::{Sources, Writer};
use crate::vm::heap::Heap;
use crate::vm::object::Resolving;
use crate::vm::programs::Programs;
use crate::vm::value::Value;

/// What an item that is no plain data is made from.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Text {
    Closure(Value, Role),
    /// A built-in function, a selector, a rebinding or rebound code, as it is seen at a type.
    Assembled(Value, Type),
}

pub(super) struct Reader<'a, 'w> {
    pub heap: &'a Heap,
    pub programs: &'a Programs,
    /// It has gone over all of the payload, and found a definition for each variable.
    pub pass: &'a Resolving,

    pub writer: &'a mut Writer<'w>,
    pub sources: Sources<Value, Text>,
    /// The variables for the inputs of the module that is sent.
    pub own_inputs: HashMap<Value, Symbol>,
    /// The variable of the function that makes the closures of each shared text.
    pub makers: HashMap<(TextId, Role), Symbol>,
}

impl<'a> Reader<'a, '_> {
    pub fn open(&self, closure: Value) -> Result<Opened<'a>, Failure> {
        Opened::new(self.heap, self.programs, closure)
    }

    pub fn needs(&self, closure: Opened) -> Result<&'a Needs, Failure> {
        self.pass.texts.get(&closure.id).ok_or(Failure::IllTyped)
    }
}
