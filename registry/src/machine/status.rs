//! What the registry tells of its jobs, nodes, queues and catalog.

use tenon_proto::model::{
    Entry, Holdup, JobId, JobState, JobStatus, NodeStatus, Prospect, QueueStatus, Sent, Status,
};
use tenon_proto::requests::{Refusal, Reply};

use super::refusals::RequestResult;
use super::registry::Registry;
use super::state::{Job, Node};
use crate::format::{JobRecord, Options};

const DEFAULT_ROWS: usize = 1_000;
const MAX_ROWS: usize = 20_000;

/// How many of each thing there are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Census {
    /// Live, on a connected node, and waiting neither at an `rcv` nor for room on a queue.
    pub busy: u64,
    pub blocked: u64,
    /// Live, on a node that is not connected or is too old for it, or held up by a full store.
    pub stranded: u64,
    pub ended: u64,
    pub connected_nodes: u64,
    pub absent_nodes: u64,
    pub queued: u64,
    pub longest_queue: u64,
}

/// Which rows of each list of a [`Status`] are wanted.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    /// Only those whose names have this in them.
    pub filter: String,
    pub skip: usize,
    /// 0 asks for the default.
    pub limit: usize,
}

impl Selection {
    fn matching<'a, T>(
        &'a self,
        rows: impl IntoIterator<Item = (&'a String, T)>,
    ) -> impl Iterator<Item = (&'a String, T)> {
        rows.into_iter()
            .filter(|(name, _)| name.contains(&self.filter))
    }

    /// Adds the number of the rows that come after the page to `omitted`.
    fn page<T>(&self, rows: impl Iterator<Item = T>, omitted: &mut u64) -> Vec<T> {
        let limit = match self.limit {
            0 => DEFAULT_ROWS,
            limit => limit.min(MAX_ROWS),
        };

        let mut rows = rows.skip(self.skip).fuse();
        let page = rows.by_ref().take(limit).collect();
        *omitted += rows.count() as u64;
        page
    }
}

fn node_status(name: &str, node: &Node) -> NodeStatus {
    let defaults = node
        .record
        .as_ref()
        .map(|record| record.defaults.clone())
        .unwrap_or_default();
    NodeStatus {
        name: name.to_owned(),
        connected: node.is_connected(),
        policy: defaults.policy,
        limits: defaults.limits,
        live_jobs: node.jobs.len() as u64,
    }
}

impl Registry {
    pub fn census(&self) -> Census {
        let doomed = self.state.doomed.keys();
        let lingering = doomed
            .filter(|id| self.state.jobs.get(id).is_some_and(|job| !job.is_live()))
            .count() as u64;
        let mut census = Census {
            ended: self.state.jobs.len() as u64 - self.state.live_jobs - lingering,
            ..Census::default()
        };

        for node in self.state.nodes.values() {
            if node.is_connected() {
                census.connected_nodes += 1;
            } else {
                census.absent_nodes += 1;
            }

            for job in node.jobs.iter().filter_map(|id| self.state.jobs.get(id)) {
                let id = job.record.id;
                if job.idle_wait().is_some() || self.state.backlogs.contains_key(&id) {
                    census.blocked += 1;
                } else if node.is_connected() && job.withheld.is_none() && !self.shortage.holds(id)
                {
                    census.busy += 1;
                } else {
                    // It would run, but nothing happens until its node is back or upgraded, or the store has room.
                    census.stranded += 1;
                }
            }
        }

        for queue in self.state.queues.values() {
            let length = queue.length();
            census.queued += length;
            census.longest_queue = census.longest_queue.max(length);
        }
        census
    }

    /// What its record tells, as for a job that runs and has done nothing.
    fn bare_status(&self, record: &JobRecord) -> JobStatus {
        JobStatus {
            id: record.id,
            name: record.name.clone(),
            node: record.node.clone(),
            node_connected: self.state.connection_of(&record.node).is_some(),
            program: record.program.clone(),
            policy: match &record.options {
                Options::Asked(settings) => settings.policy,
                Options::Fixed(options) => Some(options.policy),
            },
            state: record
                .ended
                .clone()
                .map_or(JobState::Running, JobState::Ended),
            journal_length: 0,
            last_rejection: None,
            instances: record.instances.clone(),
            needs_upgrade: None,
            holdup: None,
            queued: self.state.queue_length(&record.name),
            resumed: false,
            pruned: false,
        }
    }

    fn holdup(&self, job: &Job) -> Option<Holdup> {
        let id = job.record.id;
        if let Some(backlog) = self.state.backlogs.get(&id) {
            let queue = backlog.queue.clone();
            Some(Holdup::Room { queue })
        } else if job.is_live() && self.shortage.holds(id) {
            Some(Holdup::StoreFull)
        } else {
            self.state.reported.get(&id).cloned()
        }
    }

