//! Removing what is no longer needed, a batch at a time.
//!
//! Each batch is committed from the store's reserve, leaves the store sound, and is followed by whatever requests
//! have come meanwhile. A prune that is cut short is finished by the next.
//!
//! A prune must not make a retry harmful, nor take an answer from a client. So how a job ended, and the id and the
//! verdict of a send, are remembered until a prune long after, and a journal stays while it is being read.

use std::ops::Range;
use std::time::Duration;

use tenon_lang::Digest;
use tenon_proto::model::{ComponentInfo, JobId};
use tenon_proto::requests::{Pruned, Refusal, Reply};

use super::compatibility::parcel_format;
use super::messages::{CallId, Output};
use super::prune_plan::{Phase, Pruning};
use super::registry::Registry;
use super::state::State;
use super::storage::{Found, StoreResult};
use crate::format::{Key, PrunedJob, SendRecord, Table, entry_key, pruned_name_key};

/// How long a pruned job or send is remembered, at least.
const REMEMBERED: Duration = Duration::from_secs(30 * 24 * 3_600);
/// About how many records one batch reads or changes.
const BATCH: usize = 1_000;
/// What pruning one job counts for in a batch, besides its journal.
const JOB_COST: usize = 8;
/// Bytes that are read count for a record each time they come to this many.
const BYTES_PER_RECORD: u64 = 8 << 10;
/// In the order of their keys.
const BLOB_TABLES: [Table; 3] = [Table::Components, Table::Headers, Table::Places];

/// What a part of a batch came to.
struct Step {
    cost: usize,
    next: Phase,
}

impl State {
    /// Visits what is queued or published, and the programs of jobs.
    pub fn each_held(&self, visit: &mut dyn FnMut(&ComponentInfo)) {
        for queue in self.queues.values() {
            for queued in queue.deliveries.values() {
                visit(&queued.delivery.sent.component);
            }
        }
        for entry in self.catalog.values() {
            for version in &entry.versions {
                visit(version);
            }
        }
        for (id, job) in &self.jobs {
            if !self.doomed.contains_key(id) {
                visit(&job.record.program);
            }
        }
    }

    /// The entries that may yet be replayed.
    pub fn live_journals(&self) -> Vec<(JobId, Range<u64>)> {
        let live = self.jobs.iter().filter(|(_, job)| job.is_live());
        live.map(|(id, job)| (*id, 0..job.journal_length()))
            .collect()
    }
}

impl Registry {
    pub(super) fn ask_to_prune(&mut self, call: CallId) {
        match &mut self.pruning {
            Some(pruning) if matches!(pruning.phase, Phase::Start) => pruning.calls.push(call),
            Some(pruning) => pruning.later_calls.push(call),
            None => self.pruning = Some(Pruning::new(vec![call])),
        }
    }

    /// Begins to remove the journals that a prune has left to their readers, once those are done.
    pub(super) fn sweep_read_journals(&mut self) {
        if self.pruning.is_some() || self.shortage.has_prune_failed {
            return;
        }
        let due = self.unread_doomed();
        if !due.is_empty() {
            self.pruning = Some(Pruning {
                due,
                phase: Phase::Done,
                ..Pruning::new(Vec::new())
            });
        }
    }

    fn unread_doomed(&self) -> Vec<JobId> {
        let doomed = self.state.doomed.keys().copied();
        doomed.filter(|id| !self.readers.are_reading(*id)).collect()
    }

    /// Gathers the changes of one batch, and says whether it is the last.
    pub(super) fn prune_batch(&mut self, pruning: &mut Pruning) -> StoreResult<bool> {
        let mut spent = 0;
        while spent < BATCH {
            let budget = BATCH - spent;
            if let Some(&id) = pruning.due.last() {
                spent += 1 + self.remove_journal(id, budget);
                pruning.due.pop_if(|id| !self.state.doomed.contains_key(id));
                continue;
            }

            let step = match std::mem::replace(&mut pruning.phase, Phase::Done) {
                Phase::Start => {
                    self.storage.spared = Some(Default::default());
                    pruning.due = self.unread_doomed();
                    Step {
                        cost: 0,
                        next: Phase::EndedJobs(JobId(0)),
                    }
                }
                Phase::EndedJobs(from) => self.prune_next_job(from, pruning)?,
                Phase::PrunedJobs(from) => self.forget_old_jobs(&from, budget)?,
                Phase::Journals(journals) => self.spare_next_entry(journals)?,
                Phase::Components(from) => {
                    self.remove_components(&from, budget, &mut pruning.pruned)?
                }
                Phase::Sends(from) => self.forget_old_sends(&from, budget)?,
                Phase::Done => return Ok(true),
            };
            spent += step.cost;
            pruning.phase = step.next;
        }
        Ok(false)
    }

