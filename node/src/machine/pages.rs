//! The pages of journals that replaying jobs have asked for.
//!
//! When a node restarts, all its jobs ask at once, and a page may be a megabyte. So only a few are on their way.

use std::collections::{BTreeMap, BTreeSet};

use tenon_proto::model::JobId;
use tenon_proto::stream::{FromNode, Lease};

const MAX_CONCURRENT_PAGES: usize = 64;

#[derive(Default)]
pub(super) struct PageRequests {
    unsent: BTreeMap<JobId, FromNode>,
    unanswered: BTreeSet<JobId>,
}

impl PageRequests {
    pub fn add(&mut self, lease: Lease, from: u64) {
        self.unsent
            .insert(lease.job, FromNode::Replay { lease, from });
    }

    /// The next request to send, unless enough are on their way.
    pub fn next(&mut self) -> Option<FromNode> {
        if self.unanswered.len() >= MAX_CONCURRENT_PAGES {
            return None;
        }
        let (id, request) = self.unsent.pop_first()?;
        self.unanswered.insert(id);
        Some(request)
    }

    pub fn has(&self, id: JobId) -> bool {
        self.unsent.contains_key(&id) || self.unanswered.contains(&id)
    }

    /// The page has come, or never will, since the job's lease is over.
    pub fn finish(&mut self, id: JobId) {
        self.unsent.remove(&id);
        self.unanswered.remove(&id);
    }
}
