//! What the registry tells of its jobs, nodes, queues and catalog.

use tenon_proto::model::{Entry, JobId, JobState, JobStatus, NodeStatus, QueueStatus, Status};
use tenon_proto::requests::Refusal;

use super::refusals::{Refused, RequestResult};
use super::registry::Registry;
use super::state::{Job, Node};
use crate::format::Options;

const DEFAULT_ROWS: usize = 1_000;
const MAX_ROWS: usize = 20_000;

/// How many of each thing there are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Census {
    /// Live, on a connected node, and not at an `rcv` that has nothing on offer.
    pub busy: u64,
    pub blocked: u64,
    /// Live, on a node that is not connected or is too old for it.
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

fn job_state(job: &Job) -> JobState {
    if let Some(outcome) = &job.record.ended {
        JobState::Ended(outcome.clone())
    } else if let Some(wait) = job.idle_wait() {
        JobState::Blocked(wait.clone())
    } else {
        JobState::Running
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
        let mut census = Census {
            ended: self.state.jobs.len() as u64 - self.state.live_jobs,
            ..Census::default()
        };

        for node in self.state.nodes.values() {
            if node.is_connected() {
                census.connected_nodes += 1;
            } else {
                census.absent_nodes += 1;
            }

            for job in node.jobs.iter().filter_map(|id| self.state.jobs.get(id)) {
                if job.idle_wait().is_some() {
                    census.blocked += 1;
                } else if node.is_connected() && job.withheld.is_none() {
                    census.busy += 1;
                } else {
                    // It would run, but nothing happens until its node is back, or upgraded.
                    census.stranded += 1;
                }
            }
        }

        for queue in self.state.queues.values() {
            let length = queue.deliveries.len() as u64;
            census.queued += length;
            census.longest_queue = census.longest_queue.max(length);
        }
        census
    }

    /// With its outcome and its last rejection abridged.
    fn job_status(&mut self, id: JobId) -> RequestResult<JobStatus> {
        let needed_upgrade = self.needed_upgrade(id)?;
        let job = self.state.jobs.get(&id).ok_or(Refused::UnknownJobId(id))?;
        let record = &job.record;
        let mut status = JobStatus {
            id,
            name: record.name.clone(),
            node: record.node.clone(),
            node_connected: self.state.connection_of(&record.node).is_some(),
            program: record.program.clone(),
            policy: match &record.options {
                Options::Asked(settings) => settings.policy,
                Options::Fixed(options) => Some(options.policy),
            },
            state: job_state(job),
            journal_length: job.journal_length(),
            last_rejection: None,
            instances: record.instances.clone(),
            needs_upgrade: needed_upgrade.map(|too_old| too_old.to_string()),
            holdup: None,
            queued: self
                .state
                .queues
                .get(&record.name)
                .map_or(0, |queue| queue.deliveries.len() as u64),
            resumed: false,
            pruned: false,
        };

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
            && let Entry::Ended(outcome) = self.read_entry(id, last)?.entry
        {
            status.state = JobState::Ended(outcome);
        }
        Ok(status)
    }

    pub fn overview(&mut self, selection: &Selection) -> Result<Status, Refusal> {
        Ok(self.status(selection)?)
    }

    pub(super) fn status(&mut self, selection: &Selection) -> RequestResult<Status> {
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

        let queues = selection.matching(&state.queues);
        for (name, queue) in selection.page(queues, &mut status.omitted) {
            status.queues.push(QueueStatus {
                name: name.clone(),
                length: queue.deliveries.len() as u64,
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
