//! The store as the state machine sees it: typed records, with the writes that are not yet committed on top.

use bytes::Bytes;
use foldhash::HashSet;
use tenon_lang::{Component, Digest};
use tenon_proto::model::ComponentInfo;
use tenon_proto::stream::{Content, Parcel};

use crate::format::{self, Freeze, Key, Table};
use crate::gate::Verified;
use crate::store::{Batch, Fault, Store, StoreError};

/// A component up to this size travels with its header. A larger one is fetched once it has been accepted.
const MAX_INLINE_BYTES: u64 = 256 << 10;
/// A stretch of a table ends with the record that takes it past this size.
const STRETCH_BYTES: usize = 8 << 20;

pub(super) type StoreResult<T> = Result<T, StoreError>;

/// Which of the store's room a commit may use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Room {
    Usual,
    Reserve,
}

/// A committed record, as a scan finds it.
pub(super) struct Found {
    pub key: Key,
    pub bytes: u64,
}

pub(super) struct Storage {
    pub store: Box<dyn Store>,
    pending: Batch,
    pending_bytes: usize,
    /// Many jobs are often told of one component at once, and then share its bytes.
    last_parcel: Option<Parcel>,
    /// Whether a component is among the pending writes.
    pub adds_components: bool,
    /// While a prune lasts: the digests that it must not remove. Whatever is stored meanwhile joins them.
    pub spared: Option<HashSet<Digest>>,
}

impl Storage {
    pub fn new(store: Box<dyn Store>) -> Self {
        Storage {
            store,
            pending: Batch::new(),
            pending_bytes: 0,
            last_parcel: None,
            adds_components: false,
            spared: None,
        }
    }

    pub fn pending_bytes(&self) -> usize {
        self.pending_bytes
    }

    /// Whether it succeeds or not, nothing is pending afterwards.
    pub fn commit(&mut self, room: Room) -> StoreResult<()> {
        let batch = self.discard();
        if batch.is_empty() {
            return Ok(());
        }
        match room {
            Room::Usual => self.store.commit(&batch),
            Room::Reserve => self.store.commit_from_reserve(&batch),
        }
    }

    pub fn discard(&mut self) -> Batch {
        self.pending_bytes = 0;
        self.adds_components = false;
        std::mem::take(&mut self.pending)
    }

    pub fn damaged(&self, cause: impl ToString) -> StoreError {
        StoreError {
            store: self.store.name(),
            fault: Fault::Damaged(cause.to_string()),
        }
    }

    fn put_bytes(&mut self, key: Key, value: Bytes) {
        self.pending_bytes += key.len() + value.len();
        self.pending.insert(key, Some(value));
    }

    pub fn put(&mut self, key: Key, record: &impl Freeze) {
        self.put_bytes(key, format::encode(record).into());
    }

    pub fn remove(&mut self, key: Key) {
        self.pending.insert(key, None);
    }

    pub fn bytes(&mut self, key: &[u8]) -> StoreResult<Option<Bytes>> {
        match self.pending.get(key) {
            Some(pending) => Ok(pending.clone()),
            None => self.store.read(key),
        }
    }

    /// The bytes of a record that another one refers to.
    pub fn required_bytes(&mut self, key: &[u8]) -> StoreResult<Bytes> {
        self.bytes(key)?
            .ok_or_else(|| self.damaged("a record is missing"))
    }

    pub fn decode<T: Freeze>(&self, bytes: &[u8]) -> StoreResult<T> {
        format::decode(bytes)
            .map_err(|cause| self.damaged(format!("a record cannot be read: {cause}")))
    }

    pub fn get<T: Freeze>(&mut self, key: &[u8]) -> StoreResult<Option<T>> {
        match self.bytes(key)? {
            Some(bytes) => self.decode(&bytes).map(Some),
            None => Ok(None),
        }
    }

