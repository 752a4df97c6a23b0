//! What a job is doing, or waiting for.

use tenon_engine::job::Job;
use tenon_engine::program::Program;
use tenon_engine::vm::Machine;
use tenon_lang::Component;
use tenon_lang::instances::PerKind;
use tenon_lang::verdict::{Problem, Reason};
use tenon_proto::model::ComponentInfo;
use tenon_proto::stream::{Acceptance, Content, Parcel};

pub(super) enum Phase {
    Running,
    /// It is boxed because a node may hold a million jobs, and few of them are loading.
    Loading(Box<Loading>),
    /// The registry knows what it waits for.
    Blocked,
    /// It has asked for the next page of its journal.
    AwaitingJournal,
    /// Its replay did not fit in this many bytes, and waits for more.
    SetAside {
        room: usize,
    },
}

/// A component that a job needs: its own program, or one that it has accepted.
pub(super) struct Loading {
    pub info: ComponentInfo,
    /// `None` until it has been fetched.
    pub body: Option<Component>,
    /// The names that its acceptance hid.
    pub hidden: Vec<String>,
    /// The entry of the journal that accepted it, in a replay.
    entry: Option<u64>,
}

impl Phase {
    /// The memory that it takes.
    pub fn bytes(&self) -> usize {
        let Phase::Loading(loading) = self else {
            return 0;
        };
        let body = loading.body.as_ref();
        body.map_or(0, |body| body.bytes().len() + body.places().len())
    }
}

impl From<Loading> for Phase {
    fn from(loading: Loading) -> Phase {
        Phase::Loading(Box::new(loading))
    }
}

impl Loading {
    pub fn unfetched(info: ComponentInfo) -> Loading {
        Loading {
            info,
            body: None,
            hidden: Vec::new(),
            entry: None,
        }
    }

    pub fn of(parcel: Parcel) -> Loading {
        let body = match parcel.content {
            Content::Whole(component) => Some(component),
            Content::Header(_) => None,
        };
        Loading {
            body,
            ..Loading::unfetched(parcel.info)
        }
    }

    pub fn accepted(parcel: Parcel, hidden: Vec<String>) -> Loading {
        Loading {
            hidden,
            ..Loading::of(parcel)
        }
    }

    pub fn recorded(acceptance: Acceptance) -> Loading {
        Loading {
            entry: Some(acceptance.entry),
            ..Loading::accepted(acceptance.parcel, acceptance.hidden)
        }
    }

    /// In a replay, the entry that accepted it, if the `rcv` that the job is at cannot be the one that did.
    ///
    /// Only the type is asked about. The rest of the verdict stands as it was recorded, whatever this release, or
    /// this node's limits, would say.
    pub fn misplaced_entry(&self, job: &Job<Machine>, program: &Program) -> Option<u64> {
        let entry = self.entry?;
        let verdict = job.judge(program.header(), &self.info.label, &PerKind::new())?;
        verdict.problems().iter().any(is_misfit).then_some(entry)
    }
}

/// Whether a problem shows that two types differ, and not merely that they took too long to compare.
fn is_misfit(problem: &Problem) -> bool {
    use Reason::{ExtraInput, InputType, Kind, MissingOutput, OutputType, ProgramType, ValueType};

    match problem.reason {
        Kind | MissingOutput | ExtraInput => true,
        ValueType | ProgramType | OutputType | InputType => problem.mismatch.is_some(),
        _ => false,
    }
}
