//! The bounds that an operator can set.

const DEFAULT_MAX_JOURNAL: u64 = 10_000_000;
const DEFAULT_MAX_QUEUE: u64 = 1_000_000;
const DEFAULT_MAX_LIVE_JOBS: u64 = 1_000_000;

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The most entries in one job's journal, besides its end.
    pub journal: u64,
    /// The most components in one queue.
    pub queue: u64,
    /// The most jobs that have not ended, on all nodes together.
    pub live_jobs: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Limits {
            journal: DEFAULT_MAX_JOURNAL,
            queue: DEFAULT_MAX_QUEUE,
            live_jobs: DEFAULT_MAX_LIVE_JOBS,
        }
    }
}
