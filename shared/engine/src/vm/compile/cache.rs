//! What the compiler has worked out about one program. All jobs that run the program share it.

use std::sync::{Mutex, OnceLock, PoisonError};

use tenon_lang::types::{Relations, Type};

use crate::program::Program;
use crate::vm::code::FunctionId;
use crate::vm::function::Function;

pub(super) struct Cache {
    /// A function's number is that of the node that is its text. It is described when its parent is compiled.
    functions: Box<[OnceLock<Box<Function>>]>,
    /// Remembers unfoldings, which take as long as the type is large.
    relations: Mutex<Relations>,
}

impl Cache {
    pub fn new(program: &Program) -> Cache {
        Cache {
            functions: program.term.nodes().map(|_| OnceLock::new()).collect(),
            relations: Mutex::default(),
        }
    }

    /// A parent that is compiled for both its entries describes its functions twice, and alike.
    pub fn describe(&self, id: FunctionId, function: impl FnOnce() -> Function) {
        self.functions[id.0 as usize].get_or_init(|| Box::new(function()));
    }

    #[inline]
    pub fn function(&self, id: FunctionId) -> Option<&Function> {
        Some(self.functions.get(id.0 as usize)?.get()?)
    }

    pub fn unfold(&self, ty: &Type) -> Type {
        let mut relations = self
            .relations
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        relations.unfold(ty)
    }
}
