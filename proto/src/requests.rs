//! What clients ask of a registry, and what it answers. `registry.proto` describes each.

use std::time::Duration;

use tenon_lang::verdict::Verdict;
use tenon_lang::{Component, Source};

use crate::model::{Entry, Event, JobId, JobStatus, Prospect, Sent, Settings, Status, Version};

/// A component as it reaches the registry, unchecked.
#[derive(Clone, Debug)]
pub enum Upload {
    Source {
        program: Source,
        /// The files that it imports, by name and text.
        libraries: Vec<(String, String)>,
    },
    Encoded(Component),
}

/// `C` is an [`Upload`], or what the registry makes of one by checking it.
#[derive(Clone, Debug)]
pub enum Request<C = Upload> {
    Submit {
        name: String,
        node: String,
        program: C,
        settings: Settings,
        resume: bool,
    },
    Send {
        queue: String,
        component: C,
        id: String,
    },
    GetVerdict {
        id: String,
        wait: Duration,
    },
    Publish {
        name: String,
        component: C,
        if_changed: bool,
    },
    GetJob {
        job: JobRef,
        wait: Duration,
    },
    ReadJournal {
        job: JobId,
        from: u64,
        wait: Duration,
    },
    Cancel {
        job: String,
    },
    Move {
        job: String,
        node: String,
    },
    GetStatus {
        limit: usize,
    },
    ReadEvents {
        from: u64,
        wait: Duration,
    },
    Prune,
}

#[derive(Clone, Debug)]
pub enum JobRef {
    /// The latest job of this name.
    Name(String),
    Id(JobId),
}

impl<C> Request<C> {
    pub fn component(&self) -> Option<&C> {
        match self {
            Request::Submit { program, .. } => Some(program),
            Request::Send { component, .. } | Request::Publish { component, .. } => Some(component),
            Request::GetVerdict { .. }
            | Request::GetJob { .. }
            | Request::ReadJournal { .. }
            | Request::Cancel { .. }
            | Request::Move { .. }
            | Request::GetStatus { .. }
            | Request::ReadEvents { .. }
            | Request::Prune => None,
        }
    }

    /// The same request with its component, if it has one, in another form.
    pub fn try_map<D, X>(self, convert: impl FnOnce(C) -> Result<D, X>) -> Result<Request<D>, X> {
        Ok(match self {
            Request::Submit {
                name,
                node,
                program,
                settings,
                resume,
            } => Request::Submit {
                name,
                node,
                program: convert(program)?,
                settings,
                resume,
            },
            Request::Send {
                queue,
                component,
                id,
            } => Request::Send {
                queue,
                component: convert(component)?,
                id,
            },
            Request::GetVerdict { id, wait } => Request::GetVerdict { id, wait },
            Request::Publish {
                name,
                component,
                if_changed,
            } => Request::Publish {
                name,
                component: convert(component)?,
                if_changed,
            },
            Request::GetJob { job, wait } => Request::GetJob { job, wait },
            Request::ReadJournal { job, from, wait } => Request::ReadJournal { job, from, wait },
            Request::Cancel { job } => Request::Cancel { job },
            Request::Move { job, node } => Request::Move { job, node },
            Request::GetStatus { limit } => Request::GetStatus { limit },
            Request::ReadEvents { from, wait } => Request::ReadEvents { from, wait },
            Request::Prune => Request::Prune,
        })
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reply {
    Job(Box<JobStatus>),
    Sent(Receipt),
    Verdict(Settled),
    /// The component that was asked about is still on its queue.
    Unjudged(Box<Prospect>),
    Published(Version),
    Journal(Vec<Entry>),
    Status(Status),
    Events(EventPage),
    Pruned(Pruned),
}

/// The answer to a client's send.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Receipt {
    pub id: String,
    pub sent: Sent,
    /// Whether this id had been sent before, so that nothing was added to the queue.
    pub repeated: bool,
}

/// The verdict on a client's send.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Settled {
    /// The job that judged it.
    pub job: String,
    pub verdict: Verdict,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EventPage {
    pub events: Vec<Event>,
    /// Where to go on.
    pub next: u64,
    /// How many of those that were asked for are no longer kept.
    pub missed: u64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pruned {
    pub jobs: u64,
    pub components: u64,
    pub bytes: u64,
}

/// Why the registry did not do what was asked.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Refusal {
    pub kind: RefusalKind,
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RefusalKind {
    Invalid,
    NotFound,
    Conflict,
    OverLimit,
    Unauthenticated,
    Forbidden,
    /// Nothing was done, and the same request may succeed later.
    Unavailable,
    /// The registry stopped, or lost its store, with the request in hand. It may or may not have been done.
    InDoubt,
}

impl RefusalKind {
    pub fn because(self, message: impl ToString) -> Refusal {
        Refusal {
            kind: self,
            message: message.to_string(),
        }
    }
}
