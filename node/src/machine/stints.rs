//! Telling the registry which job is about to run, so that one which keeps killing its node can be named.
//!
//! A node that is killed says nothing, and keeps nothing on disk. So it speaks beforehand, and waits until the
//! registry has stored that. This is too slow for every turn, and is done in two cases:
//!
//! - for a job whose memory has just doubled, since the system kills a process that takes too much;
//! - for every turn of a node on *probation*, which the registry asks for after deaths that it cannot explain.

use tenon_proto::model::{JobId, Time};

/// Growth below this many bytes kills no node.
const SUSPECT_FROM: usize = 16 << 20;

/// The job that the registry would blame if the node died now.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Announced {
    #[default]
    Nobody,
    /// It has the next turn.
    Next(JobId),
    /// It is cleared once it has used this much fuel without doubling again.
    Growing { job: JobId, until_fuel: u64 },
}

#[derive(Default)]
pub(super) struct Stints {
    probation_until: Option<Time>,
    pub announced: Announced,
}

impl Stints {
    pub fn begin_probation(&mut self, until: Time) {
        self.probation_until = Some(until);
    }

    pub fn is_on_probation(&self) -> bool {
        self.probation_until.is_some()
    }

    pub fn tick(&mut self, now: Time) {
        self.probation_until.take_if(|until| now >= *until);
    }
}

/// How often `bytes` have doubled beyond what is harmless. The steps are fixed, so that each replay of a job is
/// announced at the same places.
pub(super) fn doublings(bytes: usize) -> u8 {
    let highest_bit = (bytes / SUSPECT_FROM).checked_ilog2();
    highest_bit.map_or(0, |bit| bit as u8 + 1)
}
