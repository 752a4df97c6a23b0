//! Jobs, journals, components and events, as the registry knows them.
//!
//! The types that derive `Serialize` are part of the store's format.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use tenon_lang::channel::Channel;
use tenon_lang::instances::PerKind;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::text::abridged;
use tenon_lang::verdict::{OnReject, Policy, Verdict};
use tenon_lang::{Digest, Instances};

/// A moment, as the time since 1970 or since a simulation began.
pub type Time = Duration;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct JobId(pub u64);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ComponentInfo {
    pub digest: Digest,
    /// The digest of its source positions.
    pub places: Digest,
    pub label: String,
    /// Abridged.
    pub ty: String,
    pub size: u64,
}

/// Job options, of which any may be left to a default.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Settings {
    pub policy: Option<Policy>,
    pub on_reject: Option<OnReject>,
    pub fuel: Option<u64>,
    pub limits: PerKind,
    pub memory: Option<u64>,
}

impl Settings {
    /// These settings, and `defaults` for the rest. A node's limits are on a sum, so they are no default.
    pub fn over(&self, defaults: &JobOptions) -> JobOptions {
        JobOptions {
            policy: self.policy.unwrap_or(defaults.policy),
            on_reject: self.on_reject.unwrap_or(defaults.on_reject),
            fuel: self.fuel.or(defaults.fuel),
            limits: self.limits.clone(),
            memory: self.memory.unwrap_or(defaults.memory),
        }
    }

    pub fn options(&self) -> JobOptions {
        self.over(&JobOptions::default())
    }
}

/// An `rcv` that is blocked.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Wait {
    pub channel: Channel,
    /// Abridged.
    pub required: String,
}

impl std::fmt::Display for Wait {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "waits for {} on {}", self.required, self.channel)
    }
}

/// One entry of a job's journal.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Entry {
    Printed(String),
    Sent(Sent),
    Judged(Box<Judged>),
    Ended(Outcome),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Sent {
    pub queue: String,
    pub delivery: u64,
    pub component: ComponentInfo,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Judged {
    pub wait: Wait,
    /// From a queue, the delivery; from the catalog, the version.
    pub number: u64,
    /// The job that sent it, unless a client did.
    pub sender: Option<String>,
    pub component: ComponentInfo,
    pub verdict: Verdict,
}

/// How much of a text or a list is kept in an overview.
const OVERVIEW_BYTES: usize = 1_000;
const OVERVIEW_NAMES: usize = 50;

impl Judged {
    /// A copy that is small whatever the component was.
    pub fn abridged(&self) -> Judged {
        let name = |name: &String| abridged(name, 100);
        let verdict = match &self.verdict {
            Verdict::Accepted { hidden } => Verdict::Accepted {
                hidden: hidden.iter().take(OVERVIEW_NAMES).map(name).collect(),
            },
            Verdict::Rejected { problems } => {
                let problem = |it: &tenon_lang::verdict::Problem| tenon_lang::verdict::Problem {
                    name: it.name.as_ref().map(name),
                    ..it.clone()
                };
                Verdict::Rejected {
                    problems: problems.iter().take(OVERVIEW_NAMES).map(problem).collect(),
                }
            }
        };
        Judged {
            wait: self.wait.clone(),
            number: self.number,
            sender: self.sender.clone(),
            component: self.component.clone(),
            verdict,
        }
    }
}

/// A copy of an outcome that is small whatever the value was.
pub fn abridged_outcome(outcome: &Outcome) -> Outcome {
    let names = |names: &[String]| {
        names
            .iter()
            .take(OVERVIEW_NAMES)
            .map(|name| abridged(name, 100))
            .collect()
    };
    let text = abridged(outcome.text(), OVERVIEW_BYTES);
    match outcome {
        Outcome::Module {
            inputs, outputs, ..
        } => Outcome::Module {
            ty: text,
            inputs: names(inputs),
            outputs: names(outputs),
        },
        Outcome::LinkError { missing, .. } => Outcome::LinkError {
            missing: abridged(missing, 100),
            message: text,
        },
        other => Outcome::from_word(other.word(), text).unwrap_or_else(|| other.clone()),
    }
}

impl Entry {
    /// A copy that is small whatever the entry was.
    pub fn abridged(&self) -> Entry {
        match self {
            Entry::Printed(line) => Entry::Printed(abridged(line, OVERVIEW_BYTES)),
            Entry::Sent(sent) => Entry::Sent(sent.clone()),
            Entry::Judged(judged) => Entry::Judged(Box::new(judged.abridged())),
            Entry::Ended(outcome) => Entry::Ended(abridged_outcome(outcome)),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Version {
    pub name: String,
    pub number: u64,
    pub component: ComponentInfo,
}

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
    pub policy: Option<Policy>,
    pub state: JobState,
    pub journal_length: u64,
    pub last_rejection: Option<Judged>,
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
    pub limits: PerKind,
    pub live_jobs: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct QueueStatus {
    pub name: String,
    pub length: u64,
    pub waiting: u64,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Status {
    pub nodes: Vec<NodeStatus>,
    pub jobs: Vec<JobStatus>,
    pub queues: Vec<QueueStatus>,
    pub catalog: Vec<Version>,
    pub omitted: u64,
    pub live_jobs: u64,
    pub busy_jobs: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Event {
    pub at: Time,
    /// Both are empty for what a client did.
    pub node: String,
    pub job: String,
    pub kind: EventKind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum EventKind {
    Joined(Policy),
    /// With the reason.
    Left(String),
    /// With the program.
    Assigned(ComponentInfo),
    Blocked(Wait),
    Entry(Entry),
    Published(Version),
}