    /// Visits each committed record of a table, with its key.
    pub fn each<T: Freeze>(
        &mut self,
        table: Table,
        mut visit: impl FnMut(&[u8], T),
    ) -> StoreResult<()> {
        let (from, until) = table.bounds();
        let mut unreadable = None;
        self.store.scan(&from, &until, &mut |key, bytes| {
            match format::decode(bytes) {
                Ok(record) => visit(key, record),
                Err(cause) => unreadable = Some(cause),
            }
            unreadable.is_none()
        })?;

        match unreadable {
            Some(cause) => {
                Err(self.damaged(format!("a record of {table:?} cannot be read: {cause}")))
            }
            None => Ok(()),
        }
    }

    /// The next few committed records of a table, from the key `from` on. There are none only at its end.
    pub fn stretch(&mut self, table: Table, from: &[u8], most: usize) -> StoreResult<Vec<Found>> {
        let (start, until) = table.bounds();
        let mut found = Vec::new();
        let mut bytes = 0;
        self.store
            .scan(from.max(&start), &until, &mut |key, value| {
                bytes += value.len();
                found.push(Found {
                    key: key.to_vec(),
                    bytes: value.len() as u64,
                });
                found.len() < most && bytes < STRETCH_BYTES
            })?;
        Ok(found)
    }

    pub fn spare(&mut self, component: &ComponentInfo) {
        if let Some(spared) = &mut self.spared {
            spared.extend([component.digest, component.places]);
        }
    }

    /// The digests under which a table has committed records.
    pub fn digests(&mut self, table: Table) -> StoreResult<Vec<Digest>> {
        let (from, until) = table.bounds();
        let keys = self.store.keys(&from, &until)?;
        let digests = keys.iter().filter_map(|key| key.last_chunk().copied());
        Ok(digests.map(Digest).collect())
    }

    /// Stores a component, and gives what refers to it. To store it twice does no harm.
    pub fn put_component(&mut self, verified: Verified) -> ComponentInfo {
        let Verified {
            component,
            header,
            info,
            ..
        } = verified;
        self.adds_components = true;
        self.spare(&info);

        self.put_bytes(
            Table::Components.blob(&info.digest),
            component.bytes().clone(),
        );
        if !component.places().is_empty() {
            self.put_bytes(Table::Places.blob(&info.places), component.places().clone());
        }

        if info.size > MAX_INLINE_BYTES {
            // An offer then need not read the body.
            self.put_bytes(Table::Headers.blob(&info.digest), header);
        } else {
            // It is likely to be offered or assigned at once.
            self.last_parcel = Some(Parcel {
                info: info.clone(),
                content: Content::Whole(component),
            });
        }
        info
    }

    /// `None` if it is not in the store.
    pub fn component(
        &mut self,
        digest: &Digest,
        places: &Digest,
    ) -> StoreResult<Option<Component>> {
        let Some(bytes) = self.bytes(&Table::Components.blob(digest))? else {
            return Ok(None);
        };
        // Nodes run what they are given without checking it again.
        if Digest::of(&bytes) != *digest {
            let cause = format!("the component {} does not have its digest", digest.short());
            return Err(self.damaged(cause));
        }

        let places = self.bytes(&Table::Places.blob(places))?.unwrap_or_default();
        Ok(Some(Component::from_parts(bytes, places)))
    }

    /// A stored component, as a node is first told of it.
    pub fn parcel(&mut self, info: &ComponentInfo) -> StoreResult<Parcel> {
        if let Some(parcel) = &self.last_parcel
            && parcel.info == *info
        {
            return Ok(parcel.clone());
        }

        let content = if info.size > MAX_INLINE_BYTES {
            self.bytes(&Table::Headers.blob(&info.digest))?
                .map(Content::Header)
        } else {
            self.component(&info.digest, &info.places)?
                .map(Content::Whole)
        };
        let Some(content) = content else {
            return Err(self.damaged(format!("the component {} is missing", info.digest.short())));
        };

        let parcel = Parcel {
            info: info.clone(),
            content,
        };
        self.last_parcel = Some(parcel.clone());
        Ok(parcel)
    }
}
