//! Removing what is no longer needed.

use foldhash::HashSet;
use tenon_lang::Digest;
use tenon_proto::model::{ComponentInfo, Entry};
use tenon_proto::requests::{Pruned, Reply};

use super::ledger::Stored;
use super::records::{SendRecord, Table, entry_key};
use super::{Handled, Registry};

impl Registry {
    /// The scans here see only what is committed. What they miss is newer, and so is not theirs to remove.
    pub(super) fn prune(&mut self) -> Handled<Reply> {
        let mut pruned = Pruned::default();
        for (id, job) in self.state.jobs.extract_if(.., |_, job| !job.is_live()) {
            (0..job.journal_length()).for_each(|number| self.ledger.remove(entry_key(id, number)));
            [Table::Jobs, Table::Progress]
                .into_iter()
                .for_each(|table| self.ledger.remove(table.numbered(id.0)));
            pruned.jobs += 1;
        }
        self.state
            .names
            .retain(|_, id| self.state.jobs.contains_key(id));

        let mut settled = Vec::new();
        self.ledger.each(Table::Sends, |key, send: SendRecord| {
            settled.extend(send.settled.map(|_| key.to_vec()))
        })?;
        settled.into_iter().for_each(|key| self.ledger.remove(key));

        let mut needed = HashSet::<Digest>::default();
        self.each_needed(|component| needed.extend([component.digest, component.places]))?;
        for table in [Table::Components, Table::Headers, Table::Places] {
            for digest in self
                .ledger
                .digests(table)?
                .iter()
                .filter(|digest| !needed.contains(digest))
            {
                if let Some(bytes) = self.ledger.bytes(&table.blob(digest))? {
                    self.ledger.remove(table.blob(digest));
                    pruned.components += u64::from(table == Table::Components);
                    pruned.bytes += bytes.len() as u64;
                }
            }
        }
        Ok(Reply::Pruned(pruned))
    }

    /// Meets what is queued or published, and what a job needs to be replayed.
    pub(super) fn each_needed(&mut self, mut keep: impl FnMut(&ComponentInfo)) -> Stored<()> {
        self.state
            .queues
            .values()
            .flat_map(|queue| &queue.deliveries)
            .for_each(|it| keep(&it.delivery.sent.component));
        self.state
            .catalog
            .values()
            .flat_map(|shelf| &shelf.versions)
            .for_each(&mut keep);
        self.state
            .jobs
            .values()
            .for_each(|job| keep(&job.record.program));
        let journals: Vec<_> = self
            .state
            .jobs
            .iter()
            .map(|(id, job)| (*id, job.journal_length()))
            .collect();
        for (id, number) in journals
            .into_iter()
            .flat_map(|(id, length)| (0..length).map(move |number| (id, number)))
        {
            if let (Entry::Judged(judged), _) = self.entry(id, number)?
                && judged.verdict.is_accepted()
            {
                keep(&judged.component);
            }
        }
        Ok(())
    }
}
