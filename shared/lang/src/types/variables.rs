//! Sets of free variables. Every type keeps its own, so they are shared wherever they are equal.

use std::ops::Deref;
use std::sync::Arc;

use crate::name::Symbol;

/// A sorted set. The empty one takes no allocation.
#[derive(Clone)]
pub(super) struct Variables(Option<Arc<[Symbol]>>);

impl Deref for Variables {
    type Target = [Symbol];

    fn deref(&self) -> &[Symbol] {
        self.0.as_deref().unwrap_or_default()
    }
}

impl Variables {
    pub const NONE: Variables = Variables(None);

    pub fn of(mut variables: Vec<Symbol>) -> Variables {
        variables.sort();
        variables.dedup();
        Variables((!variables.is_empty()).then(|| variables.into()))
    }

    pub fn has(&self, variable: &Symbol) -> bool {
        self.binary_search(variable).is_ok()
    }

    fn includes(&self, other: &Variables) -> bool {
        std::ptr::eq::<[Symbol]>(&**self, &**other)
            || (self.len() >= other.len() && other.iter().all(|variable| self.has(variable)))
    }

    pub fn add(&mut self, other: &Variables) {
        if self.includes(other) {
            return;
        }
        *self = if other.includes(self) {
            other.clone()
        } else {
            Variables::of([&**self, &**other].concat())
        };
    }
}
