//! The store as the state machine sees it: typed records, with the writes that are not yet committed on top.

use bytes::Bytes;
use serde::Serialize;
use serde::de::DeserializeOwned;
use tenon_lang::{Component, Digest, binary};
use tenon_proto::model::ComponentInfo;
use tenon_proto::stream::{Content, Parcel};

use super::records::{Key, Table};
use crate::gate::Verified;
use crate::store::{Batch, Fault, Store, StoreError};

/// A component up to this size travels with its header. A larger one is fetched once it has been accepted.
const RIDES_ALONG: u64 = 256 << 10;

pub(super) type Stored<T> = Result<T, StoreError>;

pub(super) struct Ledger {
    pub store: Box<dyn Store>,
    pending: Batch,
    pub pending_bytes: usize,
    /// Many jobs are often told of one component at once, and then share its bytes.
    last_parcel: Option<Parcel>,
}

impl Ledger {
    pub fn new(store: Box<dyn Store>) -> Self {
        Ledger {
            store,
            pending: Batch::new(),
            pending_bytes: 0,
            last_parcel: None,
        }
    }

    /// Whether it succeeds or not, nothing is pending afterwards.
    pub fn commit(&mut self) -> Stored<()> {
        let batch = self.discard();
        if batch.is_empty() {
            Ok(())
        } else {
            self.store.commit(&batch)
        }
    }

    pub fn discard(&mut self) -> Batch {
        self.pending_bytes = 0;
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

    pub fn put(&mut self, key: Key, record: &impl Serialize) {
        self.put_bytes(key, binary::to_bytes(record).into());
    }

    pub fn remove(&mut self, key: Key) {
        self.pending.insert(key, None);
    }

    pub fn bytes(&mut self, key: &[u8]) -> Stored<Option<Bytes>> {
        match self.pending.get(key) {
            Some(pending) => Ok(pending.clone()),
            None => self.store.read(key),
        }
    }

    pub fn decode<T: DeserializeOwned>(&self, bytes: &[u8]) -> Stored<T> {
        binary::from_record(bytes)
            .map_err(|cause| self.damaged(format!("a record cannot be read: {cause}")))
    }

    pub fn get<T: DeserializeOwned>(&mut self, key: &[u8]) -> Stored<Option<T>> {
        self.bytes(key)?
            .map(|bytes| self.decode(&bytes))
            .transpose()
    }

    /// The bytes of a record that another one refers to.
    pub fn expected(&mut self, key: &[u8]) -> Stored<Bytes> {
        self.bytes(key)?
            .ok_or_else(|| self.damaged("a record is missing"))
    }

    /// Visits each committed record of a table, with its key.
    pub fn each<T: DeserializeOwned>(
        &mut self,
        table: Table,
        mut visit: impl FnMut(&[u8], T),
    ) -> Stored<()> {
        let ((from, until), mut unreadable) = (table.bounds(), None);
        self.store.scan(&from, &until, &mut |key, bytes| {
            unreadable = binary::from_record(bytes)
                .map(|record| visit(key, record))
                .err();
            unreadable.is_none()
        })?;
        unreadable.map_or(Ok(()), |cause| {
            Err(self.damaged(format!("a record of {table:?} cannot be read: {cause}")))
        })
    }

    /// The digests under which a table has committed records.
    pub fn digests(&mut self, table: Table) -> Stored<Vec<Digest>> {
        let (from, until) = table.bounds();
        Ok(self
            .store
            .keys(&from, &until)?
            .iter()
            .filter_map(|key| key.last_chunk().copied().map(Digest))
            .collect())
    }

    /// Stores a component, and gives what refers to it. To store it twice does no harm.
    pub fn put_component(
        &mut self,
        Verified {
            component,
            header,
            info,
            ..
        }: Verified,
    ) -> ComponentInfo {
        self.put_bytes(
            Table::Components.blob(&info.digest),
            component.bytes().clone(),
        );
        if !component.places().is_empty() {
            self.put_bytes(Table::Places.blob(&info.places), component.places().clone());
        }
        if info.size > RIDES_ALONG {
            self.put_bytes(Table::Headers.blob(&info.digest), header);
        } else {
            self.last_parcel = Some(Parcel {
                info: info.clone(),
                content: Content::Whole(component),
            });
        }
        info
    }

    /// `None` if it is not in the store.
    pub fn component(&mut self, digest: &Digest, places: &Digest) -> Stored<Option<Component>> {
        let Some(bytes) = self.bytes(&Table::Components.blob(digest))? else {
            return Ok(None);
        };
        if Digest::of(&bytes) != *digest {
            return Err(self.damaged(format!(
                "the component {} does not have its digest",
                digest.short()
            )));
        }
        Ok(Some(Component::from_parts(
            bytes,
            self.bytes(&Table::Places.blob(places))?.unwrap_or_default(),
        )))
    }

    pub fn parcel(&mut self, info: &ComponentInfo) -> Stored<Parcel> {
        if let Some(parcel) = self.last_parcel.as_ref().filter(|it| it.info == *info) {
            return Ok(parcel.clone());
        }
        let content = match info.size {
            0..=RIDES_ALONG => self
                .component(&info.digest, &info.places)?
                .map(Content::Whole),
            _ => self
                .bytes(&Table::Headers.blob(&info.digest))?
                .map(Content::Header),
        };
        let content = content.ok_or_else(|| {
            self.damaged(format!("the component {} is missing", info.digest.short()))
        })?;
        Ok(self
            .last_parcel
            .insert(Parcel {
                info: info.clone(),
                content,
            })
            .clone())
    }
}
