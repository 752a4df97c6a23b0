//! The part of a machine that operations work on.

use super::heap::Heap;

/// It is apart from the machine's code, so that an operation can borrow its constants while it changes this.
pub(super) struct Runtime {
    pub heap: Heap,
    /// What is left of the present slice.
    pub fuel: i64,
}

impl Runtime {
    /// An operation is never cut short for want of fuel: the machine pauses after it.
    pub fn charge(&mut self, fuel: usize) {
        self.fuel = self.fuel.saturating_sub_unsigned(fuel as u64);
    }
}
