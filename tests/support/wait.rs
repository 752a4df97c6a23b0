//! Waiting for a condition, which holds on a slow machine where a fixed pause would not.

use std::fmt::Display;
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

/// Tries until it succeeds. If it never does, the last error says why.
#[track_caller]
pub fn eventually_ok<T, E: Display>(what: &str, mut attempt: impl FnMut() -> Result<T, E>) -> T {
    let mut last = String::new();
    eventually(what, || match attempt() {
        Ok(found) => Some(found),
        Err(error) => {
            // The harness shows this only if the test fails.
            if error.to_string() != last {
                last = error.to_string();
                eprintln!("not yet: {last}");
            }
            None
        }
    })
}

pub fn block_on<T>(work: impl Future<Output = T>) -> T {
    tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .unwrap()
        .block_on(work)
}
