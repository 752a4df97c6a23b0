//! Journals: applying what a node appends, each entry once, and reading them back.

use tenon_lang::outcome::Outcome;
use tenon_lang::verdict::Verdict;
use tenon_proto::model::{Entry, EventKind, JobId};
use tenon_proto::requests::Refusal;
use tenon_proto::stream::{Acceptance, Append, Content, Effect, Lease, ToNode};

use super::jobs::pruned;
use super::ledger::Stored;
use super::polls::Topic;
use super::records::{Progress, Sender, Table, entry_key};
use super::state::Job;
use super::{Handled, Registry, Stop};
use crate::gate::Verified;

const PAGE_ENTRIES: u64 = 2_000;
/// A page ends with the entry that takes it past this size.
const PAGE_BYTES: usize = 1 << 20;

type CheckedAppend = Append<Result<Verified, Refusal>>;

/// Whether the effects can follow the job's journal: a verdict only on the offer that is open, and nothing
/// else while the `rcv` still waits.
fn continues(job: &Job, append: &CheckedAppend) -> bool {
    let (mut is_blocked, mut offered) = (
        job.blocked.is_some(),
        job.blocked.as_ref().and_then(|it| it.offered),
    );
    let mut has_ended = false;
    let follows = |effect: &Effect<_>| {
        !std::mem::replace(&mut has_ended, matches!(effect, Effect::End(_)))
            && match effect {
                Effect::Verdict {
                    number, verdict, ..
                } => {
                    is_blocked = !verdict.is_accepted();
                    offered.take() == Some(*number)
                }
                Effect::Print(_) | Effect::Send { .. } => !is_blocked,
                Effect::End(_) => true,
            }
    };
    append.first == job.journal_length()
        && append.effects.iter().all(follows)
        && !(append.wait.is_some() && (is_blocked || has_ended))
}

impl Registry {
    /// The live job that `node` holds under this very lease. No other node can write or read its journal.
    fn leased(&self, node: &str, lease: Lease) -> Option<&Job> {
        self.state
            .jobs
            .get(&lease.job)
            .filter(|job| job.is_live() && job.lease() == lease && job.record.node == node)
    }

    pub(super) fn append(&mut self, node: &str, append: CheckedAppend) -> Stored<()> {
        let Some(job) = self.leased(node, append.lease) else {
            return Ok(());
        };
        let (id, name, has_started) = (
            job.record.id,
            job.record.name.clone(),
            job.progress.is_some(),
        );
        if !continues(job, &append) {
            return self.assign_anew(id);
        }
        if !has_started {
            self.change_progress(id, |_| ());
        }
        for (effect, number) in append.effects.into_iter().zip(append.first..) {
            let applied = match effect {
                Effect::End(outcome) => return self.end(id, outcome),
                _ if number >= self.limits.journal => {
                    let message = format!(
                        "the job's journal has {number} entries, which is the limit (--max-journal)"
                    );
                    return self.abort(id, Outcome::RuntimeError(message));
                }
                Effect::Print(line) => Ok(Entry::Printed(line)),
                Effect::Verdict { verdict, holds, .. } => {
                    self.settle(id, verdict, holds).map_err(Stop::from)
                }
                Effect::Send { queue, component } => component
                    .map_err(Stop::from)
                    .and_then(|it| self.enqueue(queue, it, Sender::Job(name.clone())))
                    .map(Entry::Sent),
            };
            match applied {
                Ok(entry) => self.record_and_offer(id, entry)?,
                Err(Stop::Failed(error)) => return Err(error),
                // To replay would only send the same again.
                Err(Stop::Refused(refusal)) => {
                    return self.abort(
                        id,
                        Outcome::RuntimeError(format!("the registry refused a send: {refusal}")),
                    );
                }
            }
        }
        append
            .wait
            .map_or(Ok(()), |wait| self.start_waiting(id, wait))
    }

    fn record_and_offer(&mut self, id: JobId, entry: Entry) -> Stored<()> {
        use tenon_lang::channel::Channel;
        let channel = match &entry {
            Entry::Sent(sent) => Some(Channel::Queue(sent.queue.clone())),
            Entry::Judged(judged) => Some(judged.wait.channel.clone()),
            Entry::Printed(_) | Entry::Ended(_) => None,
        };
        self.record(id, entry);
        match channel {
            Some(Channel::Catalog(_)) => self.offer_version(id),
            Some(queue) => self.offer_from(&queue),
            None => Ok(()),
        }
    }

    pub(super) fn change_progress<R>(
        &mut self,
        id: JobId,
        change: impl FnOnce(&mut Progress) -> R,
    ) -> Option<R> {
        let progress = self.state.jobs.get_mut(&id)?.progress_mut();
        let result = change(progress);
        self.ledger.put(Table::Progress.numbered(id.0), progress);
        Some(result)
    }

    /// Adds an entry to a job's journal.
    pub(super) fn record(&mut self, id: JobId, entry: Entry) {
        let is_rejection = matches!(&entry, Entry::Judged(judged) if !judged.verdict.is_accepted());
        let number = self.change_progress(id, |progress| {
            if is_rejection {
                progress.last_rejection = Some(progress.journal_length);
            }
            progress.journal_length += 1;
            progress.journal_length - 1
        });
        self.ledger.put(entry_key(id, number.unwrap_or(0)), &entry);
        self.announce_of(id, EventKind::Entry(entry.abridged()));
        self.polls.wake(Topic::Journal(id));
    }

    pub(super) fn entry(&mut self, id: JobId, number: u64) -> Stored<(Entry, usize)> {
        let bytes = self.ledger.expected(&entry_key(id, number))?;
        Ok((self.ledger.decode(&bytes)?, bytes.len()))
    }

    pub(super) fn journal_page(&mut self, id: JobId, from: u64) -> Handled<Vec<Entry>> {
        let length = self
            .state
            .jobs
            .get(&id)
            .ok_or_else(|| pruned(id))?
            .journal_length();
        let (mut entries, mut bytes) = (Vec::new(), 0);
        for number in from..length.min(from.saturating_add(PAGE_ENTRIES)) {
            if bytes > PAGE_BYTES {
                break;
            }
            let (entry, size) = self.entry(id, number)?;
            entries.push(entry);
            bytes += size;
        }
        Ok(entries)
    }

    /// Sends the acceptances in the next stretch of a journal, which is all that a replay needs of it.
    pub(super) fn replay(&mut self, node: &str, lease: Lease, from: u64) -> Stored<()> {
        let Some((job, connection)) = self.leased(node, lease).zip(self.state.connection(node))
        else {
            return Ok(());
        };
        let end = job.journal_length().min(from.saturating_add(PAGE_ENTRIES));
        let (mut acceptances, mut bytes, mut until) = (Vec::new(), 0, from);
        while until < end && bytes <= PAGE_BYTES {
            let (entry, size) = self.entry(lease.job, until)?;
            if let Entry::Judged(judged) = entry
                && let Verdict::Accepted { hidden } = judged.verdict
            {
                let parcel = self.ledger.parcel(&judged.component)?;
                bytes += if let Content::Header(header) = &parcel.content {
                    header.len()
                } else {
                    parcel.info.size as usize
                };
                acceptances.push(Acceptance {
                    entry: until,
                    parcel,
                    hidden,
                });
            }
            (bytes, until) = (bytes + size, until + 1);
        }
        self.tell(
            connection,
            ToNode::Recorded {
                lease,
                acceptances,
                until,
            },
        );
        Ok(())
    }
}
