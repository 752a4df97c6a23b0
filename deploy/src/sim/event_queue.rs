//! A queue of events by time, and then in the order in which they were pushed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use tenon_proto::model::Time;

pub(super) struct EventQueue<T> {
    /// The heap moves its entries often, so it has only their keys.
    heap: BinaryHeap<Reverse<Key>>,
    slots: Vec<Option<T>>,
    free_slots: Vec<usize>,
    pushed: u64,
}

/// The order of its fields is the order of events.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    at: Time,
    sequence: u64,
    slot: usize,
}

impl<T> EventQueue<T> {
    pub fn new() -> Self {
        EventQueue {
            heap: BinaryHeap::new(),
            slots: Vec::new(),
            free_slots: Vec::new(),
            pushed: 0,
        }
    }

    pub fn push(&mut self, at: Time, event: T) {
        let slot = self.free_slots.pop().unwrap_or_else(|| {
            self.slots.push(None);
            self.slots.len() - 1
        });
        self.slots[slot] = Some(event);

        self.pushed += 1;
        self.heap.push(Reverse(Key {
            at,
            sequence: self.pushed,
            slot,
        }));
    }

    pub fn pop(&mut self) -> Option<(Time, T)> {
        let Reverse(key) = self.heap.pop()?;
        self.free_slots.push(key.slot);
        Some((key.at, self.slots[key.slot].take()?))
    }
}
