//! The keys of a store. Numbers in keys are big-endian, so that keys sort.

use tenon_lang::Digest;
use tenon_proto::model::JobId;

pub(crate) type Key = Vec<u8>;

/// Declares [`Table`], with a list of its variants that cannot fall behind.
macro_rules! tables {
    ($($(#[$doc:meta])* $name:ident = $byte:literal,)*) => {
        /// A kind of record. It is the first byte of the key.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[repr(u8)]
        pub(crate) enum Table {
            $($(#[$doc])* $name = $byte,)*
        }

        #[cfg(test)]
        pub(super) const TABLES: &[Table] = &[$(Table::$name),*];
    };
}

tables! {
    /// The format that the other records are in. A store without it is in format 1.
    Format = b'!',
    /// The one `Counters`.
    Counters = b'#',
    /// A component's encoding, by its digest.
    Components = b'c',
    /// The start of a large component's encoding, by the digest of the whole.
    Headers = b'h',
    /// Source positions, by their own digest.
    Places = b'p',
    /// A `NodeRecord`, by name.
    Nodes = b'n',
    /// A node's `Capabilities`, by its name, unless they are those of the first release. That release neither
    /// writes nor reads this table.
    Capabilities = b'a',
    /// A `JobRecord`, by id.
    Jobs = b'j',
    /// A job's `Progress`, by its id.
    Progress = b'k',
    /// An `Entry`, by job and number.
    Journal = b'e',
    /// A `Delivery` that is not settled, by number.
    Queued = b'q',
    /// A `SendRecord`, by the client's id.
    Sends = b's',
    /// A `Version`, by the length of its name, the name and its number.
    Catalog = b'v',
    /// A job's `Tally`, by its id.
    Tallies = b't',
    /// A `Passed`, by job and queue.
    Passed = b'l',
    /// The last `Rejection` of a delivery that is still queued, by the delivery's number.
    Rejections = b'r',
    /// A `PrunedJob`, by id.
    PrunedJobs = b'g',
    /// The id of the latest pruned job, by name, and by name and program.
    PrunedNames = b'i',
    /// How many entries of a pruned job's journal are yet to be removed, by its id.
    Doomed = b'd',
    /// The second at which a prune first found a send settled, by the client's id.
    PrunedSends = b'u',
}

/// Room for the commonest key: a table and a digest.
const USUAL_KEY_BYTES: usize = 1 + size_of::<Digest>();

impl Table {
    /// A registry that has records in no other table has been given nothing to keep.
    pub const NO_CONTENT: [Table; 3] = [Table::Format, Table::Nodes, Table::Capabilities];

    fn key(self, parts: &[&[u8]]) -> Key {
        let mut key = Vec::with_capacity(USUAL_KEY_BYTES);
        key.push(self as u8);
        for part in parts {
            key.extend_from_slice(part);
        }
        key
    }

    /// The key of a table that has one record.
    pub fn only(self) -> Key {
        self.key(&[])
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

    /// Its key for what `key` names in another table.
    pub fn rekeyed(self, key: &[u8]) -> Key {
        self.key(&[key.get(1..).unwrap_or_default()])
    }

    /// Its first possible key, and the first after its last.
    pub fn bounds(self) -> (Key, Key) {
        (vec![self as u8], vec![self as u8 + 1])
    }

    pub fn owns(self, key: &[u8]) -> bool {
        key.first() == Some(&(self as u8))
    }
}

/// The inverse of [`Table::numbered`].
pub(crate) fn number_in(key: &[u8]) -> Option<u64> {
    key.last_chunk().copied().map(u64::from_be_bytes)
}

pub(crate) fn entry_key(job: JobId, number: u64) -> Key {
    Table::Journal.key(&[&job.0.to_be_bytes(), &number.to_be_bytes()])
}

/// The length, which the limit on names keeps within a byte, stops the versions of two names from interleaving.
pub(crate) fn version_key(name: &str, number: u64) -> Key {
    Table::Catalog.key(&[&[name.len() as u8], name.as_bytes(), &number.to_be_bytes()])
}

pub(crate) fn passed_key(job: JobId, queue: &str) -> Key {
    Table::Passed.key(&[&job.0.to_be_bytes(), queue.as_bytes()])
}

pub(crate) fn pruned_name_key(name: &str, program: Option<&Digest>) -> Key {
    let program = program.map_or(&[][..], |digest| &digest.0);
    Table::PrunedNames.key(&[&[name.len() as u8], name.as_bytes(), program])
}
