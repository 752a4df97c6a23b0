//! Making a job wait that sends to a full queue.
//!
//! A node does not wait for its appends, so by then the job has run on. All that it has appended from that send on
//! is its *backlog*, which is applied when its turn for room has come. Meanwhile its node is asked to pause it. If
//! the backlog grows too large all the same, as under a node of the first release, the job is taken from its node.

use tenon_proto::capabilities::PAUSE;
use tenon_proto::model::JobId;
use tenon_proto::stream::{Append, Effect, Lease, ToNode};

use super::journal::Stalled;
use super::messages::Checked;
use super::registry::Registry;
use super::state::{Backlog, State};
use super::storage::StoreResult;

/// More than a node has on its way at once, with the largest component.
const MAX_BYTES_OF_ONE_JOB: usize = 48 << 20;
const MAX_BYTES: usize = 256 << 20;
/// What an append and an effect count for, besides their contents.
const OVERHEAD_BYTES: usize = 512;

fn bytes_of(append: &Append<Checked>) -> usize {
    let contents = append.effects.iter().map(|effect| match effect {
        Effect::Print(line) => line.len(),
        Effect::Send { component, .. } => component
            .as_ref()
            .map_or(0, |verified| verified.info.size as usize),
        Effect::Verdict { verdict, .. } => OVERHEAD_BYTES * verdict.problems().len(),
        Effect::End(outcome) => outcome.text().len(),
    });
    OVERHEAD_BYTES * (1 + append.effects.len()) + contents.sum::<usize>()
}

impl State {
    /// Puts a job at the back of the line for room on its backlog's queue.
    fn put_backlog(&mut self, id: JobId, mut backlog: Backlog) {
        backlog.ticket = self.next_ticket();
        let queue = self.queues.entry(backlog.queue.clone()).or_default();
        queue.senders.insert(backlog.ticket, id);

        self.backlog_bytes += backlog.bytes;
        self.backlogs.insert(id, backlog);
    }

    pub fn take_backlog(&mut self, id: JobId) -> Option<Backlog> {
        let backlog = self.backlogs.remove(&id)?;
        self.backlog_bytes -= backlog.bytes;
        if let Some(queue) = self.queues.get_mut(&backlog.queue) {
            queue.senders.remove(&backlog.ticket);
        }
        Some(backlog)
    }
}

impl Registry {
    pub(super) fn begin_backlog(&mut self, id: JobId, stalled: Stalled) {
        let backlog = Backlog {
            queue: stalled.queue,
            ticket: 0,
            appends: Default::default(),
            bytes: 0,
            is_cut_short: false,
        };
        self.state.put_backlog(id, backlog);
        self.tell_if_it_pauses(id, ToNode::Pause);
        self.extend_backlog(id, stalled.rest);
    }

    pub(super) fn extend_backlog(&mut self, id: JobId, append: Append<Checked>) {
        let Some(backlog) = self
            .state
            .backlogs
            .get_mut(&id)
            .filter(|backlog| !backlog.is_cut_short)
        else {
            return;
        };
        let bytes = bytes_of(&append);
        if backlog.bytes + bytes > MAX_BYTES_OF_ONE_JOB
            || self.state.backlog_bytes + bytes > MAX_BYTES
        {
            backlog.is_cut_short = true;
            return self.tell_of(id, ToNode::Revoke);
        }

        backlog.appends.push_back(append);
        backlog.bytes += bytes;
        self.state.backlog_bytes += bytes;
    }

    /// Lets the jobs that wait for room on a queue go on, in turn, for as long as there is some.
    pub(super) fn admit_senders(&mut self, name: &str) -> StoreResult<()> {
        while let Some(queue) = self.state.queues.get_mut(name)
            && queue.length() < self.limits.queue
            && let Some((_, id)) = queue.senders.pop_first()
        {
            if let Some(backlog) = self.state.take_backlog(id) {
                self.apply_backlog(id, backlog)?;
            }
        }
        Ok(())
    }

    fn apply_backlog(&mut self, id: JobId, mut backlog: Backlog) -> StoreResult<()> {
        while let Some(append) = backlog.appends.pop_front() {
            backlog.bytes -= bytes_of(&append);
            let lease = append.lease;

            if let Some(stalled) = self.apply(id, append)? {
                backlog.queue = stalled.queue;
                backlog.bytes += bytes_of(&stalled.rest);
                backlog.appends.push_front(stalled.rest);
                self.state.put_backlog(id, backlog);
                return Ok(());
            }
            let goes_on = self
                .state
                .jobs
                .get(&id)
                .is_some_and(|job| job.is_live() && job.lease() == lease);
            if !goes_on {
                return Ok(());
            }
        }

        if backlog.is_cut_short {
            return self.start_epoch(id);
        }
        self.tell_if_it_pauses(id, ToNode::Resume);
        Ok(())
    }

    fn tell_if_it_pauses(&mut self, id: JobId, message: fn(Lease) -> ToNode) {
        if let Some(job) = self.state.jobs.get(&id)
            && self.state.has_feature(&job.record.node, PAUSE)
        {
            self.tell_of(id, message);
        }
    }
}
