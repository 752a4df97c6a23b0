//! The part of a machine that operations work on.

use super::heap::Heap;
use crate::meter::Meter;

/// It is apart from the machine's code, so that an operation can borrow its constants while it changes this.
pub(super) struct Runtime {
    pub heap: Heap,
    pub meter: Meter,
}
