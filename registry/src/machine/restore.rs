//! Filling an empty registry with the records of another.

use foldhash::HashSet;
use tenon_lang::Digest;
use tenon_proto::model::Time;
use tenon_proto::requests::{Refusal, RefusalKind};

use super::records::Table;
use super::state::State;
use super::{Limits, Output, Registry};
use crate::gate::Gate;
use crate::store::{Batch, Fault, MemoryStore, Store, StoreError};

/// Records that a registry can start from, and whose components have passed the gate.
pub struct Contents(Batch);

impl Contents {
    pub fn check(records: Batch, gate: &Gate) -> Result<Contents, Refusal> {
        let unusable = |error: StoreError| {
            let cause = if let Fault::Damaged(cause) = &error.fault {
                cause.clone()
            } else {
                error.to_string()
            };
            RefusalKind::Invalid.because(format!("the archive is damaged: {cause}"))
        };
        let mut trial = MemoryStore::default();
        trial.commit(&records).map_err(unusable)?;
        let mut trial =
            Registry::open(Box::new(trial), Limits::default(), Time::ZERO).map_err(unusable)?;
        let damaged = |digest: &Digest| {
            RefusalKind::Invalid.because(format!(
                "the archive is damaged: the component {} is missing or altered",
                digest.short()
            ))
        };
        let digests = trial.digests().map_err(unusable)?;
        for digest in &digests {
            let component = trial
                .component(digest, &Digest::of(&[]))
                .map_err(unusable)?;
            let header = gate
                .admit_encoded(component.ok_or_else(|| damaged(digest))?)?
                .header;
            if records
                .get(&Table::Headers.blob(digest))
                .is_some_and(|stored| *stored != Some(header))
            {
                return Err(damaged(digest));
            }
        }
        let (digests, mut missing) = (HashSet::from_iter(digests), None);
        trial
            .each_needed(|it| {
                missing = missing.or((!digests.contains(&it.digest)).then_some(it.digest))
            })
            .map_err(unusable)?;
        missing.map_or(Ok(()), |digest| Err(damaged(&digest)))?;
        Ok(Contents(records))
    }
}

impl Registry {
    /// Commits at once, and gives the number of records. Nodes that have merely connected do not count as
    /// content; they are cut off, and come back to find their jobs.
    pub fn restore(&mut self, Contents(records): Contents) -> Result<u64, Refusal> {
        let failed = |error: StoreError| match error.fault {
            Fault::Deposed(_) => RefusalKind::InDoubt.because(error),
            _ => RefusalKind::Unavailable.because(error),
        };
        let (store, mut is_empty) = (self.store(), true);
        let mut look = |key: &[u8], _: &[u8]| {
            is_empty = key.first() == Some(&(Table::Nodes as u8));
            is_empty
        };
        store.scan(&[], &[u8::MAX], &mut look).map_err(failed)?;
        if !is_empty {
            let message = format!(
                "the store {} is not empty; an archive is only imported into a new one",
                store.name()
            );
            return Err(RefusalKind::Conflict.because(message));
        }
        store.commit(&records).map_err(failed)?;
        self.outputs
            .extend(self.state.connections.keys().copied().map(Output::Close));
        self.state = State::load(&mut self.ledger, self.now).map_err(failed)?;
        Ok(records.len() as u64)
    }
}
