//! What the registry tells of its jobs, nodes, queues and catalog.

use tenon_proto::model::{Entry, JobId, JobState, JobStatus, NodeStatus, QueueStatus, Status, Version};
use tenon_proto::requests::Reply;

use super::jobs::pruned;
use super::records::Options;
use super::{Handled, Registry};

const DEFAULT_ROWS: usize = 1_000;
const MOST_ROWS: usize = 20_000;

/// How many of each thing there are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Census {
    /// Live, on a connected node, and not at an `rcv` that has nothing on offer.
    pub busy: u64,
    pub blocked: u64,
    /// Live, on a node that is not connected.
    pub stranded: u64,
    pub ended: u64,
    pub connected_nodes: u64,
    pub absent_nodes: u64,
    pub queued: u64,
    pub longest_queue: u64,
}

impl Registry {
    pub fn census(&self) -> Census {
        let mut census =
            Census { ended: self.state.jobs.len() as u64 - self.state.live_jobs, ..Census::default() };
        for node in self.state.nodes.values() {
            let is_blocked = |id: &&JobId| {
                self.state
                    .jobs
                    .get(id)
                    .and_then(|job| job.blocked.as_ref())
                    .is_some_and(|it| it.offered.is_none())
            };
            let (live, blocked) =
                (node.jobs.len() as u64, node.jobs.iter().filter(is_blocked).count() as u64);
            census.blocked += blocked;
            *if node.link.is_some() { &mut census.busy } else { &mut census.stranded } += live - blocked;
            *if node.link.is_some() { &mut census.connected_nodes } else { &mut census.absent_nodes } += 1;
        }
        for length in self.state.queues.values().map(|queue| queue.deliveries.len() as u64) {
            (census.queued, census.longest_queue) =
                (census.queued + length, census.longest_queue.max(length));
        }
        census
    }

    /// With its outcome and its last rejection abridged.
    fn job_status(&mut self, id: JobId) -> Handled<JobStatus> {
        let job = self.state.jobs.get(&id).ok_or_else(|| pruned(id))?;
        let (record, rejection) =
            (&job.record, job.progress.as_ref().and_then(|progress| progress.last_rejection));
        let mut status = JobStatus {
            id,
            name: record.name.clone(),
            node: record.node.clone(),
            node_connected: self.state.connection(&record.node).is_some(),
            program: record.program.clone(),
            policy: match &record.options {
                Options::Asked(settings) => settings.policy,
                Options::Fixed(options) => Some(options.policy),
            },
            state: match (&record.ended, &job.blocked) {
                (Some(outcome), _) => JobState::Ended(outcome.clone()),
                (None, Some(blocked)) if blocked.offered.is_none() => JobState::Blocked(blocked.wait.clone()),
                (None, _) => JobState::Running,
            },
            journal_length: job.journal_length(),
            last_rejection: None,
            instances: record.instances.clone(),
        };
        if let Some((Entry::Judged(judged), _)) =
            rejection.map(|number| self.entry(id, number)).transpose()?
        {
            status.last_rejection = Some(judged.abridged());
        }
        Ok(status)
    }

    /// With its whole outcome.
    pub(super) fn job_reply(&mut self, id: JobId) -> Handled<Reply> {
        let mut status = self.job_status(id)?;
        if status.has_ended()
            && let (Entry::Ended(outcome), _) = self.entry(id, status.journal_length.saturating_sub(1))?
        {
            status.state = JobState::Ended(outcome);
        }
        Ok(Reply::Job(Box::new(status)))
    }

    pub(super) fn status(&mut self, limit: usize) -> Handled<Reply> {
        let (state, limit) = (&self.state, if limit == 0 { DEFAULT_ROWS } else { limit.min(MOST_ROWS) });
        let nodes = state.nodes.iter().map(|(name, node)| {
            let defaults = node.record.as_ref().map(|record| record.defaults.clone()).unwrap_or_default();
            let (connected, live_jobs) = (node.link.is_some(), node.jobs.len() as u64);
            NodeStatus {
                name: name.clone(),
                connected,
                policy: defaults.policy,
                limits: defaults.limits,
                live_jobs,
            }
        });
        let queues = state.queues.iter().map(|(name, queue)| QueueStatus {
            name: name.clone(),
            length: queue.deliveries.len() as u64,
            waiting: queue.waiting.len() as u64,
        });
        let published = state
            .catalog
            .iter()
            .filter_map(|(name, shelf)| Some((name, shelf.versions.len(), shelf.versions.last()?)));
        let rows = [state.nodes.len(), state.names.len(), state.queues.len(), published.clone().count()];
        let version = |(name, number, it): (&String, _, &_)| Version {
            name: name.clone(),
            number: number as u64,
            component: Clone::clone(it),
        };
        let mut status = Status {
            nodes: nodes.take(limit).collect(),
            jobs: Vec::new(),
            queues: queues.take(limit).collect(),
            catalog: published.take(limit).map(version).collect(),
            omitted: rows.iter().map(|rows| rows.saturating_sub(limit) as u64).sum(),
            live_jobs: state.live_jobs,
            busy_jobs: self.census().busy,
        };
        let those = |live: bool| {
            state.names.values().filter(move |id| state.jobs.get(id).is_some_and(|job| job.is_live() == live))
        };
        let shown: Vec<_> = those(true).chain(those(false)).take(limit).copied().collect();
        status.jobs = shown.into_iter().map(|id| self.job_status(id)).collect::<Result<_, _>>()?;
        Ok(Reply::Status(status))
    }
}
