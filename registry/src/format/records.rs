//! The live types of the records that only the registry knows. The others are in `tenon_proto::model`.

use std::ops::Range;

use tenon_lang::Instances;
use tenon_lang::instances::PerKind;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_proto::model::{ComponentInfo, JobId, Sent, Settings};
use tenon_proto::requests::Settled;

/// The last numbers given out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Counters {
    pub job: u64,
    pub delivery: u64,
}

/// The process that was last welcomed under a name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct NodeRecord {
    pub name: String,
    pub session: u64,
    pub defaults: JobOptions,
}

/// What seldom changes about a job.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct JobRecord {
    pub id: JobId,
    pub name: String,
    pub node: String,
    pub epoch: u64,
    pub program: ComponentInfo,
    pub instances: Instances,
    pub options: Options,
    /// Abridged. The whole outcome is the journal's last entry.
    pub ended: Option<Outcome>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Options {
    /// It has not reached a node yet, so the defaults are not known.
    Asked(Settings),
    Fixed(JobOptions),
}

/// What changes as a job runs. A job that has never run has none.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Progress {
    pub journal_length: u64,
    /// The most instances that it may have at once.
    pub holds: PerKind,
    /// The number of the journal entry.
    pub last_rejection: Option<u64>,
    /// The versions that its present `rcv` from the catalog has rejected, as sorted ranges that do not touch.
    pub passed_over: Vec<Range<u64>>,
}

/// A component in a queue.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Delivery {
    pub sent: Sent,
    pub sender: Sender,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Sender {
    /// With the id of the send.
    Client(String),
    /// With its name.
    Job(String),
}

/// What makes a client's send safe to repeat, and tells it the verdict.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct SendRecord {
    pub sent: Sent,
    pub settled: Option<Settled>,
}

/// What is counted of a journal. A job that has neither rejected nor sent has none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tally {
    pub rejections: u64,
    /// How many of those have been removed from the journal.
    pub forgotten: u64,
    /// No entry from this one on has been removed.
    pub forgotten_until: u64,
    /// The revision of the encoder that made what the job has sent from the entry `encoder_since` on.
    pub encoder: u32,
    pub encoder_since: u64,
}

/// The last delivery that a job rejected and that stayed on its queue. A job judges in the order of the queue, so it
/// has rejected all that is still there before this one too.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Passed {
    pub job: JobId,
    pub queue: String,
    pub delivery: u64,
}

/// The last rejection of a delivery that is still queued.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Rejection {
    pub settled: Settled,
    /// Whether it was under `--on-reject leave`, so that the delivery stays even if no one else waits.
    pub is_left: bool,
}

/// What is remembered of a job that has been pruned, so that it is not run again.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct PrunedJob {
    pub record: JobRecord,
    pub journal_length: u64,
    /// The component format of its program.
    pub format: u16,
    /// The second at which it was pruned. `None` for a node's own job, which is remembered for ever.
    pub pruned_at: Option<u64>,
}