    /// With its outcome and its last rejection abridged.
    fn job_status(&mut self, id: JobId) -> RequestResult<JobStatus> {
        let needed_upgrade = self.needed_upgrade(id)?;
        let Some(job) = self.state.jobs.get(&id) else {
            let pruned = self.pruned_job(id)?;
            return Ok(JobStatus {
                journal_length: pruned.journal_length,
                pruned: true,
                ..self.bare_status(&pruned.record)
            });
        };

        let mut status = JobStatus {
            journal_length: job.journal_length(),
            needs_upgrade: needed_upgrade.map(|too_old| too_old.to_string()),
            holdup: self.holdup(job),
            ..self.bare_status(&job.record)
        };
        if let Some(wait) = job.idle_wait() {
            status.state = JobState::Blocked(wait.clone());
        }

        if let Some(number) = job
            .progress
            .as_ref()
            .and_then(|progress| progress.last_rejection)
            && let Entry::Judged(judged) = self.read_entry(id, number)?.entry
        {
            status.last_rejection = Some(judged.abridged());
        }
        Ok(status)
    }

    /// With its whole outcome.
    pub(super) fn full_job_status(&mut self, id: JobId) -> RequestResult<JobStatus> {
        let mut status = self.job_status(id)?;
        let last = status.journal_length.saturating_sub(1);
        if status.has_ended()
            && !status.pruned
            && let Entry::Ended(outcome) = self.read_entry(id, last)?.entry
        {
            status.state = JobState::Ended(outcome);
        }
        Ok(status)
    }

    /// Why a component that is still queued has had no last verdict.
    pub(super) fn prospect(&mut self, sent: Sent) -> RequestResult<Prospect> {
        let state = &self.state;
        let name = sent.queue;
        let is_candidate = |id: &&JobId| state.passed_by(**id, &name) < sent.delivery;

        let mut waiting = 0;
        let mut receiver = state.names.get(&name).copied();
        if let Some(queue) = state.queues.get(&name) {
            // If they wait and nothing is on offer, their nodes are too old for it, which their status tells.
            let mut candidates = queue.waiting.values().filter(is_candidate);
            if queue.is_offering {
                waiting = candidates.by_ref().count() as u64;
            }
            let mut others = candidates.chain(queue.expected.keys().filter(is_candidate));
            receiver = others.next().copied().or(receiver);
        }

        let receiver = match receiver {
            Some(id) if waiting == 0 => Some(self.job_status(id)?),
            Some(_) | None => None,
        };
        Ok(Prospect {
            length: self.state.queue_length(&name),
            queue: name,
            waiting,
            receiver,
        })
    }

    pub(super) fn status_reply(&mut self, limit: usize) -> RequestResult<Reply> {
        let selection = Selection {
            limit,
            ..Selection::default()
        };
        self.status(&selection).map(Reply::Status)
    }

    pub fn overview(&mut self, selection: &Selection) -> Result<Status, Refusal> {
        Ok(self.status(selection)?)
    }

    fn status(&mut self, selection: &Selection) -> RequestResult<Status> {
        let state = &self.state;
        let mut status = Status {
            live_jobs: state.live_jobs,
            busy_jobs: self.census().busy,
            ..Status::default()
        };

        let nodes = selection.matching(&state.nodes);
        for (name, node) in selection.page(nodes, &mut status.omitted) {
            status.nodes.push(node_status(name, node));
        }

        // A queue may exist only because a job is expected back on it.
        let queues = selection
            .matching(&state.queues)
            .filter(|(_, queue)| queue.length() > 0 || !queue.waiting.is_empty());
        for (name, queue) in selection.page(queues, &mut status.omitted) {
            status.queues.push(QueueStatus {
                name: name.clone(),
                length: queue.length(),
                waiting: queue.waiting.len() as u64,
            });
        }

        // An entry without versions exists only because a job waits for its first.
        let published = selection
            .matching(&state.catalog)
            .filter(|(_, entry)| !entry.versions.is_empty());
        for (name, entry) in selection.page(published, &mut status.omitted) {
            status.catalog.extend(entry.newest(name));
        }

        // Live jobs come first, so that a page which is cut short still shows them.
        let jobs = || {
            selection
                .matching(&state.names)
                .filter_map(|(_, id)| state.jobs.get(id))
        };
        let live = jobs().filter(|job| job.is_live());
        let ended = jobs().filter(|job| !job.is_live());
        let ids = live.chain(ended).map(|job| job.record.id);
        for id in selection.page(ids, &mut status.omitted) {
            status.jobs.push(self.job_status(id)?);
        }
        Ok(status)
    }
}