    /// Answers a prune's calls, and starts the next if any have come meanwhile.
    pub(super) fn finish_prune(&mut self, pruning: Pruning, reply: Result<Reply, Refusal>) {
        self.storage.spared = None;
        for call in pruning.calls {
            self.outputs.push(Output::Reply(call, reply.clone()));
        }
        if !pruning.later_calls.is_empty() {
            self.pruning = Some(Pruning::new(pruning.later_calls));
        }
    }

    fn prune_next_job(&mut self, from: JobId, pruning: &mut Pruning) -> StoreResult<Step> {
        let Some((&id, job)) = self.state.jobs.range(from..).next() else {
            return Ok(Step {
                cost: 0,
                next: Phase::PrunedJobs(Key::new()),
            });
        };
        let next = Phase::EndedJobs(JobId(id.0.saturating_add(1)));
        if job.is_live() || self.state.doomed.contains_key(&id) {
            return Ok(Step { cost: 1, next });
        }

        // A node submits its own job again whenever it starts, however long after.
        let record = &job.record;
        let is_own = self.state.nodes.contains_key(&record.name);
        let remembered = PrunedJob {
            record: record.clone(),
            journal_length: job.journal_length(),
            format: parcel_format(&self.storage.parcel(&record.program)?),
            pruned_at: (!is_own).then_some(self.now.as_secs()),
        };
        self.storage
            .put(Table::PrunedJobs.numbered(id.0), &remembered);
        for program in [None, Some(&record.program.digest)] {
            self.storage
                .put(pruned_name_key(&record.name, program), &id);
        }

        self.storage
            .put(Table::Doomed.numbered(id.0), &remembered.journal_length);
        self.state.doom(id, remembered.journal_length);
        if !self.readers.are_reading(id) {
            pruning.due.push(id);
        }
        pruning.pruned.jobs += 1;
        Ok(Step {
            cost: JOB_COST,
            next,
        })
    }

    /// Removes up to `most` entries of a pruned job's journal, from its end, and gives their number.
    fn remove_journal(&mut self, id: JobId, most: usize) -> usize {
        let Some(length) = self.state.doomed.remove(&id) else {
            return 0;
        };
        if self.state.jobs.remove(&id).is_some() {
            self.state.tallies.remove(&id);
            for table in [Table::Jobs, Table::Progress, Table::Tallies] {
                self.storage.remove(table.numbered(id.0));
            }
        }

        let left = length.saturating_sub(most as u64);
        for number in left..length {
            self.storage.remove(entry_key(id, number));
        }
        if left == 0 {
            self.storage.remove(Table::Doomed.numbered(id.0));
        } else {
            self.storage.put(Table::Doomed.numbered(id.0), &left);
            self.state.doomed.insert(id, left);
        }
        (length - left) as usize
    }

    fn is_long_ago(&self, second: u64) -> bool {
        self.now.as_secs().saturating_sub(second) >= REMEMBERED.as_secs()
    }

