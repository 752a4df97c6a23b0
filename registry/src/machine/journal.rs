//! Journals: applying what a node appends, each entry once, and reading them back.

use tenon_lang::channel::Channel;
use tenon_lang::outcome::Outcome;
use tenon_lang::verdict::Verdict;
use tenon_proto::model::{ComponentInfo, Entry, EventKind, JobId};
use tenon_proto::requests::Refusal;
use tenon_proto::stream::{
    Acceptance, Append, Content, Effect, Lease, Mark, RecordedEffect, ToNode,
};

use super::polls::Topic;
use super::refusals::{Refused, RequestError, RequestResult};
use super::registry::Registry;
use super::state::Job;
use super::storage::StoreResult;
use crate::format::{Sender, Table, entry_key};
use crate::gate::Verified;

const PAGE_ENTRIES: u64 = 2_000;
/// A page ends with the entry that takes it past this size.
const PAGE_BYTES: usize = 1 << 20;

/// A component that a job has sent, or why the gate refused it.
type Checked = Result<Verified, Refusal>;

pub(super) struct StoredEntry {
    pub entry: Entry,
    pub bytes: usize,
}

/// Whether the effects can follow the job's journal: a verdict only on the offer that is open, nothing else while
/// the `rcv` still waits, and nothing after the end.
fn continues(job: &Job, append: &Append<Checked>) -> bool {
    if append.first != job.journal_length() {
        return false;
    }

    let mut is_blocked = job.blocked.is_some();
    let mut open_offer = job.open_offer();
    let mut has_ended = false;
    for effect in &append.effects {
        if has_ended {
            return false;
        }
        match effect {
            Effect::Verdict {
                number, verdict, ..
            } => {
                if open_offer.take() != Some(*number) {
                    return false;
                }
                is_blocked = !verdict.is_accepted();
            }
            Effect::Print(_) | Effect::Send { .. } if is_blocked => return false,
            Effect::Print(_) | Effect::Send { .. } => {}
            Effect::End(_) => has_ended = true,
        }
    }

    let can_wait = !is_blocked && !has_ended;
    append.wait.is_none() || can_wait
}

impl Registry {
    /// The live job that `node` holds under this very lease. No other node can write or read its journal.
    fn leased(&self, node: &str, lease: Lease) -> Option<&Job> {
        let job = self.state.jobs.get(&lease.job)?;
        let is_held = job.record.node == node && job.lease() == lease && job.withheld.is_none();
        (is_held && job.is_live()).then_some(job)
    }

    pub(super) fn append(&mut self, node: &str, append: Append<Checked>) -> StoreResult<()> {
        let Some(job) = self.leased(node, append.lease) else {
            return Ok(());
        };
        let id = job.record.id;
        if !continues(job, &append) {
            return self.start_epoch(id);
        }
        let name = job.record.name.clone();

        // Even an append with no effects shows that the node has admitted the job.
        if let Some(job) = self.state.jobs.get_mut(&id)
            && job.progress.is_none()
        {
            self.storage
                .put(Table::Progress.numbered(id.0), job.progress_mut());
        }

        for (number, effect) in (append.first..).zip(append.effects) {
            let entry = match effect {
                Effect::End(outcome) => return self.end(id, outcome),
                _ if number >= self.limits.journal => {
                    let message = format!(
                        "the job's journal has {number} entries, which is the limit (--max-journal)"
                    );
                    return self.abort(id, Outcome::RuntimeError(message));
                }
                Effect::Print(line) => Entry::Printed(line),
                Effect::Verdict { verdict, holds, .. } => self.settle(id, verdict, holds)?,
                Effect::Send { queue, component } => match self.job_send(&name, queue, component) {
                    Ok(entry) => entry,
                    Err(RequestError::Store(error)) => return Err(error),
                    // To replay would only send the same again.
                    Err(RequestError::Refused(refused)) => {
                        let message = format!("the registry refused a send: {refused}");
                        return self.abort(id, Outcome::RuntimeError(message));
                    }
                },
            };
            self.record_and_offer(id, entry)?;
        }

        if let Some(wait) = append.wait {
            self.start_waiting(id, wait)?;
        }
        Ok(())
    }

    fn job_send(&mut self, job: &str, queue: String, component: Checked) -> RequestResult<Entry> {
        let component = component.map_err(Refused::Invalid)?;
        let sent = self.enqueue(queue, component, Sender::Job(job.to_owned()))?;
        Ok(Entry::Sent(sent))
    }

    fn record_and_offer(&mut self, id: JobId, entry: Entry) -> StoreResult<()> {
        let channel = match &entry {
            Entry::Sent(sent) => Some(Channel::Queue(sent.queue.clone())),
            Entry::Judged(judged) => Some(judged.wait.channel.clone()),
            Entry::Printed(_) | Entry::Ended(_) => None,
        };
        self.record(id, entry);

        match channel {
            Some(channel) => self.offer_after(id, &channel),
            None => Ok(()),
        }
    }

    /// Adds an entry to a job's journal, and stores the job's progress with it.
    pub(super) fn record(&mut self, id: JobId, entry: Entry) {
        let Some(job) = self.state.jobs.get_mut(&id) else {
            return;
        };
        let progress = job.progress_mut();
        let number = progress.journal_length;
        progress.journal_length += 1;
        if let Entry::Judged(judged) = &entry
            && !judged.verdict.is_accepted()
        {
            progress.last_rejection = Some(number);
        }

        self.storage.put(Table::Progress.numbered(id.0), progress);
        self.storage.put(entry_key(id, number), &entry);

        self.job_event(id, EventKind::Entry(entry.abridged()));
        self.polls.wake(Topic::Journal(id));
    }

    pub(super) fn read_entry(&mut self, id: JobId, number: u64) -> StoreResult<StoredEntry> {
        let bytes = self.storage.required_bytes(&entry_key(id, number))?;
        Ok(StoredEntry {
            entry: self.storage.decode(&bytes)?,
            bytes: bytes.len(),
        })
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
        let job = self.state.jobs.get(&id).ok_or(Refused::UnknownJobId(id))?;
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

    /// Sends the acceptances in the next page of a journal, which is all that a replay needs of it.
    pub(super) fn replay(&mut self, node: &str, lease: Lease, from: u64) -> StoreResult<()> {
        let Some(job) = self.leased(node, lease) else {
            return Ok(());
        };
        let Some(connection) = self.state.connection_of(node) else {
            return Ok(());
        };
        let end = job.journal_length().min(from.saturating_add(PAGE_ENTRIES));

        let mut acceptances = Vec::new();
        let mut effects = Vec::new();
        let mut bytes = 0;
        let mut until = from;
        while until < end && bytes <= PAGE_BYTES {
            let stored = self.read_entry(lease.job, until)?;
            bytes += stored.bytes;

            let mark = match &stored.entry {
                Entry::Printed(line) => {
                    Some(Mark::Printed(tenon_lang::Digest::of(line.as_bytes())))
                }
                Entry::Sent(sent) => Some(Mark::Sent {
                    queue: sent.queue.clone(),
                    component: None,
                }),
                Entry::Judged(_) | Entry::Ended(_) => None,
            };
            effects.extend(mark.map(|mark| RecordedEffect { entry: until, mark }));

            if let Entry::Judged(judged) = stored.entry
                && let Verdict::Accepted { hidden } = judged.verdict
            {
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
                    entry: until,
                    parcel,
                    hidden,
                });
            }
            until += 1;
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
}
