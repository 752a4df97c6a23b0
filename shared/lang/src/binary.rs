//! The byte format under components and stores. No other module knows that it is bincode.

use bincode::config::{Configuration, Limit, LittleEndian, Varint};
use serde::{Deserialize, Serialize};

/// What one value may claim, so that a few bytes cannot ask for a terabyte.
const CLAIM_LIMIT: usize = 128 << 20;

const CONFIG: Configuration<LittleEndian, Varint, Limit<CLAIM_LIMIT>> =
    bincode::config::standard().with_limit();

/// Appends `value` to `bytes`.
pub fn write(bytes: &mut Vec<u8>, value: &impl Serialize) {
    // Writing to a vector fails only for serde features that no type here uses.
    let written = bincode::serde::encode_into_std_write(value, bytes, CONFIG);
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
        bincode::serde::borrow_decode_from_slice(bytes, CONFIG).map_err(|error| match error {
            bincode::error::DecodeError::UnexpectedEnd { .. } => "it is cut short".to_owned(),
            other => format!("it is damaged ({other})"),
        })?;
    *bytes = &bytes[length..];
    Ok(value)
}

/// [`from_bytes`] for what a registry has stored itself. Whatever its size, that must be read back, and one of
/// its bytes can rightly claim eight.
pub fn from_record<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Result<T, String> {
    if bytes.len() <= CLAIM_LIMIT / 16 {
        return from_bytes(bytes);
    }
    let config = bincode::config::standard().with_limit::<{ 16 * CLAIM_LIMIT }>();
    match bincode::serde::borrow_decode_from_slice(bytes, config) {
        Ok((value, length)) if length == bytes.len() => Ok(value),
        _ => Err("it is damaged".to_owned()),
    }
}

/// Reads the one value that `bytes` holds.
pub fn from_bytes<'a, T: Deserialize<'a>>(mut bytes: &'a [u8]) -> Result<T, String> {
    let value = read(&mut bytes)?;
    if bytes.is_empty() {
        Ok(value)
    } else {
        Err(format!("it has {} bytes too many", bytes.len()))
    }
}
