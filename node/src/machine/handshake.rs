//! How a new connection comes to agree with the registry on which jobs are the node's.
//!
//! ```text
//!                  welcome, n > 0              the n-th assign
//! AwaitingWelcome ----------------> Syncing ------------------> Established
//!        |                                                           ^
//!        +--------------------- welcome, n = 0 ----------------------+
//! ```
//!
//! No job runs, and none is admitted, before the last state. Until the list is complete the node cannot know which
//! of the jobs in its memory are gone, nor how much of its quota those that have run before will want back.

use std::collections::BTreeSet;

use tenon_proto::model::JobId;

pub(super) enum Handshake {
    /// The hello has been sent.
    AwaitingWelcome,
    /// The registry is listing the node's jobs, one assign for each.
    Syncing {
        assigns_left: u64,
        /// What to do at the end of the list. A job is stale until the list names it.
        deferred: Reconciliation,
    },
    /// From here on, each assign is dealt with as it comes.
    Established,
}

/// What a transition leaves the node to do, in this order. The default is nothing.
#[derive(Default)]
pub(super) struct Reconciliation {
    /// Jobs in memory that are no longer the node's, to drop.
    pub stale: BTreeSet<JobId>,
    /// Jobs that have never run, to admit or reject.
    pub new_jobs: Vec<JobId>,
}

/// Where an assign leaves its job, as to the quota.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Placement {
    /// It was in memory with its share, and goes on from where it stood.
    Kept,
    /// It has run before, here or elsewhere. To reject it would lose its work, so it waits for room.
    Returning,
    /// It has never run. It is admitted after those that return, or else rejected.
    New,
}

/// What the registry's welcome says.
pub(super) struct Welcome {
    /// Whether it last knew this very process under the node's name.
    pub resumed: bool,
    pub assigns: u64,
}

impl Handshake {
    pub fn is_established(&self) -> bool {
        matches!(self, Handshake::Established)
    }

    pub fn on_welcome(&mut self, welcome: Welcome, in_memory: BTreeSet<JobId>) -> Reconciliation {
        let drop_all = Reconciliation {
            stale: in_memory,
            new_jobs: Vec::new(),
        };
        if welcome.assigns == 0 {
            *self = Handshake::Established;
            return drop_all;
        }

        let mut now = Reconciliation::default();
        let mut deferred = Reconciliation::default();
        if welcome.resumed {
            deferred = drop_all;
        } else {
            // Another process may have written their journals since, so not even those that are listed can be kept.
            now = drop_all;
        }
        *self = Handshake::Syncing {
            assigns_left: welcome.assigns,
            deferred,
        };
        now
    }

    pub fn on_assign(&mut self, job: JobId, placement: Placement) -> Reconciliation {
        let new_job = (placement == Placement::New).then_some(job);
        match self {
            // No registry does this. The job stays unadmitted, and a welcome finds it in memory like any other.
            Handshake::AwaitingWelcome => Reconciliation::default(),
            Handshake::Syncing {
                assigns_left,
                deferred,
            } => {
                deferred.stale.remove(&job);
                deferred.new_jobs.extend(new_job);
                *assigns_left -= 1;
                if *assigns_left > 0 {
                    return Reconciliation::default();
                }

                let now = std::mem::take(deferred);
                *self = Handshake::Established;
                now
            }
            Handshake::Established => Reconciliation {
                stale: BTreeSet::new(),
                new_jobs: Vec::from_iter(new_job),
            },
        }
    }
}
