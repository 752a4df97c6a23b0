//! The records that come of reading the log in order, and where in the log each lives.

use std::collections::{BTreeMap, VecDeque};

use bytes::Bytes;
use tenon_registry::store::{Batch, Fault};

use crate::message::{Body, Message, decode_batch};

/// More than JetStream stores with a message: its subject, its headers and its checksum, and our envelope.
const MESSAGE_OVERHEAD: u64 = 256;
/// What it costs to read a message at all, as if it had so many bytes more.
const MESSAGE_WEIGHT: u64 = 1_024;
/// A segment takes no further batch once it has this weight.
const SEGMENT_WEIGHT: u64 = 32 << 10;

/// How much there is of a stretch of the log.
#[derive(Clone, Copy, Default)]
pub(crate) struct Size {
    pub messages: u64,
    /// The bytes of its batches.
    pub content: u64,
}

impl Size {
    /// The room that it takes in the stream, at the most.
    pub fn stored(self) -> u64 {
        self.content + self.messages * MESSAGE_OVERHEAD
    }

    /// The cost of reading it.
    pub fn weight(self) -> u64 {
        self.content + self.messages * MESSAGE_WEIGHT
    }

    fn add_message(&mut self, content: u64) {
        self.messages += 1;
        self.content += content;
    }
}

/// A run of messages that splits no batch. Compaction discards whole ones.
struct Segment {
    first: u64,
    size: Size,
    /// Of the records that were written in it. Some have been replaced or removed since.
    keys: Vec<Vec<u8>>,
}

pub(crate) struct Record {
    pub value: Bytes,
    /// The first message of the segment that it lives in.
    segment: u64,
}

#[derive(Default)]
pub(crate) struct Mirror {
    pub records: BTreeMap<Vec<u8>, Record>,
    /// The number of the last message that has been read.
    pub last: u64,
    pub has_leader: bool,
    /// Unknown until a message of format 2 has been read.
    pub identity: Option<u64>,
    /// The bytes of the records, as batches would have them.
    pub live: u64,
    /// The log from its base on.
    pub size: Size,
    segments: VecDeque<Segment>,
    /// The parts so far of a batch whose last is still to come.
    unfinished: Option<Vec<u8>>,
}

/// One step of compaction: once `copies` are written again, nothing before `base` is needed.
pub(crate) struct Step {
    pub copies: Batch,
    pub base: u64,
}

impl Mirror {
    /// Ready to read from the message with this number.
    pub fn starting_at(base: u64) -> Mirror {
        Mirror {
            last: base.saturating_sub(1),
            ..Mirror::default()
        }
    }

    /// The number of the first message that is needed.
    pub fn base(&self) -> u64 {
        self.segments
            .front()
            .map_or(self.last + 1, |segment| segment.first)
    }

    /// About the room that compaction would free.
    pub fn garbage(&self) -> u64 {
        self.size.stored().saturating_sub(self.live)
    }

    /// The most that compaction may have to write before it can free anything.
    pub fn largest_segment(&self) -> u64 {
        let sizes = self.segments.iter().map(|segment| segment.size.content);
        sizes.max().unwrap_or(0)
    }

    pub fn follow(&mut self, message: Message) -> Result<(), Fault> {
        if let Some(lineage) = message.lineage {
            if *self.identity.get_or_insert(lineage.identity) != lineage.identity {
                return Err(Fault::Incomplete(
                    "its stream has been replaced by another".to_owned(),
                ));
            }
            self.forget_before(lineage.base);
        }
        self.has_leader = !matches!(message.body, Body::Resign);

        // Any message but its next part abandons a batch.
        let earlier = self.unfinished.take();
        let Body::Part {
            is_first,
            is_last,
            bytes,
        } = message.body
        else {
            self.count_message(0, true);
            return Ok(());
        };
        self.count_message(bytes.len() as u64, is_first);

        let so_far = if is_first { Some(Vec::new()) } else { earlier };
        let Some(mut batch) = so_far else {
            return Err(Fault::Damaged(format!(
                "message {} continues no batch",
                self.last
            )));
        };
        batch.extend_from_slice(&bytes);
        if is_last {
            self.apply(decode_batch(&batch)?);
        } else {
            self.unfinished = Some(batch);
        }
        Ok(())
    }

    fn count_message(&mut self, content: u64, may_start_segment: bool) {
        self.last += 1;
        self.size.add_message(content);
        match self.segments.back_mut() {
            Some(segment) if !may_start_segment || segment.size.weight() < SEGMENT_WEIGHT => {
                segment.size.add_message(content);
            }
            _ => self.segments.push_back(Segment {
                first: self.last,
                size: Size {
                    messages: 1,
                    content,
                },
                keys: Vec::new(),
            }),
        }
    }

    fn apply(&mut self, batch: Batch) {
        // The batch's own messages have been counted, so there is one.
        let Some(segment) = self.segments.back_mut() else {
            return;
        };
        for (key, value) in batch {
            if let Some(old) = self.records.remove(&key) {
                self.live -= record_size(&key, &old.value);
            }
            if let Some(value) = value {
                self.live += record_size(&key, &value);
                segment.keys.push(key.clone());
                self.records.insert(
                    key,
                    Record {
                        value,
                        segment: segment.first,
                    },
                );
            }
        }
    }

