//! Parsers for the values of flags.

use std::time::Duration;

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

/// A number of bytes. `64M`, `64 MB` and `64MiB` are all the same power of two.
pub fn size(text: &str) -> Result<u64, &'static str> {
    const EXPECTED: &str = "expected a number of bytes, or a size such as 64M or 2G";

    let digits_end = text.find(|c: char| !c.is_ascii_digit());
    let (digits, unit) = text.split_at(digits_end.unwrap_or(text.len()));
    let count: u64 = digits.parse().map_err(|_| EXPECTED)?;

    let unit = unit.trim().to_uppercase();
    let factor = match unit.trim_end_matches('B').trim_end_matches('I') {
        "" => 1,
        "K" => 1 << 10,
        "M" => 1 << 20,
        "G" => 1 << 30,
        _ => return Err(EXPECTED),
    };
    count.checked_mul(factor).ok_or(EXPECTED)
}

/// The name of a job, a node, a queue or a catalog entry.
pub fn name(text: &str) -> Result<String, String> {
    Channel::check_name("job, node, queue or catalog entry", text)?;
    Ok(text.to_owned())
}
