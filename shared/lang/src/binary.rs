//! The byte format of a registry's records and of its log. No other module knows that it is bincode.

use bincode::config::{Config, standard};
use bincode::error::DecodeError;
use serde::{Deserialize, Serialize};

/// How much memory one value may claim, so that a few bytes cannot ask for a terabyte.
const CLAIM_LIMIT: usize = 128 << 20;

/// One byte can rightly claim eight, as a small number does. This leaves a margin over that.
const CLAIM_PER_BYTE: usize = 16;

/// Appends `value` to `bytes`.
pub fn write(bytes: &mut Vec<u8>, value: &impl Serialize) {
    // Writing to a vector fails only for serde features that no type here uses.
    let written = bincode::serde::encode_into_std_write(value, bytes, config());
    debug_assert!(written.is_ok());
}

/// The bytes of `value`.
pub fn to_bytes(value: &impl Serialize) -> Vec<u8> {
    let mut bytes = Vec::new();
    write(&mut bytes, value);
    bytes
}

/// Reads a value from the front of `bytes`, and moves past it. The type must not be recursive.
pub fn read<'a, T: Deserialize<'a>>(bytes: &mut &'a [u8]) -> Result<T, String> {
    let (value, length) =
        bincode::serde::borrow_decode_from_slice(bytes, config()).map_err(describe)?;
    *bytes = &bytes[length..];
    Ok(value)
}

/// Reads the one value that `bytes` holds.
pub fn from_bytes<'a, T: Deserialize<'a>>(mut bytes: &'a [u8]) -> Result<T, String> {
    let value = read(&mut bytes)?;
    if !bytes.is_empty() {
        return Err(format!("it has {} bytes too many", bytes.len()));
    }
    Ok(value)
}

/// [`from_bytes`] for what a registry has stored itself, which must be read back whatever its size.
pub fn from_record<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Result<T, String> {
    if bytes.len() <= CLAIM_LIMIT / CLAIM_PER_BYTE {
        return from_bytes(bytes);
    }

    let generous = standard().with_limit::<{ CLAIM_PER_BYTE * CLAIM_LIMIT }>();
    match bincode::serde::borrow_decode_from_slice(bytes, generous) {
        Ok((value, length)) if length == bytes.len() => Ok(value),
        _ => Err("it is damaged".to_owned()),
    }
}

fn config() -> impl Config {
    standard().with_limit::<CLAIM_LIMIT>()
}

fn describe(error: DecodeError) -> String {
    if let DecodeError::UnexpectedEnd { .. } = error {
        return "it is cut short".to_owned();
    }
    format!("it is damaged ({error})")
}
