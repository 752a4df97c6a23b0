//! The records of a store, format 1: what each key holds. Numbers in keys are big-endian, so keys sort.

use serde::{Deserialize, Serialize};
use tenon_lang::instances::PerKind;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::{Digest, Instances};
use tenon_proto::model::{ComponentInfo, JobId, Sent, Settings};
use tenon_proto::requests::Settled;

/// The first byte of a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum Table {
    /// The one [`Counters`].
    Counters = b'#',
    /// A component's encoding, by its digest.
    Components = b'c',
    /// The start of a large component's encoding, by the digest of the whole.
    Headers = b'h',
    /// Source positions, by their own digest.
    Places = b'p',
    /// A [`NodeRecord`], by name.
    Nodes = b'n',
    /// A [`JobRecord`], by id.
    Jobs = b'j',
    /// A job's [`Progress`], by its id.
    Progress = b'k',
    /// An `Entry`, by job and number.
    Journal = b'e',
    /// A [`Delivery`] that is not settled, by number.
    Queued = b'q',
    /// A [`SendRecord`], by the client's id.
    Sends = b's',
    /// A `Version`, by the length of its name, the name and its number.
    Catalog = b'v',
}

pub(super) type Key = Vec<u8>;

impl Table {
    pub fn key(self, parts: &[&[u8]]) -> Key {
        let mut key = Vec::with_capacity(33);
        key.push(self as u8);
        parts.iter().for_each(|part| key.extend_from_slice(part));
        key
    }

    pub fn numbered(self, number: u64) -> Key {
        self.key(&[&number.to_be_bytes()])
    }

    pub fn named(self, name: &str) -> Key {
        self.key(&[name.as_bytes()])
    }

    pub fn blob(self, digest: &Digest) -> Key {
        self.key(&[&digest.0])
    }

    /// The keys that all of its own lie between.
    pub fn bounds(self) -> (Key, Key) {
        (vec![self as u8], vec![self as u8 + 1])
    }
}

pub(super) fn entry_key(job: JobId, number: u64) -> Key {
    Table::Journal.key(&[&job.0.to_be_bytes(), &number.to_be_bytes()])
}

pub(super) fn version_key(name: &str, number: u64) -> Key {
    Table::Catalog.key(&[&[name.len() as u8], name.as_bytes(), &number.to_be_bytes()])
}

/// The last numbers given out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Counters {
    pub job: u64,
    pub delivery: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct NodeRecord {
    pub name: String,
    pub session: u64,
    pub defaults: JobOptions,
}

/// What seldom changes about a job.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct JobRecord {
    pub id: JobId,
    pub name: String,
    pub node: String,
    pub epoch: u64,
    pub program: ComponentInfo,
    pub instances: Instances,
    pub options: Options,
    /// Abridged. The whole outcome is the journal's last entry.
    pub ended: Option<Outcome>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Options {
    /// Its node has not connected since it was submitted, so the defaults are not known.
    Asked(Settings),
    Fixed(JobOptions),
}

/// What changes as a job runs. A job that has never run has none.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Progress {
    pub journal_length: u64,
    /// The most instances that it may have at once.
    pub holds: PerKind,
    /// The number of the journal entry.
    pub last_rejection: Option<u64>,
    /// The versions that its present `rcv` from the catalog has rejected, as ranges.
    pub passed_over: Vec<std::ops::Range<u64>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Delivery {
    pub sent: Sent,
    pub sender: Sender,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Sender {
    /// With the id of the send.
    Client(String),
    /// With its name.
    Job(String),
}

/// What makes a client's send safe to repeat, and tells it the verdict.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct SendRecord {
    pub sent: Sent,
    pub settled: Option<Settled>,
}
