//! Bringing the records of an older release up to date.
//!
//! The format of the records is itself a record. So a step and the note that it has been taken are one ordinary
//! commit in any kind of store, a crash cannot leave a step half done, and an archive carries the note with it.

use super::freeze::{decode, encode};
use super::keys::Table;
use crate::store::{Batch, FORMAT, Fault, Store, StoreError};

/// Reads a store in one format, and gives the changes that put it in the next.
type Migration = fn(&mut dyn Store) -> Result<Batch, StoreError>;

/// The step from format 1 to format 2 comes first.
const MIGRATIONS: [Migration; FORMAT as usize - 1] = [unchanged];

/// The step to a format that only adds tables and tags.
fn unchanged(_: &mut dyn Store) -> Result<Batch, StoreError> {
    Ok(Batch::new())
}

/// Brings a store to [`FORMAT`], and gives all that it changed. One that is there already is not written to.
pub(crate) fn migrate(store: &mut dyn Store) -> Result<Batch, StoreError> {
    migrate_with(store, &MIGRATIONS)
}

fn migrate_with(store: &mut dyn Store, migrations: &[Migration]) -> Result<Batch, StoreError> {
    let found = format_of(store)?;
    let Some(steps) = migrations.get(found as usize - 1..) else {
        return Err(fault(store, Fault::Newer(found)));
    };

    let mut changes = Batch::new();
    let mut reached = found;
    for step in steps {
        reached += 1;
        let mut batch = step(store)?;
        batch.insert(Table::Format.only(), Some(encode(&reached).into()));
        store.commit_from_reserve(&batch)?;
        changes.extend(batch);
    }
    Ok(changes)
}

/// At least 1.
fn format_of(store: &mut dyn Store) -> Result<u32, StoreError> {
    let Some(bytes) = store.read(&Table::Format.only())? else {
        return Ok(1);
    };
    match decode::<u32>(&bytes) {
        Ok(format @ 1..) => Ok(format),
        Ok(0) | Err(_) => {
            let cause = "the number of its format cannot be read".to_owned();
            Err(fault(store, Fault::Damaged(cause)))
        }
    }
}

fn fault(store: &dyn Store, fault: Fault) -> StoreError {
    StoreError {
        store: store.name(),
        fault,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::MemoryStore;

    const TRAIL: &[u8] = b"trail";

    /// A step that leaves its letter after those of the steps before it.
    fn step<const LETTER: u8>(store: &mut dyn Store) -> Result<Batch, StoreError> {
        let mut trail = store.read(TRAIL)?.unwrap_or_default().to_vec();
        trail.push(LETTER);
        Ok(Batch::from([(TRAIL.to_vec(), Some(trail.into()))]))
    }

    fn failing_step(store: &mut dyn Store) -> Result<Batch, StoreError> {
        Err(fault(store, Fault::Failed("the disk is full".to_owned())))
    }

    #[test]
    fn each_step_is_taken_once_and_in_order_even_across_a_failure() {
        let mut store = MemoryStore::default();
        migrate_with(&mut store, &[step::<b'a'>, failing_step]).unwrap_err();
        assert_eq!(format_of(&mut store).unwrap(), 2);

        let steps: [Migration; 3] = [step::<b'a'>, step::<b'b'>, step::<b'c'>];
        let changes = migrate_with(&mut store, &steps).unwrap();
        assert_eq!(changes[TRAIL].as_deref(), Some(&b"abc"[..]));
        assert_eq!(store.read(TRAIL).unwrap().unwrap(), "abc");
        assert_eq!(format_of(&mut store).unwrap(), 4);

        assert!(migrate_with(&mut store, &steps).unwrap().is_empty());
    }

    #[test]
    fn records_of_a_later_format_are_refused() {
        let mut store = MemoryStore::default();
        migrate_with(&mut store, &[step::<b'a'> as Migration; FORMAT as usize]).unwrap();

        let error = migrate(&mut store).unwrap_err();
        assert!(matches!(error.fault, Fault::Newer(format) if format == FORMAT + 1));
    }

    #[test]
    fn a_number_that_is_no_format_is_damage() {
        for bytes in [&b""[..], b"\0", b"\x01\x01"] {
            let mut store = MemoryStore::default();
            let batch = Batch::from([(Table::Format.only(), Some(bytes.into()))]);
            store.commit(&batch).unwrap();

            let error = migrate(&mut store).unwrap_err();
            assert!(matches!(error.fault, Fault::Damaged(_)), "{bytes:?}");
        }
    }
}