    fn forget_old_jobs(&mut self, from: &[u8], budget: usize) -> StoreResult<Step> {
        // A scan sees only what is committed, and must not miss an own job that this batch has pruned.
        if self.storage.pending_bytes() > 0 {
            return Ok(Step {
                cost: budget,
                next: Phase::PrunedJobs(from.to_vec()),
            });
        }
        let stretch = self
            .storage
            .stretch(Table::PrunedJobs, from, budget.div_ceil(3))?;
        let Some(next) = key_after(&stretch) else {
            return Ok(self.spare_held());
        };

        for found in &stretch {
            let Some(PrunedJob {
                record, pruned_at, ..
            }) = self.storage.get(&found.key)?
            else {
                continue;
            };
            let latest = pruned_name_key(&record.name, None);
            match pruned_at {
                // Only by its program can it be recognised under a later release, which gives it another digest.
                None if self.storage.get(&latest)? == Some(record.id) => {
                    self.storage.spare(&record.program)
                }
                Some(second) if self.is_long_ago(second) => {
                    self.storage.remove(found.key.clone());
                    for key in [
                        latest,
                        pruned_name_key(&record.name, Some(&record.program.digest)),
                    ] {
                        if self.storage.get(&key)? == Some(record.id) {
                            self.storage.remove(key);
                        }
                    }
                }
                None | Some(_) => {}
            }
        }
        Ok(Step {
            cost: 3 * stretch.len(),
            next: Phase::PrunedJobs(next),
        })
    }

    /// Whatever a job accepts from now on is among these, or is stored later and spared then.
    fn spare_held(&mut self) -> Step {
        self.state
            .each_held(&mut |component| self.storage.spare(component));
        Step {
            cost: 0,
            next: Phase::Journals(self.state.live_journals()),
        }
    }

    fn spare_next_entry(&mut self, mut journals: Vec<(JobId, Range<u64>)>) -> StoreResult<Step> {
        let Some((id, entries)) = journals.last_mut() else {
            return Ok(Step {
                cost: 0,
                next: Phase::Components(Key::new()),
            });
        };
        match entries.next() {
            Some(number) => {
                if let Some(component) = self.accepted_at(*id, number)? {
                    self.storage.spare(&component);
                }
            }
            None => {
                journals.pop();
            }
        }
        Ok(Step {
            cost: 1,
            next: Phase::Journals(journals),
        })
    }

    fn remove_components(
        &mut self,
        from: &[u8],
        budget: usize,
        pruned: &mut Pruned,
    ) -> StoreResult<Step> {
        for table in BLOB_TABLES {
            let stretch = self.storage.stretch(table, from, budget)?;
            let Some(next) = key_after(&stretch) else {
                continue;
            };

            let mut cost = 0;
            for found in stretch {
                cost += 1 + (found.bytes / BYTES_PER_RECORD) as usize;
                if !self.is_spared(&found.key) {
                    self.storage.remove(found.key);
                    pruned.bytes += found.bytes;
                    pruned.components += u64::from(table == Table::Components);
                }
            }
            return Ok(Step {
                cost,
                next: Phase::Components(next),
            });
        }
        Ok(Step {
            cost: 0,
            next: Phase::Sends(Key::new()),
        })
    }

    fn is_spared(&self, key: &[u8]) -> bool {
        match (&self.storage.spared, key.last_chunk()) {
            (Some(spared), Some(digest)) => spared.contains(&Digest(*digest)),
            _ => true,
        }
    }

    fn forget_old_sends(&mut self, from: &[u8], budget: usize) -> StoreResult<Step> {
        let stretch = self
            .storage
            .stretch(Table::Sends, from, budget.div_ceil(2))?;
        let Some(next) = key_after(&stretch) else {
            return Ok(Step {
                cost: 0,
                next: Phase::Done,
            });
        };

        let cost = 2 * stretch.len();
        for found in stretch {
            let stamp = Table::PrunedSends.rekeyed(&found.key);
            match self.storage.get(&stamp)? {
                Some(second) if self.is_long_ago(second) => {
                    self.storage.remove(found.key);
                    self.storage.remove(stamp);
                }
                Some(_) => {}
                // On a full store this is put off, lest it use up the reserve. The send is only remembered longer.
                None if self.shortage.is_full => {}
                None => {
                    let send = self.storage.get::<SendRecord>(&found.key)?;
                    if send.is_some_and(|send| send.settled.is_some()) {
                        self.storage.put(stamp, &self.now.as_secs());
                    }
                }
            }
        }
        Ok(Step {
            cost,
            next: Phase::Sends(next),
        })
    }
}

/// Where a scan goes on, unless it has reached the end of its table.
fn key_after(stretch: &[Found]) -> Option<Key> {
    let mut key = stretch.last()?.key.clone();
    key.push(0);
    Some(key)
}
