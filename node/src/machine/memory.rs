//! The bound on the memory of all a node's jobs together.
//!
//! The sum has each job's heap and stack, what it has been sent and has not used yet, each decoded program once,
//! and what is on its way to the registry. When it runs out, the job at fault is found by two rules:
//!
//! - A job that would take more than is free is stopped, before it allocates.
//! - But any job may grow to a small *share*, free or not. If that takes the sum over the bound, the largest job
//!   is stopped. So a job that has filled the node, and sits still, cannot starve those that come after it.

use tenon_lang::outcome::Outcome;

/// A job's share is this fraction of the bound. It is also the most by which the sum can be over, for one turn.
const SHARES: usize = 16;

/// What one job adds to the sum.
#[derive(Clone, Copy, Default)]
pub(super) struct Footprint {
    /// What is its alone.
    pub own: usize,
    /// The programs that it keeps alive, perhaps with others.
    pub programs: usize,
}

impl Footprint {
    pub fn total(self) -> usize {
        self.own + self.programs
    }
}

#[derive(Clone, Copy)]
pub(super) struct MemoryLimit(pub usize);

impl MemoryLimit {
    pub const NONE: MemoryLimit = MemoryLimit(usize::MAX);

    pub fn share(self) -> usize {
        self.0 / SHARES
    }

    /// The sum may be off by this many bytes, and less than that is not worth another try at a replay.
    pub fn tolerance(self) -> usize {
        self.share() / 4
    }

    /// The most that a job which holds `held` may hold, while `free` bytes are free.
    pub fn room(self, held: usize, free: usize) -> usize {
        held.saturating_add(free).max(self.share())
    }

    /// How a job ends that was stopped under the first rule. `cause` is the engine's account.
    pub fn outgrown(self, cause: &Outcome) -> Outcome {
        if self.0 == MemoryLimit::NONE.0 {
            return cause.clone();
        }
        Outcome::RuntimeError(format!(
            "{}; the node's jobs may have {} bytes together (--total-memory)",
            cause.text(),
            self.0
        ))
    }

    /// How a job ends that was stopped under the second rule.
    pub fn evicted(self, held: usize) -> Outcome {
        Outcome::RuntimeError(format!(
            "the node's jobs need more than {} bytes together (--total-memory), and this one is the largest, with {held}",
            self.0
        ))
    }
}
