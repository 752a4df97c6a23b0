//! Why the machine turns a request or a node away. These are data until they leave it, and are worded only here.

use tenon_lang::Digest;
use tenon_lang::channel::Channel;
use tenon_lang::text::did_you_mean;
use tenon_proto::PROTOCOL;
use tenon_proto::model::JobId;
use tenon_proto::requests::{Refusal, RefusalKind};

use crate::store::{Fault, StoreError};

/// How many names are searched for one that is spelled nearly the same.
const MAX_NAMES_SEARCHED: usize = 10_000;

/// Why a request, or a job's send, is refused.
#[derive(Debug, thiserror::Error)]
pub(super) enum Refused {
    /// It was refused before it reached the machine's own rules: by the gate, or for the form of a name.
    #[error(transparent)]
    Invalid(Refusal),
    #[error(
        "there is no {what} called {name}{}",
        .hint.as_ref().map(|hint| format!("; {hint}")).unwrap_or_default()
    )]
    UnknownName {
        what: &'static str,
        name: String,
        hint: Option<String>,
    },
    #[error("there is no job with the id {}; it may have been pruned", .0.0)]
    UnknownJobId(JobId),
    #[error("the journal of the job {0} has been pruned")]
    JournalPruned(String),
    #[error(
        "a job called {0} has run and been pruned, and its program, which another release encoded, cannot be \
         compared with this one; submit without --resume to run it"
    )]
    ProgramPruned(String),
    #[error("no component was sent with the id {0}")]
    UnknownSendId(String),
    #[error("the job {name} has ended already ({outcome})")]
    JobEnded { name: String, outcome: &'static str },
    #[error("a job called {name} is live, on node {node}; cancel it, or choose another name")]
    JobNameTaken { name: String, node: String },
    #[error(
        "a job called {name} is live with another program, on node {node}; cancel it, or choose another name"
    )]
    OtherProgram { name: String, node: String },
    #[error("the id {id} has been used for {label} to {queue}")]
    SendIdTaken {
        id: String,
        label: String,
        queue: Channel,
    },
    #[error(
        "the id {id} has been used for {label} to {queue}, which has been judged and pruned, so it cannot be \
         compared with this component"
    )]
    SendPruned {
        id: String,
        label: String,
        queue: Channel,
    },
    #[error(transparent)]
    NodeTooOld(#[from] NodeTooOld),
    #[error("{0} jobs are live, which is the limit (--max-jobs)")]
    TooManyJobs(u64),
    #[error("{queue} holds {length} components, which is the limit (--max-queue)")]
    QueueFull { queue: Channel, length: u64 },
    #[error("{0} calls are waiting already, which is the limit")]
    TooManyPolls(usize),
    #[error("the registry is shutting down")]
    ShuttingDown,
    #[error("{0}; the request was not carried out")]
    RolledBack(StoreError),
    #[error("{0}; what had been pruned until then stays so")]
    PruneFailed(StoreError),
    #[error("the store {0} is not empty; an archive is only imported into a new one")]
    StoreNotEmpty(String),
    #[error("the archive is damaged: {0}")]
    ArchiveDamaged(String),
    #[error("the archive is damaged: the component {} is missing or altered", .0.short())]
    ArchiveLacks(Digest),
}

impl Refused {
    pub fn unknown_name<'a>(
        what: &'static str,
        name: &str,
        known: impl Iterator<Item = &'a String>,
    ) -> Refused {
        Refused::UnknownName {
            what,
            name: name.to_owned(),
            hint: did_you_mean(name, known.take(MAX_NAMES_SEARCHED).map(String::as_str)),
        }
    }

    fn kind(&self) -> RefusalKind {
        match self {
            Refused::Invalid(refusal) => refusal.kind,
            Refused::ArchiveDamaged(_) | Refused::ArchiveLacks(_) => RefusalKind::Invalid,
            Refused::UnknownName { .. }
            | Refused::UnknownJobId(_)
            | Refused::JournalPruned(_)
            | Refused::UnknownSendId(_) => RefusalKind::NotFound,
            Refused::JobEnded { .. }
            | Refused::JobNameTaken { .. }
            | Refused::OtherProgram { .. }
            | Refused::SendIdTaken { .. }
            | Refused::SendPruned { .. }
            | Refused::ProgramPruned(_)
            | Refused::NodeTooOld(_)
            | Refused::StoreNotEmpty(_) => RefusalKind::Conflict,
            Refused::TooManyJobs(_) | Refused::QueueFull { .. } | Refused::TooManyPolls(_) => {
                RefusalKind::OverLimit
            }
            // To try again, or elsewhere, would not help.
            Refused::RolledBack(error) | Refused::PruneFailed(error)
                if matches!(error.fault, Fault::Full(_)) =>
            {
                RefusalKind::OverLimit
            }
            Refused::ShuttingDown | Refused::RolledBack(_) | Refused::PruneFailed(_) => {
                RefusalKind::Unavailable
            }
        }
    }
}

impl From<Refused> for Refusal {
    fn from(refused: Refused) -> Refusal {
        refused.kind().because(refused)
    }
}

pub(super) fn check_name(what: &str, name: &str) -> Result<(), Refused> {
    Channel::check_name(what, name)
        .map_err(|problem| Refused::Invalid(RefusalKind::Invalid.because(problem)))
}

/// A component that a node cannot read.
#[derive(Clone, Debug, thiserror::Error)]
#[error(
    "{label} is in component format {format}, and node {node} reads none after format {newest_format}; upgrade \
     that node"
)]
pub(super) struct NodeTooOld {
    pub node: String,
    pub newest_format: u16,
    pub label: String,
    pub format: u16,
}

/// Why a request came to nothing. A refusal has changed nothing; a store's failure voids all since the last commit.
pub(super) enum RequestError {
    Refused(Refused),
    Store(StoreError),
}

pub(super) type RequestResult<T> = Result<T, RequestError>;

impl From<Refused> for RequestError {
    fn from(refused: Refused) -> Self {
        RequestError::Refused(refused)
    }
}

impl From<StoreError> for RequestError {
    fn from(error: StoreError) -> Self {
        RequestError::Store(error)
    }
}

impl From<RequestError> for Refusal {
    fn from(error: RequestError) -> Refusal {
        match error {
            RequestError::Refused(refused) => refused.into(),
            RequestError::Store(error) => RefusalKind::Unavailable.because(error),
        }
    }
}

/// Why a node is told not to try again.
#[derive(Debug, thiserror::Error)]
pub(super) enum NodeRefused {
    #[error("the node speaks protocol version {0}, and the registry version {PROTOCOL}")]
    OtherProtocol(u32),
    #[error(transparent)]
    InvalidName(Refused),
    #[error("a node called {0} is connected already; stop it, or choose another name")]
    NameTaken(String),
}

/// Why a node's connection ends.
#[derive(Clone, Copy, Debug, thiserror::Error)]
pub(super) enum Disconnect {
    #[error("its connection closed")]
    Closed,
    #[error("it fell silent")]
    Silent,
    #[error("it has connected anew")]
    Reconnected,
    #[error("another process has the same name")]
    LaterRival,
    #[error("it was refused")]
    Refused,
    #[error("it said hello twice")]
    SecondHello,
    #[error("it asked for a component that is not stored")]
    UnknownComponent,
}
