//! Applying what a node appends to a journal, each entry once.

use std::ops::ControlFlow;

use tenon_lang::channel::Channel;
use tenon_lang::outcome::Outcome;
use tenon_proto::model::{Entry, EventKind, JobId};
use tenon_proto::stream::{Append, Effect, Lease};

use super::messages::Checked;
use super::polls::Topic;
use super::refusals::{Refused, RequestError, RequestResult};
use super::registry::Registry;
use super::state::Job;
use super::storage::StoreResult;
use crate::format::{Sender, Table, Tally, entry_key};

/// A replay needs no rejection, and a stranger can cause any number, so a journal keeps only its latest.
const REJECTIONS_KEPT: u64 = 10_000;
/// How many entries one rejection has searched for an older one to forget.
const MAX_ENTRIES_SEARCHED: u64 = 64;

/// An append that has come to a send for which there is no room.
pub(super) struct Stalled {
    pub queue: String,
    /// From that send on.
    pub rest: Append<Checked>,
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
    pub(super) fn leased(&self, node: &str, lease: Lease) -> Option<&Job> {
        let job = self.state.jobs.get(&lease.job)?;
        let is_held = job.record.node == node && job.lease() == lease && job.withheld.is_none();
        (is_held && job.is_live()).then_some(job)
    }

    pub(super) fn append(&mut self, node: &str, append: Append<Checked>) -> StoreResult<()> {
        let id = append.lease.job;
        if self.leased(node, append.lease).is_none() {
            return Ok(());
        }
        self.state.reported.remove(&id);

        if self.state.backlogs.contains_key(&id) {
            self.extend_backlog(id, append);
        } else if let Some(stalled) = self.apply(id, append)? {
            self.begin_backlog(id, stalled);
        }
        Ok(())
    }

    pub(super) fn apply(
        &mut self,
        id: JobId,
        append: Append<Checked>,
    ) -> StoreResult<Option<Stalled>> {
        let Some(job) = self.state.jobs.get_mut(&id) else {
            return Ok(None);
        };
        if !continues(job, &append) {
            self.start_epoch(id)?;
            return Ok(None);
        }
        // Even an append with no effects shows that the node has admitted the job.
        if job.progress.is_none() {
            self.storage
                .put(Table::Progress.numbered(id.0), job.progress_mut());
        }

        let mut effects = append.effects.into_iter();
        let mut number = append.first;
        while let Some(effect) = effects.next() {
            if let Effect::Send { queue, .. } = &effect
                && self.state.queue_length(queue) >= self.limits.queue
            {
                let queue = queue.clone();
                let rest = Append {
                    first: number,
                    effects: std::iter::once(effect).chain(effects).collect(),
                    ..append
                };
                return Ok(Some(Stalled { queue, rest }));
            }
            if self.apply_effect(id, number, effect)?.is_break() {
                return Ok(None);
            }
            number += 1;
        }

        if let Some(wait) = append.wait {
            self.start_waiting(id, wait)?;
        }
        Ok(None)
    }

    /// Breaks if the job has ended.
    fn apply_effect(
        &mut self,
        id: JobId,
        number: u64,
        effect: Effect<Checked>,
    ) -> StoreResult<ControlFlow<()>> {
        let is_rejection =
            matches!(&effect, Effect::Verdict { verdict, .. } if !verdict.is_accepted());
        let counted = number.saturating_sub(self.state.tally(id).rejections);

        let entry = match effect {
            Effect::End(outcome) => return self.end(id, outcome).map(ControlFlow::Break),
            _ if counted >= self.limits.journal && !is_rejection => {
                let message = format!(
                    "the job's journal has {counted} entries, which is the limit (--max-journal)"
                );
                return self
                    .abort(id, Outcome::RuntimeError(message))
                    .map(ControlFlow::Break);
            }
            Effect::Print(line) => Entry::Printed(line),
            Effect::Verdict { verdict, holds, .. } => self.settle(id, verdict, holds)?,
            Effect::Send { queue, component } => {
                match self.job_send(id, number, queue, component) {
                    Ok(entry) => entry,
                    Err(RequestError::Store(error)) => return Err(error),
                    // To replay would only send the same again.
                    Err(RequestError::Refused(refused)) => {
                        let message = format!("the registry refused a send: {refused}");
                        return self
                            .abort(id, Outcome::RuntimeError(message))
                            .map(ControlFlow::Break);
                    }
                }
            }
        };

        self.record_and_offer(id, entry)?;
        if is_rejection {
            self.count_rejection(id, number)?;
        }
        Ok(ControlFlow::Continue(()))
    }

    fn job_send(
        &mut self,
        id: JobId,
        number: u64,
        queue: String,
        component: Checked,
    ) -> RequestResult<Entry> {
        let component = component.map_err(Refused::Invalid)?;
        let job = self.state.jobs.get(&id).ok_or(Refused::UnknownJobId(id))?;
        let encoder = self.state.encoder_of(&job.record.node);
        let sent = self.enqueue(queue, component, Sender::Job(job.record.name.clone()))?;

        let tally = self.state.tally(id);
        if tally.encoder != encoder {
            self.save_tally(
                id,
                Tally {
                    encoder,
                    encoder_since: number,
                    ..tally
                },
            );
        }
        Ok(Entry::Sent(sent))
    }

    /// Counts the rejection at this entry, and forgets those that are no longer among the latest.
    fn count_rejection(&mut self, id: JobId, number: u64) -> StoreResult<()> {
        let mut tally = self.state.tally(id);
        tally.rejections += 1;

        let search_until = number.min(tally.forgotten_until.saturating_add(MAX_ENTRIES_SEARCHED));
        while tally.rejections.saturating_sub(tally.forgotten) > REJECTIONS_KEPT
            && tally.forgotten_until < search_until
        {
            if let Entry::Judged(judged) = self.read_entry(id, tally.forgotten_until)?.entry
                && !judged.verdict.is_accepted()
            {
                self.storage.remove(entry_key(id, tally.forgotten_until));
                tally.forgotten += 1;
            }
            tally.forgotten_until += 1;
        }
        self.save_tally(id, tally);
        Ok(())
    }

    fn save_tally(&mut self, id: JobId, tally: Tally) {
        self.storage.put(Table::Tallies.numbered(id.0), &tally);
        self.state.tallies.insert(id, tally);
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
        if self.writers.last() != Some(&id) {
            self.writers.push(id);
        }

        self.job_event(id, EventKind::Entry(entry.abridged()));
        self.polls.wake(Topic::Journal(id));
    }
}
