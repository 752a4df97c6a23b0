//! A store that lasts as long as the process.

use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Included};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bytes::Bytes;

use super::contract::{Batch, Store, Visitor};
use super::error::StoreError;

/// Clones share their records, so a test or a simulation can crash a registry and keep its "disk".
#[derive(Clone, Default)]
pub struct MemoryStore(Arc<Mutex<BTreeMap<Vec<u8>, Bytes>>>);

impl MemoryStore {
    fn records(&self) -> MutexGuard<'_, BTreeMap<Vec<u8>, Bytes>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Store for MemoryStore {
    fn commit(&mut self, batch: &Batch) -> Result<(), StoreError> {
        let mut records = self.records();
        for (key, value) in batch {
            match value {
                // A copy, since a slice of a network buffer would keep all of that buffer alive.
                Some(value) => records.insert(key.clone(), Bytes::copy_from_slice(value)),
                None => records.remove(key),
            };
        }
        Ok(())
    }

    fn read(&mut self, key: &[u8]) -> Result<Option<Bytes>, StoreError> {
        Ok(self.records().get(key).cloned())
    }

    fn scan(&mut self, from: &[u8], until: &[u8], visit: Visitor<'_>) -> Result<(), StoreError> {
        // `range` panics on bounds that are the wrong way round.
        let bounds = (Included(from), Excluded(until.max(from)));
        for (key, value) in self.records().range::<[u8], _>(bounds) {
            if !visit(key, value) {
                break;
            }
        }
        Ok(())
    }

    fn name(&self) -> String {
        "in memory".to_owned()
    }
}
