//! Ways to measure, which all sections share.

use std::time::{Duration, Instant};

pub fn timed(work: impl FnOnce()) -> Duration {
    let start = Instant::now();
    work();
    start.elapsed()
}

pub fn median(mut times: Vec<Duration>) -> Duration {
    times.sort();
    times[times.len() / 2]
}

/// A field of /proc/PID/status, in bytes. Only Linux has it.
pub fn process_memory(id: u32, field: &str) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{id}/status")).ok()?;
    let (_, rest) = status.split_once(field)?;
    let kibibytes: f64 = rest.split_whitespace().next()?.parse().ok()?;
    Some(1024.0 * kibibytes)
}

pub fn is_installed(program: &str) -> bool {
    let path = std::env::var_os("PATH").unwrap_or_default();
    std::env::split_paths(&path).any(|folder| folder.join(program).is_file())
}
