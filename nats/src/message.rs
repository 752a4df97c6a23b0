//! The messages of the log, and their bytes.
//!
//! | format | a message is |
//! |---|---|
//! | 1 | 1, the writer, the body |
//! | 2 | 2, the writer, the store's identity, the base, the body |
//!
//! A body is its tag, and for a part its two flags and its bytes. The bytes of a batch's parts, put together,
//! are its keys, each with an optional value.

use bytes::Bytes;
use tenon_lang::binary;
use tenon_registry::store::{Batch, FORMAT, Fault};

const BEAT: u32 = 0;
const RESIGN: u32 = 1;
const PART: u32 = 2;

pub(crate) struct Message {
    /// Absent in format 1.
    pub lineage: Option<Lineage>,
    pub body: Body,
}

/// What a message says of the log that it is in.
#[derive(Clone, Copy)]
pub(crate) struct Lineage {
    /// Chosen at random by the first leader. It tells a stream from another that has taken its name.
    pub identity: u64,
    /// The number of the first message that is needed to have all the records.
    pub base: u64,
}

pub(crate) enum Body {
    /// Its writer leads, or still leads.
    Beat,
    /// Its writer leads no longer.
    Resign,
    /// A batch counts only once its last part has followed the others, with nothing between them.
    Part {
        is_first: bool,
        is_last: bool,
        bytes: Bytes,
    },
}

impl Body {
    /// The writer's number makes the bytes unlike those of any other writer.
    pub fn encode(&self, writer: u64, lineage: Lineage) -> Bytes {
        let mut encoded = binary::to_bytes(&(FORMAT, writer, lineage.identity, lineage.base));
        match self {
            Body::Beat => binary::write(&mut encoded, &BEAT),
            Body::Resign => binary::write(&mut encoded, &RESIGN),
            Body::Part {
                is_first,
                is_last,
                bytes,
            } => {
                binary::write(&mut encoded, &(PART, is_first, is_last, bytes));
            }
        }
        encoded.into()
    }

    fn decode(mut encoded: &[u8]) -> Result<Body, String> {
        match binary::read(&mut encoded)? {
            BEAT => Ok(Body::Beat),
            RESIGN => Ok(Body::Resign),
            PART => {
                let (is_first, is_last, bytes) = binary::from_bytes(encoded)?;
                Ok(Body::Part {
                    is_first,
                    is_last,
                    bytes,
                })
            }
            tag => Err(format!("no message has the tag {tag}")),
        }
    }
}

impl Message {
    pub fn decode(mut encoded: &[u8]) -> Result<Message, Fault> {
        let format = match binary::read(&mut encoded) {
            Ok(format @ 1..=FORMAT) => format,
            Ok(newer) if newer > FORMAT => return Err(Fault::Newer(newer)),
            _ => return Err(Fault::Foreign),
        };

        let _writer: u64 = binary::read(&mut encoded).map_err(Fault::Damaged)?;
        let mut lineage = None;
        if format >= 2 {
            let (identity, base) = binary::read(&mut encoded).map_err(Fault::Damaged)?;
            lineage = Some(Lineage { identity, base });
        }
        let body = Body::decode(encoded).map_err(Fault::Damaged)?;
        Ok(Message { lineage, body })
    }
}

pub(crate) fn encode_batch(batch: &Batch) -> Bytes {
    let mut encoded = Vec::new();
    for change in batch {
        binary::write(&mut encoded, &change);
    }
    encoded.into()
}

pub(crate) fn decode_batch(mut encoded: &[u8]) -> Result<Batch, Fault> {
    let mut batch = Batch::new();
    while !encoded.is_empty() {
        let (key, value) = binary::read(&mut encoded).map_err(Fault::Damaged)?;
        batch.insert(key, value);
    }
    Ok(batch)
}

/// An encoded batch in parts of at most `size` bytes.
pub(crate) fn parts(batch: &Bytes, size: usize) -> impl Iterator<Item = Body> {
    (0..batch.len()).step_by(size).map(move |start| {
        let end = batch.len().min(start + size);
        Body::Part {
            is_first: start == 0,
            is_last: end == batch.len(),
            bytes: batch.slice(start..end),
        }
    })
}
