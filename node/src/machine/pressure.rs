//! Keeping the sum over the node's jobs within its bound, by the rules in [`memory`](super::memory).

use super::memory::Footprint;
use super::node::Node;

impl Node {
    /// The bytes that count against the bound: of jobs, programs, and what has not been stored yet.
    pub fn memory_used(&self) -> usize {
        let outbox = self.link.as_ref().map_or(0, |link| link.unstored());
        self.memory_held().saturating_add(outbox as usize)
    }

    /// Without the outbox, which drains by itself. A slow link is no reason to end a job that stands still.
    fn memory_held(&self) -> usize {
        self.jobs_bytes + self.programs.bytes()
    }

    pub(super) fn free_memory(&self) -> usize {
        self.memory_limit.0.saturating_sub(self.memory_used())
    }

    /// Whether a body that came unasked is better fetched again than kept until its job has a turn.
    pub(super) fn is_short_of_memory(&self) -> bool {
        self.free_memory() < self.memory_limit.0 / 2
    }

    /// One job has changed, come or gone.
    pub(super) fn recount(&mut self, before: Footprint, after: Footprint) {
        self.jobs_bytes = (self.jobs_bytes + after.own).saturating_sub(before.own);
        self.programs
            .released(before.programs.saturating_sub(after.programs));
    }

    /// Stops the largest jobs until the rest fit.
    pub(super) fn keep_within_memory(&mut self) {
        let limit = self.memory_limit;
        while self.memory_held() > limit.0 {
            self.programs.drop_unused();
            if self.memory_held() <= limit.0 {
                return;
            }
            let Some(id) = self.scheduler.largest() else {
                return;
            };

            self.turn(id, |job, means| {
                let held = job.footprint().total();
                let outcome = limit.evicted(held);
                if job.replayed().is_some() {
                    means.turn.room = held;
                    means.turn.out_of_room = Some(outcome);
                } else {
                    means.turn.end(outcome);
                }
            });
        }
    }

    /// Starts again one of the replays that were set aside, if it would have more room than last time.
    pub(super) fn take_up_a_replay(&mut self) {
        let spare = self
            .free_memory()
            .saturating_sub(self.memory_limit.tolerance());

        let may_fit = |id: &_| {
            let room = self.scheduler.job(*id).and_then(|job| job.outgrown_room());
            // A page that is still on its way would be taken for the first.
            room.is_some_and(|room| room < spare) && !self.pages.has(*id)
        };
        if let Some(id) = self.set_aside.iter().copied().find(may_fit) {
            self.set_aside.remove(&id);
            self.turn(id, |job, means| {
                job.take_up();
                means.turn.wants_more = true;
            });
        }
    }
}
