//! What the state machine relies on in every kind of store.

use std::collections::BTreeMap;

use bytes::Bytes;

use super::error::StoreError;

/// Keys with their new values, or `None` to remove them.
pub type Batch = BTreeMap<Vec<u8>, Option<Bytes>>;

/// Is shown one record of a scan, and says whether to go on.
pub type Visitor<'a> = &'a mut dyn FnMut(&[u8], &[u8]) -> bool;

pub trait Store: Send {
    /// Applies all of the batch or none of it. When this returns, the batch will survive a crash.
    fn commit(&mut self, batch: &Batch) -> Result<(), StoreError>;

    /// A commit that is a step towards making room, or is needed to take such a step. It may use the room
    /// that the store keeps back, which is enough for batches of about a thousand small changes each.
    fn commit_from_reserve(&mut self, batch: &Batch) -> Result<(), StoreError> {
        self.commit(batch)
    }

    /// Gives back the room of removed records, as far as it can. It changes no record.
    fn shrink(&mut self) -> Result<(), StoreError> {
        Ok(())
    }

    fn read(&mut self, key: &[u8]) -> Result<Option<Bytes>, StoreError>;

    /// Visits the records whose keys are at least `from` and below `until`, in order.
    fn scan(&mut self, from: &[u8], until: &[u8], visit: Visitor<'_>) -> Result<(), StoreError>;

    /// The keys of a [`Store::scan`], without the cost of reading their values.
    fn keys(&mut self, from: &[u8], until: &[u8]) -> Result<Vec<Vec<u8>>, StoreError> {
        let mut keys = Vec::new();
        self.scan(from, until, &mut |key, _| {
            keys.push(key.to_vec());
            true
        })?;
        Ok(keys)
    }

    /// What messages call it.
    fn name(&self) -> String;

    /// Whether it is across a network, where several registries may have it open.
    fn is_shared(&self) -> bool {
        false
    }

    /// Tries once to become the only one who may commit. A transient error is worth another try.
    fn take_lead(&mut self) -> Result<(), StoreError> {
        Ok(())
    }

    /// Fails if another registry has taken the lead. It also does the upkeep, so it is called often.
    fn keep_lead(&mut self) -> Result<(), StoreError> {
        Ok(())
    }

    /// Lets another registry lead at once.
    fn give_up_lead(&mut self) {}
}
