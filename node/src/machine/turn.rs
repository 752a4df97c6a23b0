//! What one turn of a job comes to.

use tenon_lang::outcome::Outcome;
use tenon_proto::stream::{Append, Effect, Lease};

/// A turn ends after this many bytes of effects, however little fuel they took.
const MAX_BYTES: usize = 1 << 20;
/// What a message and an effect count for in the link's window, besides their contents.
pub(super) const OVERHEAD_BYTES: usize = 128;
/// What one problem of a verdict counts for.
const PROBLEM_BYTES: usize = 256;

pub(super) struct Turn {
    pub append: Append,
    /// Of the contents of its effects.
    bytes: usize,
    pub fuel: u64,
    /// The most memory that the job's engine may hold.
    pub room: usize,
    /// The engine's account, if it has stopped because that was too little.
    pub out_of_room: Option<Outcome>,
    /// The entry from which the job needs its journal.
    pub replay_from: Option<u64>,
    /// Whether it can go on without hearing from the registry.
    pub wants_more: bool,
    pub has_ended: bool,
}

impl Turn {
    /// `first` is the number that its first effect gets in the journal.
    pub fn new(lease: Lease, first: u64, room: usize) -> Turn {
        Turn {
            append: Append {
                lease,
                first,
                effects: Vec::new(),
                wait: None,
            },
            bytes: 0,
            fuel: 0,
            room,
            out_of_room: None,
            replay_from: None,
            wants_more: false,
            has_ended: false,
        }
    }

    pub fn push(&mut self, effect: Effect) {
        self.bytes += match &effect {
            Effect::Print(line) => line.len(),
            Effect::Send { queue, component } => {
                queue.len() + component.bytes().len() + component.places().len()
            }
            Effect::Verdict { verdict, .. } => {
                let hidden: usize = verdict.hidden().iter().map(String::len).sum();
                hidden + PROBLEM_BYTES * verdict.problems().len()
            }
            Effect::End(outcome) => outcome.text().len(),
        };
        self.append.effects.push(effect);
    }

    pub fn end(&mut self, outcome: Outcome) {
        self.has_ended = true;
        self.append.wait = None;
        self.push(Effect::End(outcome));
    }

    pub fn is_full(&self) -> bool {
        self.bytes >= MAX_BYTES
    }

    /// Whether the job can do no more in this turn, or in any other.
    pub fn is_last(&self) -> bool {
        self.has_ended || self.out_of_room.is_some()
    }

    /// Whether the registry has anything to learn from its append.
    pub fn has_news(&self) -> bool {
        !self.append.effects.is_empty() || self.append.wait.is_some()
    }

    /// About how many bytes its append takes to send.
    pub fn append_bytes(&self) -> u64 {
        let wait = self.append.wait.as_ref();
        let wait_bytes = wait.map_or(0, |wait| wait.required.len());
        (self.bytes + wait_bytes + OVERHEAD_BYTES * (1 + self.append.effects.len())) as u64
    }
}
