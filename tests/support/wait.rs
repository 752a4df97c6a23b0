//! Waiting for a condition, which holds on a slow machine where a fixed pause would not.

use std::time::{Duration, Instant};

/// No test waits longer for anything. It is a bound, not a measure of speed.
pub const LONGEST_WAIT: Duration = Duration::from_secs(120);

/// Looks until there is something to find.
#[track_caller]
pub fn eventually<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = look() {
            return found;
        }
        let waited = start.elapsed();
        assert!(waited < LONGEST_WAIT, "gave up waiting until {what}");

        // Most commands end in a moment, so the first looks come quickly.
        let pause = if waited.as_millis() < 50 { 1 } else { 10 };
        std::thread::sleep(Duration::from_millis(pause));
    }
}

pub fn block_on<T>(work: impl Future<Output = T>) -> T {
    tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .unwrap()
        .block_on(work)
}
