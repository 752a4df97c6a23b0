//! Who may be about to read a journal. A prune leaves such a journal until they have, or have had time to.
//!
//! A client reads a job in several calls, and has no identity. So each answer that is likely to be followed by a
//! read leaves a *claim* on the entry that would be read next, and a call that asks for that entry takes one back.

use std::collections::BTreeMap;
use std::time::Duration;

use tenon_proto::model::{JobId, Time};

/// For a client that asks again at once, if it asks at all.
pub(super) const BRIEFLY: Duration = Duration::from_secs(3);
/// For one that has not had all that it came for, and may be slow to take what it has had.
pub(super) const AT_LENGTH: Duration = Duration::from_secs(300);
const MAX_CLAIMS: usize = 200_000;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Claim {
    job: JobId,
    entry: u64,
    /// Tells apart the claims on one entry.
    serial: u64,
}

#[derive(Default)]
pub(super) struct Readers {
    /// With the time at which each lapses.
    claims: BTreeMap<Claim, Time>,
    last_serial: u64,
}

impl Readers {
    pub fn claim(&mut self, job: JobId, entry: u64, until: Time) {
        if self.claims.len() < MAX_CLAIMS {
            self.last_serial += 1;
            let serial = self.last_serial;
            self.claims.insert(Claim { job, entry, serial }, until);
        }
    }

    pub fn take_back(&mut self, job: JobId, entry: u64) {
        if let Some(claim) = self.first_from(job, entry)
            && claim.entry == entry
        {
            self.claims.remove(&claim);
        }
    }

    pub fn are_reading(&self, job: JobId) -> bool {
        self.first_from(job, 0).is_some()
    }

    pub fn expire(&mut self, now: Time) {
        self.claims.retain(|_, until| *until > now);
    }

    fn first_from(&self, job: JobId, entry: u64) -> Option<Claim> {
        let (claim, _) = self
            .claims
            .range(
                Claim {
                    job,
                    entry,
                    serial: 0,
                }..,
            )
            .next()?;
        (claim.job == job).then_some(*claim)
    }
}
