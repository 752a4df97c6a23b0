//! Reading journals back, for clients and for replays.

use tenon_lang::Digest;
use tenon_lang::verdict::Verdict;
use tenon_proto::capabilities::REPLAY_CHECK;
use tenon_proto::model::{ComponentInfo, Entry, JobId, Judged};
use tenon_proto::stream::{Acceptance, Content, Lease, Mark, RecordedEffect, ToNode};

use super::refusals::{Refused, RequestResult};
use super::registry::Registry;
use super::storage::StoreResult;
use crate::format::entry_key;

const PAGE_ENTRIES: u64 = 2_000;
/// A page ends with the entry that takes it past this size.
const PAGE_BYTES: usize = 1 << 20;

pub(super) struct StoredEntry {
    pub entry: Entry,
    pub bytes: usize,
}

impl Registry {
    pub(super) fn read_entry(&mut self, id: JobId, number: u64) -> StoreResult<StoredEntry> {
        if let Some(bytes) = self.storage.bytes(&entry_key(id, number))? {
            return Ok(StoredEntry {
                entry: self.storage.decode(&bytes)?,
                bytes: bytes.len(),
            });
        }

        match self.state.jobs.get(&id) {
            Some(job) if number < self.state.tally(id).forgotten_until => Ok(StoredEntry {
                entry: Entry::Judged(Box::new(Judged::forgotten(&job.record.name))),
                bytes: 0,
            }),
            Some(_) | None => Err(self.storage.damaged("a record is missing")),
        }
    }

    /// The component that an entry accepts, if it is an acceptance.
    pub(super) fn accepted_at(
        &mut self,
        id: JobId,
        number: u64,
    ) -> StoreResult<Option<ComponentInfo>> {
        Ok(match self.read_entry(id, number)?.entry {
            Entry::Judged(judged) => judged.verdict.is_accepted().then_some(judged.component),
            Entry::Printed(_) | Entry::Sent(_) | Entry::Ended(_) => None,
        })
    }

    pub(super) fn journal_page(&mut self, id: JobId, from: u64) -> RequestResult<Vec<Entry>> {
        let Some(job) = self.state.jobs.get(&id) else {
            return self.pruned_journal_page(id, from);
        };
        let end = job.journal_length().min(from.saturating_add(PAGE_ENTRIES));

        let mut entries = Vec::new();
        let mut bytes = 0;
        for number in from..end {
            if bytes > PAGE_BYTES {
                break;
            }
            let stored = self.read_entry(id, number)?;
            entries.push(stored.entry);
            bytes += stored.bytes;
        }
        Ok(entries)
    }

    /// Only the last entry is remembered. A client that lacks others is told so, and not left to think it has all.
    fn pruned_journal_page(&mut self, id: JobId, from: u64) -> RequestResult<Vec<Entry>> {
        let pruned = self.pruned_job(id)?;
        match pruned.journal_length.saturating_sub(from) {
            0 => Ok(Vec::new()),
            1 => Ok(Vec::from_iter(pruned.record.ended.map(Entry::Ended))),
            _ => Err(Refused::JournalPruned(pruned.record.name).into()),
        }
    }

    /// Sends what a replay needs of the next page of a journal: what to feed in, and what to compare with.
    pub(super) fn replay(&mut self, node: &str, lease: Lease, from: u64) -> StoreResult<()> {
        let Some(job) = self.leased(node, lease) else {
            return Ok(());
        };
        let Some(connection) = self.state.connection_of(node) else {
            return Ok(());
        };
        let end = job.journal_length().min(from.saturating_add(PAGE_ENTRIES));
        let compares = self.state.has_feature(node, REPLAY_CHECK);
        let comparable_since = self.comparable_since(node, lease.job);

        let mut acceptances = Vec::new();
        let mut effects = Vec::new();
        let mut bytes = 0;
        let mut until = from;
        while until < end && bytes <= PAGE_BYTES {
            let entry = until;
            let stored = self.read_entry(lease.job, entry)?;
            bytes += stored.bytes;
            until += 1;

            match stored.entry {
                Entry::Printed(line) if compares => {
                    let mark = Mark::Printed(Digest::of(line.as_bytes()));
                    effects.push(RecordedEffect { entry, mark });
                }
                Entry::Sent(sent) if compares => {
                    let mark = Mark::Sent {
                        queue: sent.queue,
                        component: (entry >= comparable_since).then_some(sent.component.digest),
                    };
                    effects.push(RecordedEffect { entry, mark });
                }
                Entry::Judged(judged) => {
                    let Verdict::Accepted { hidden } = judged.verdict else {
                        continue;
                    };
                    // Checking here spares every hello a reading of all its jobs' journals. A job that is still
                    // replaying has done nothing new, so it can be taken back.
                    let parcel = self.storage.parcel(&judged.component)?;
                    if let Err(too_old) = self.state.check_parcel(node, &parcel) {
                        return self.withhold(lease.job, too_old);
                    }

                    bytes += match &parcel.content {
                        Content::Whole(_) => parcel.info.size as usize,
                        Content::Header(header) => header.len(),
                    };
                    acceptances.push(Acceptance {
                        entry,
                        parcel,
                        hidden,
                    });
                }
                Entry::Printed(_) | Entry::Sent(_) | Entry::Ended(_) => {}
            }
        }

        self.tell(
            connection,
            ToNode::Recorded {
                lease,
                acceptances,
                effects,
                until,
            },
        );
        Ok(())
    }

    /// The entry from which all that a job has sent was encoded as this node would encode it.
    fn comparable_since(&self, node: &str, id: JobId) -> u64 {
        let tally = self.state.tally(id);
        if tally.encoder != 0 && tally.encoder == self.state.encoder_of(node) {
            tally.encoder_since
        } else {
            u64::MAX
        }
    }
}
