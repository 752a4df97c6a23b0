//! Removing what is no longer needed.

use foldhash::HashSet;
use tenon_lang::Digest;
use tenon_proto::model::{ComponentInfo, JobId};
use tenon_proto::requests::{Pruned, Reply};

use super::refusals::RequestResult;
use super::registry::Registry;
use super::storage::StoreResult;
use crate::format::{SendRecord, Table, entry_key};

impl Registry {
    /// The scans here see only what is committed. What they miss is newer, and so is not theirs to remove.
    pub(super) fn prune(&mut self) -> RequestResult<Reply> {
        let mut pruned = Pruned::default();
        self.prune_ended_jobs(&mut pruned);
        self.prune_settled_sends()?;
        // Last, so that what only those jobs needed goes too.
        self.prune_components(&mut pruned)?;
        Ok(Reply::Pruned(pruned))
    }

    fn prune_ended_jobs(&mut self, pruned: &mut Pruned) {
        for (id, job) in self.state.jobs.extract_if(.., |_, job| !job.is_live()) {
            for number in 0..job.journal_length() {
                self.storage.remove(entry_key(id, number));
            }
            self.storage.remove(Table::Jobs.numbered(id.0));
            self.storage.remove(Table::Progress.numbered(id.0));
            pruned.jobs += 1;
        }

        self.state
            .names
            .retain(|_, id| self.state.jobs.contains_key(id));
    }

    fn prune_settled_sends(&mut self) -> StoreResult<()> {
        let mut settled = Vec::new();
        self.storage.each(Table::Sends, |key, send: SendRecord| {
            if send.settled.is_some() {
                settled.push(key.to_vec());
            }
        })?;

        for key in settled {
            self.storage.remove(key);
        }
        Ok(())
    }

    fn prune_components(&mut self, pruned: &mut Pruned) -> StoreResult<()> {
        let mut needed = HashSet::<Digest>::default();
        self.each_needed(&mut |component| needed.extend([component.digest, component.places]))?;

        for table in [Table::Components, Table::Headers, Table::Places] {
            for digest in self.storage.digests(table)? {
                if needed.contains(&digest) {
                    continue;
                }
                // An earlier prune may have removed it, and not be committed yet.
                let key = table.blob(&digest);
                let Some(bytes) = self.storage.bytes(&key)? else {
                    continue;
                };

                self.storage.remove(key);
                pruned.bytes += bytes.len() as u64;
                if table == Table::Components {
                    pruned.components += 1;
                }
            }
        }
        Ok(())
    }

    /// Visits what is queued or published, and what a job needs to be replayed.
    pub(super) fn each_needed(&mut self, visit: &mut dyn FnMut(&ComponentInfo)) -> StoreResult<()> {
        for queue in self.state.queues.values() {
            for queued in &queue.deliveries {
                visit(&queued.delivery.sent.component);
            }
        }
        for entry in self.state.catalog.values() {
            for version in &entry.versions {
                visit(version);
            }
        }

        let mut journal_lengths = Vec::<(JobId, u64)>::new();
        for (id, job) in &self.state.jobs {
            visit(&job.record.program);
            journal_lengths.push((*id, job.journal_length()));
        }
        for (id, length) in journal_lengths {
            for number in 0..length {
                if let Some(component) = self.accepted_at(id, number)? {
                    visit(&component);
                }
            }
        }
        Ok(())
    }
}
