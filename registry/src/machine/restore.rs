//! Filling an empty registry with the records of another.

use foldhash::HashSet;
use tenon_lang::Digest;
use tenon_proto::model::{ComponentInfo, Time};
use tenon_proto::requests::{Refusal, RefusalKind};

use super::limits::Limits;
use super::prune_plan::Phase;
use super::refusals::Refused;
use super::registry::Registry;
use super::state::State;
use crate::format::{Table, migrate};
use crate::gate::Gate;
use crate::store::{Batch, Fault, MemoryStore, Store, StoreError};

/// Records in the present format that a registry can start from, and whose components have passed the gate.
pub struct Contents(Batch);

impl Contents {
    /// Starts a trial registry on the records, since one that failed on them later could not be emptied again.
    pub fn check(mut records: Batch, gate: &Gate) -> Result<Contents, Refusal> {
        let mut store = MemoryStore::default();
        store.commit(&records).map_err(damaged)?;
        records.extend(migrate(&mut store).map_err(damaged)?);
        records.retain(|_, value| value.is_some());
        let mut trial =
            Registry::open(Box::new(store), Limits::default(), Time::ZERO).map_err(damaged)?;

        // A registry trusts the components in its store, and an archive may come from anywhere.
        let digests = trial.digests().map_err(damaged)?;
        let no_places = Digest::of(&[]);
        for digest in &digests {
            let component = trial.component(digest, &no_places).map_err(damaged)?;
            let component = component.ok_or(Refused::ArchiveLacks(*digest))?;
            let verified = gate.admit_encoded(component)?;

            if let Some(Some(header)) = records.get(&Table::Headers.blob(digest))
                && *header != verified.header
            {
                return Err(Refused::ArchiveLacks(*digest).into());
            }
        }

        let present = HashSet::from_iter(digests);
        let mut missing = None;
        let mut require = |component: &ComponentInfo| {
            if !present.contains(&component.digest) {
                missing.get_or_insert(component.digest);
            }
        };
        trial.state.each_held(&mut require);
        for (id, entries) in trial.state.live_journals() {
            for number in entries {
                if let Some(component) = trial.accepted_at(id, number).map_err(damaged)? {
                    require(&component);
                }
            }
        }

        match missing {
            Some(digest) => Err(Refused::ArchiveLacks(digest).into()),
            None => Ok(Contents(records)),
        }
    }
}

/// What is wrong with the trial's store is wrong with the archive.
fn damaged(error: StoreError) -> Refused {
    match error.fault {
        Fault::Damaged(cause) => Refused::ArchiveDamaged(cause),
        _ => Refused::ArchiveDamaged(error.to_string()),
    }
}

fn failed(error: StoreError) -> Refusal {
    if error.leaves_outcome_unknown() {
        RefusalKind::InDoubt.because(error)
    } else {
        RefusalKind::Unavailable.because(error)
    }
}

impl Registry {
    /// Commits at once, and gives the number of records. Nodes that have merely connected do not count as
    /// content; they are cut off, and come back to find their jobs.
    pub fn restore(&mut self, Contents(records): Contents) -> Result<u64, Refusal> {
        if self.has_content().map_err(failed)? {
            return Err(Refused::StoreNotEmpty(self.store().name()).into());
        }
        self.store().commit(&records).map_err(failed)?;

        // A prune that is under way knows nothing of what these records need.
        if let Some(pruning) = &mut self.pruning {
            pruning.phase = Phase::Start;
        }
        self.close_all_connections();
        self.state = State::load(&mut self.storage, self.now).map_err(failed)?;
        Ok(records.len() as u64)
    }

    fn has_content(&mut self) -> Result<bool, StoreError> {
        let mut has_content = false;
        self.store().scan(&[], &[u8::MAX], &mut |key, _| {
            has_content = !Table::NO_CONTENT.iter().any(|table| table.owns(key));
            !has_content
        })?;
        Ok(has_content)
    }
}
