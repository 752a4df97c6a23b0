//! What the messages of the log mean, and the records that come of reading them in order.

use std::collections::BTreeMap;

use bytes::Bytes;
use serde::{Deserialize, Serialize};
use tenon_lang::binary;

use tenon_registry::store::{Batch, FORMAT, Fault};

/// What it costs to read a message at all, as if it had so many bytes more.
const MESSAGE_WEIGHT: u64 = 1_024;

/// It is encoded after the format's version and the number of its writer.
#[derive(Serialize, Deserialize)]
pub(crate) enum Message {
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

impl Message {
    pub fn encode(&self, writer: u64) -> Bytes {
        binary::to_bytes(&(FORMAT, writer, self)).into()
    }

    pub fn decode(mut bytes: &[u8]) -> Result<Message, Fault> {
        match binary::read::<u32>(&mut bytes) {
            Ok(FORMAT) => binary::from_bytes::<(u64, Message)>(bytes)
                .map(|(_, message)| message)
                .map_err(Fault::Damaged),
            Ok(newer) if newer > FORMAT => Err(Fault::Newer(newer)),
            _ => Err(Fault::Foreign),
        }
    }

    pub fn parts(batch: &Batch, size: usize) -> Vec<Message> {
        let mut bytes = Vec::new();
        batch
            .iter()
            .for_each(|change| binary::write(&mut bytes, &change));
        let bytes = Bytes::from(bytes);
        let part = |start: usize| Message::Part {
            is_first: start == 0,
            is_last: start + size >= bytes.len(),
            bytes: bytes.slice(start..bytes.len().min(start + size)),
        };
        (0..bytes.len()).step_by(size).map(part).collect()
    }
}

#[derive(Default)]
pub(crate) struct Mirror {
    pub records: BTreeMap<Vec<u8>, Bytes>,
    /// The number of the last message that has been read.
    pub last: u64,
    pub has_leader: bool,
    /// The size of the records.
    pub live_weight: u64,
    /// The cost of reading all the messages so far.
    pub log_weight: u64,
    unfinished: Option<Vec<u8>>,
}

impl Mirror {
    /// Before a log whose first message has this number.
    pub fn before(first: u64) -> Mirror {
        Mirror {
            last: first - 1,
            ..Mirror::default()
        }
    }

    pub fn follow(&mut self, message: Message) -> Result<(), Fault> {
        (self.last, self.has_leader) = (self.last + 1, !matches!(message, Message::Resign));
        self.log_weight += MESSAGE_WEIGHT;
        let earlier = self.unfinished.take();
        let Message::Part {
            is_first,
            is_last,
            bytes,
        } = message
        else {
            return Ok(());
        };
        self.log_weight += bytes.len() as u64;
        let mut batch = if is_first { Some(Vec::new()) } else { earlier }
            .ok_or_else(|| Fault::Damaged(format!("message {} continues no batch", self.last)))?;
        batch.extend_from_slice(&bytes);
        if !is_last {
            self.unfinished = Some(batch);
            return Ok(());
        }
        let mut rest = batch.as_slice();
        while !rest.is_empty() {
            let (key, value): (Vec<u8>, Option<Bytes>) =
                binary::read(&mut rest).map_err(Fault::Damaged)?;
            let key_length = key.len();
            let weight =
                |value: Option<&Bytes>| value.map_or(0, |value| (key_length + value.len()) as u64);
            self.live_weight += weight(value.as_ref());
            let old = match value {
                Some(value) => self.records.insert(key, value),
                None => self.records.remove(&key),
            };
            self.live_weight -= weight(old.as_ref());
        }
        Ok(())
    }
}
