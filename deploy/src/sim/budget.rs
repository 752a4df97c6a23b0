//! The bounds of one simulation. Jobs may go on for ever, and all that they do is kept in memory.

use std::time::Duration;

use tenon_proto::stream::{Effect, FromNode};

use crate::run::Stop;

/// How much a simulation may take, or has taken.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Budget {
    /// In virtual time.
    pub time: Duration,
    /// The moments of its timeline.
    pub events: u64,
    /// The size of all that its jobs send and print.
    pub bytes: u64,
    /// Over all jobs. One that spins makes little virtual time pass for much real time.
    pub fuel: u64,
}

impl Budget {
    pub const USUAL: Budget = Budget {
        time: Duration::from_secs(24 * 3600),
        events: 1_000_000,
        bytes: 512 << 20,
        fuel: 4_000_000_000,
    };

    /// The bound that `spent` is over, if any.
    pub(super) fn exceeded_by(&self, spent: &Budget) -> Option<Stop> {
        if spent.time > self.time {
            Some(Stop::Timeout)
        } else if spent.events > self.events {
            Some(Stop::Events)
        } else if spent.bytes > self.bytes {
            Some(Stop::Bytes)
        } else if spent.fuel > self.fuel {
            Some(Stop::Fuel)
        } else {
            None
        }
    }
}

/// What `message` counts towards [`Budget::bytes`].
pub(super) fn bytes_of(message: &FromNode) -> u64 {
    let mut bytes = 0;
    for component in message.components() {
        bytes += component.bytes().len() + component.places().len();
    }
    if let FromNode::Append(append) = message {
        for effect in &append.effects {
            if let Effect::Print(line) = effect {
                bytes += line.len();
            }
        }
    }
    bytes as u64
}
