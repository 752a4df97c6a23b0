//! How far a prune has got.

use std::ops::Range;

use tenon_proto::model::JobId;
use tenon_proto::requests::Pruned;

use super::messages::CallId;
use crate::format::Key;

pub(super) struct Pruning {
    /// The calls that it answers.
    pub calls: Vec<CallId>,
    /// Those that came after it had begun. They get a prune of their own, since more may have ended meanwhile.
    pub later_calls: Vec<CallId>,
    /// Pruned jobs whose journals are removed before it goes on, so that a full store gains room early.
    pub due: Vec<JobId>,
    pub phase: Phase,
    pub pruned: Pruned,
}

/// In order. Each holds what it takes up next.
pub(super) enum Phase {
    /// Nothing has been done yet.
    Start,
    EndedJobs(JobId),
    /// Forgets the jobs that were pruned long ago.
    PrunedJobs(Key),
    /// Spares what live jobs have accepted.
    Journals(Vec<(JobId, Range<u64>)>),
    /// The key tells which of the three tables is being swept.
    Components(Key),
    /// Last, since it may write more than it removes.
    Sends(Key),
    Done,
}

impl Pruning {
    pub fn new(calls: Vec<CallId>) -> Pruning {
        Pruning {
            calls,
            later_calls: Vec::new(),
            due: Vec::new(),
            phase: Phase::Start,
            pruned: Pruned::default(),
        }
    }
}
