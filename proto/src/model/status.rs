//! How a registry's jobs, nodes, queues and catalog stand at one moment.

use std::fmt;

use tenon_lang::Instances;
use tenon_lang::channel::Channel;
use tenon_lang::instances::PerKind;
use tenon_lang::outcome::Outcome;
use tenon_lang::verdict::Policy;

use super::component::{ComponentInfo, Version};
use super::job::{JobId, Wait};
use super::journal::Judged;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum JobState {
    Running,
    Blocked(Wait),
    Ended(Outcome),
}

/// Why a job that is at no `rcv` makes no new entries.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Holdup {
    /// It has sent to a full queue.
    Room { queue: String },
    /// It has replayed this many entries of its journal.
    Replaying { position: u64 },
    /// What it waits for on its node, in the node's words.
    Node(String),
    /// The store has no room for what it does.
    StoreFull,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct JobStatus {
    pub id: JobId,
    pub name: String,
    pub node: String,
    pub node_connected: bool,
    pub program: ComponentInfo,
    /// `None` until its node has connected once, and given its defaults.
    pub policy: Option<Policy>,
    pub state: JobState,
    pub journal_length: u64,
    pub last_rejection: Option<Judged>,
    /// Those of the program's own file.
    pub instances: Instances,
    /// What to upgrade, while it is held up because its node is too old for a component.
    pub needs_upgrade: Option<String>,
    pub holdup: Option<Holdup>,
    /// The components on the queue that bears its name.
    pub queued: u64,
    /// In the answer to a submission: the job was there already, and nothing was started.
    pub resumed: bool,
    /// Its journal has been removed, but for the last entry, and a long outcome is abridged.
    pub pruned: bool,
}

impl JobStatus {
    /// How it ended, or `blocked` or `running` with a word on why.
    pub fn outcome(&self) -> Outcome {
        let waits_for_room = matches!(self.holdup, Some(Holdup::Room { .. }));
        match (&self.state, self.hindrance()) {
            (JobState::Ended(outcome), _) => outcome.clone(),
            (JobState::Blocked(wait), Some(why)) => Outcome::Blocked(format!("{wait}; {why}")),
            (JobState::Blocked(wait), None) => Outcome::Blocked(wait.to_string()),
            (JobState::Running, Some(why)) if waits_for_room => Outcome::Blocked(why),
            (JobState::Running, Some(why)) => Outcome::Running(why),
            (JobState::Running, None) => Outcome::Running(format!("runs on node {}", self.node)),
        }
    }

    /// What holds it up, other than an `rcv` or its own computing.
    pub fn hindrance(&self) -> Option<String> {
        let node = &self.node;
        if self.has_ended() {
            return None;
        }
        if let Some(advice) = &self.needs_upgrade {
            return Some(advice.clone());
        }
        if !self.node_connected {
            return Some(format!("waits for node {node}, which is not connected"));
        }

        Some(match self.holdup.as_ref()? {
            Holdup::Room { queue } => {
                let queue = Channel::Queue(queue.clone());
                format!("waits for room on {queue}, which is full (--max-queue)")
            }
            Holdup::Replaying { position } => {
                let length = self.journal_length;
                format!("replays its journal on node {node}: {position} of {length} entries")
            }
            Holdup::Node(words) => words.clone(),
            Holdup::StoreFull => {
                "waits for room in the registry's store, which is full; `tenon prune` makes some"
                    .to_owned()
            }
        })
    }

    pub fn has_ended(&self) -> bool {
        matches!(self.state, JobState::Ended(_))
    }
}

/// How things stand for a component that is still on its queue.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Prospect {
    pub queue: String,
    /// The components on that queue.
    pub length: u64,
    /// The jobs that wait on it, and have not rejected this component.
    pub waiting: u64,
    /// If there are none: a job that waited there until lately, or else the latest job of the queue's name.
    pub receiver: Option<JobStatus>,
}

impl fmt::Display for Prospect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let queue = Channel::Queue(self.queue.clone());
        if self.waiting > 0 {
            return write!(f, "it waits its turn on {queue}");
        }

        write!(f, "no job waits for it on {queue}")?;
        let Some(job) = &self.receiver else {
            return Ok(());
        };
        match job.outcome() {
            ended if job.has_ended() => {
                write!(f, "; job {} has ended ({})", job.name, ended.word())
            }
            live => write!(f, "; job {} {}", job.name, live.text()),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NodeStatus {
    pub name: String,
    pub connected: bool,
    pub policy: Policy,
    /// On the sum over its live jobs.
    pub limits: PerKind,
    pub live_jobs: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct QueueStatus {
    pub name: String,
    /// The components on it.
    pub length: u64,
    /// The jobs that are blocked on it.
    pub waiting: u64,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Status {
    pub nodes: Vec<NodeStatus>,
    pub jobs: Vec<JobStatus>,
    pub queues: Vec<QueueStatus>,
    /// The newest version of each entry.
    pub catalog: Vec<Version>,
    /// How many rows were left out, over all four lists.
    pub omitted: u64,
    pub live_jobs: u64,
    /// The live jobs that can get on without a client or a node doing anything.
    pub busy_jobs: u64,
}
