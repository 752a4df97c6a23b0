//! What the registry knows of its store's being full.
//!
//! A job whose entries were refused would replay at once, and be refused again. So it is *held*: it is not given to
//! its node until a prune has made room, or a delay has passed, which doubles with each refusal.

use std::collections::BTreeSet;
use std::time::Duration;

use tenon_proto::model::{JobId, Time};

const FIRST_DELAY: Duration = Duration::from_secs(1);
const MAX_DELAY: Duration = Duration::from_secs(60);

#[derive(Default)]
pub(super) struct Shortage {
    /// Whether the last commit that needed room was refused.
    pub is_full: bool,
    /// Whether the last prune failed. None is then begun unasked.
    pub has_prune_failed: bool,
    held: BTreeSet<JobId>,
    delay: Duration,
    retry_at: Time,
}

impl Shortage {
    pub fn hold(&mut self, jobs: &[JobId], now: Time) {
        if self.held.is_empty() && !jobs.is_empty() {
            if now > self.retry_at + MAX_DELAY {
                self.delay = Duration::ZERO;
            }
            self.delay = (2 * self.delay).clamp(FIRST_DELAY, MAX_DELAY);
            self.retry_at = now + self.delay;
        }
        self.held.extend(jobs);
    }

    pub fn holds(&self, job: JobId) -> bool {
        self.held.contains(&job)
    }

    pub fn room_was_made(&mut self, now: Time) {
        self.is_full = false;
        self.has_prune_failed = false;
        self.delay = Duration::ZERO;
        self.retry_at = now;
    }

    /// The jobs that are to have another try now.
    pub fn release(&mut self, now: Time) -> BTreeSet<JobId> {
        if now < self.retry_at {
            return BTreeSet::new();
        }
        std::mem::take(&mut self.held)
    }
}
