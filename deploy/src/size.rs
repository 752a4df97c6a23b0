//! Sizes, as flags and scenarios write them.

/// A number of bytes. `64M`, `64 MB` and `64MiB` are all the same power of two.
pub fn parse(text: &str) -> Result<u64, &'static str> {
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
