//! How a registry's jobs, nodes, queues and catalog stand at one moment.

use tenon_lang::Instances;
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
}

impl JobStatus {
    /// How it ended, or `blocked` or `running` with a word on why.
    pub fn outcome(&self) -> Outcome {
        let node = &self.node;
        match (&self.state, &self.needs_upgrade) {
            (JobState::Ended(outcome), _) => outcome.clone(),
            (JobState::Blocked(wait), Some(advice)) => {
                Outcome::Blocked(format!("{wait}; {advice}"))
            }
            (JobState::Blocked(wait), None) => Outcome::Blocked(wait.to_string()),
            (JobState::Running, Some(advice)) => Outcome::Running(advice.clone()),
            (JobState::Running, None) if self.node_connected => {
                Outcome::Running(format!("runs on node {node}"))
            }
            (JobState::Running, None) => {
                Outcome::Running(format!("waits for node {node}, which is not connected"))
            }
        }
    }

    pub fn has_ended(&self) -> bool {
        matches!(self.state, JobState::Ended(_))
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
