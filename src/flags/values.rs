//! Parsers for the values of flags.

use std::time::Duration;

pub use tenon_deploy::size::parse as size;
use tenon_lang::channel::Channel;

/// A longer time is cut to this, which can be added to any instant without overflow.
const CENTURY_IN_SECONDS: f64 = 100.0 * 365.0 * 86_400.0;

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    match text.parse::<f64>() {
        Ok(seconds) if seconds >= 0.0 => {
            Ok(Duration::from_secs_f64(seconds.min(CENTURY_IN_SECONDS)))
        }
        _ => Err("expected a number of seconds"),
    }
}

/// The name of a job, a node, a queue or a catalog entry.
pub fn name(text: &str) -> Result<String, String> {
    Channel::check_name("job, node, queue or catalog entry", text)?;
    Ok(text.to_owned())
}
