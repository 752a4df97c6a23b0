//! Tells a user who waits what for, on standard error.

use std::time::Duration;

use tenon_proto::client::next_wait;
use tenon_proto::model::{JobState, JobStatus};
use tokio::time::Instant;

use crate::output;

/// How long one waits in silence for what is usual, and then how often one looks again.
pub const INTERVAL: Duration = Duration::from_secs(2);

/// How long to wait before the next look, unless the deadline has passed.
pub fn next_look(deadline: Option<Instant>) -> Option<Duration> {
    next_wait(deadline).map(|wait| wait.min(INTERVAL))
}

/// It says a reason only when that has changed.
#[derive(Default)]
pub struct Progress {
    last: String,
}

impl Progress {
    pub fn say(&mut self, reason: String) {
        if reason != self.last {
            output::note_escaped(&reason);
            self.last = reason;
        }
    }

    /// Says at once what is unusual, such as a node that is away.
    pub fn begin(&mut self, job: &JobStatus) {
        if job.hindrance().is_some() {
            self.update(job);
        }
    }

    /// After a while of waiting, an `rcv` is worth a word too.
    pub fn update(&mut self, job: &JobStatus) {
        let reason = match (&job.state, job.hindrance()) {
            (JobState::Ended(_), _) => return,
            // That it runs is news only after it has stood still.
            (JobState::Running, None) if self.last.is_empty() => return,
            (JobState::Running | JobState::Blocked(_), _) => job.outcome(),
        };
        self.say(format!("job {} {}", job.name, reason.text()));
    }
}