    fn forget_before(&mut self, base: u64) {
        // Another reader may have drawn its segments elsewhere, so the base can fall inside one.
        while let Some(segment) = self
            .segments
            .pop_front_if(|segment| segment.first + segment.size.messages <= base)
        {
            self.size.messages -= segment.size.messages;
            self.size.content -= segment.size.content;
        }
        if let Some(segment) = self.segments.front_mut()
            && segment.first < base
        {
            segment.start_at(base, &mut self.records, &mut self.size);
        }
    }

    /// Takes the oldest segments: at least one, none that starts after `last`, and no more once `budget`
    /// bytes are to be copied. There is no step if the base is past `last`.
    pub fn step(&self, last: u64, budget: u64) -> Option<Step> {
        let mut copies = Batch::new();
        let mut copied = 0;
        let mut base = None;
        for segment in &self.segments {
            let is_spent = copied > 0 && copied + segment.size.content > budget;
            if segment.first > last || is_spent {
                break;
            }
            for key in &segment.keys {
                if let Some(record) = self.records.get(key)
                    && record.segment == segment.first
                    && copies
                        .insert(key.clone(), Some(record.value.clone()))
                        .is_none()
                {
                    copied += record_size(key, &record.value);
                }
            }
            base = Some(segment.first + segment.size.messages);
        }
        Some(Step {
            copies,
            base: base?,
        })
    }
}

impl Segment {
    /// Cuts off the messages before `base`. How many bytes they had is not known, so those stay counted.
    fn start_at(&mut self, base: u64, records: &mut BTreeMap<Vec<u8>, Record>, total: &mut Size) {
        for key in &self.keys {
            if let Some(record) = records.get_mut(key)
                && record.segment == self.first
            {
                record.segment = base;
            }
        }
        let cut = base - self.first;
        self.size.messages -= cut;
        total.messages -= cut;
        self.first = base;
    }
}

/// The lengths and the tag of the option take a few bytes.
fn record_size(key: &[u8], value: &[u8]) -> u64 {
    (key.len() + value.len() + 5) as u64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::message::{Lineage, encode_batch, parts};

    /// A log that is written, compacted and read in memory.
    #[derive(Default)]
    struct Writer {
        messages: Vec<Bytes>,
        mirror: Mirror,
    }

    impl Writer {
        fn append(&mut self, body: &Body, base: u64) {
            let encoded = body.encode(7, Lineage { identity: 1, base });
            self.mirror
                .follow(Message::decode(&encoded).unwrap())
                .unwrap();
            self.messages.push(encoded);
        }

        fn commit(&mut self, batch: &Batch) {
            for part in parts(&encode_batch(batch), 3_000) {
                self.append(&part, self.mirror.base());
            }
        }

        fn read_from_base(&self) -> Mirror {
            let base = self.mirror.base();
            let mut reader = Mirror::starting_at(base);
            for encoded in &self.messages[base as usize - 1..] {
                reader.follow(Message::decode(encoded).unwrap()).unwrap();
            }
            reader
        }
    }

    #[test]
    fn a_reader_that_starts_at_the_base_has_every_record_and_can_lead() {
        let mut writer = Writer::default();
        let mut model = BTreeMap::new();
        for round in 0..600_usize {
            let key = vec![(round * round % 41) as u8];
            let value = (round % 5 > 0).then(|| Bytes::from(vec![round as u8; round * 37 % 9_000]));
            writer.commit(&[(key.clone(), value.clone())].into());
            match value {
                Some(value) => model.insert(key, value),
                None => model.remove(&key),
            };

            if round % 7 == 0 {
                let step = writer
                    .mirror
                    .step(writer.mirror.last, round as u64 * 100)
                    .unwrap();
                writer.commit(&step.copies);
                writer.append(&Body::Beat, step.base);
                assert_eq!(writer.mirror.base(), step.base);

                let reader = writer.read_from_base();
                let read = reader
                    .records
                    .iter()
                    .map(|(key, record)| (key, &record.value));
                assert!(read.eq(&model), "after round {round}");
                if round % 3 == 0 {
                    writer.mirror = reader;
                }
            }
        }
        assert!(writer.mirror.size.content < 3 * writer.mirror.live);
    }

    /// The bytes are those that a release writes, and are never to change.
    #[test]
    fn format_2_keeps_its_bytes() {
        let mut writer = Writer::default();
        writer.append(&Body::Beat, 1);
        writer.commit(&[(b"k".to_vec(), Some("hi".into())), (b"z".to_vec(), None)].into());
        writer.append(&Body::Resign, 2);
        let expected: [&[u8]; 3] = [
            b"\x02\x07\x01\x01\x00",
            b"\x02\x07\x01\x01\x02\x01\x01\x09\x01k\x01\x02hi\x01z\x00",
            b"\x02\x07\x01\x02\x01",
        ];
        assert_eq!(writer.messages, expected);
    }
}
