//! What the registry tells of its jobs, nodes, queues and catalog.

use tenon_proto::model::{
    Entry, JobId, JobState, JobStatus, NodeStatus, QueueStatus, Status, Version,
};
use tenon_proto::requests::{Refusal, Reply};

use super::jobs::pruned;
use super::records::Options;
use super::{Handled, Registry, Stop};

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

/// Which rows of each list of a [`Status`] are wanted.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    /// Only those whose names have this in them.
    pub filter: String,
    pub skip: usize,
    pub limit: usize,
}

impl Selection {
    fn matching<'a, T>(
        &'a self,
        rows: impl Iterator<Item = (&'a String, T)>,
    ) -> impl Iterator<Item = (&'a String, T)> {
        rows.filter(|(name, _)| name.contains(&self.filter))
    }

    /// Adds the number of the rows that come after the page to `omitted`.
    fn page<T>(&self, rows: impl Iterator<Item = T>, omitted: &mut u64) -> Vec<T> {
        let limit = if self.limit == 0 {
            DEFAULT_ROWS
        } else {
            self.limit.min(MOST_ROWS)
        };
        let mut rows = rows.skip(self.skip).fuse();
        let page = rows.by_ref().take(limit).collect();
        *omitted += rows.count() as u64;
        page
    }
}

impl Registry {
    pub fn census(&self) -> Census {
        let mut census = Census {
            ended: self.state.jobs.len() as u64 - self.state.live_jobs,
            ..Census::default()
        };
        for node in self.state.nodes.values() {
            let is_blocked = |id: &&JobId| {
                self.state
                    .jobs
                    .get(id)
                    .and_then(|job| job.blocked.as_ref())
                    .is_some_and(|it| it.offered.is_none())
            };
            let (live, blocked) = (
                node.jobs.len() as u64,
                node.jobs.iter().filter(is_blocked).count() as u64,
            );
            census.blocked += blocked;
            *if node.link.is_some() {
                &mut census.busy
            } else {
                &mut census.stranded
            } += live - blocked;
            *if node.link.is_some() {
                &mut census.connected_nodes
            } else {
                &mut census.absent_nodes
            } += 1;
        }
        for length in self
            .state
            .queues
            .values()
            .map(|queue| queue.deliveries.len() as u64)
        {
            (census.queued, census.longest_queue) =
                (census.queued + length, census.longest_queue.max(length));
        }
        census
    }

    /// With its outcome and its last rejection abridged.
    fn job_status(&mut self, id: JobId) -> Handled<JobStatus> {
        let job = self.state.jobs.get(&id).ok_or_else(|| pruned(id))?;
        let (record, rejection) = (
            &job.record,
            job.progress
                .as_ref()
                .and_then(|progress| progress.last_rejection),
        );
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
                (None, Some(blocked)) if blocked.offered.is_none() => {
                    JobState::Blocked(blocked.wait.clone())
                }
                (None, _) => JobState::Running,
            },
            journal_length: job.journal_length(),
            last_rejection: None,
            needs_upgrade: None,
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
            && let (Entry::Ended(outcome), _) =
                self.entry(id, status.journal_length.saturating_sub(1))?
        {
            status.state = JobState::Ended(outcome);
        }
        Ok(Reply::Job(Box::new(status)))
    }

    pub fn overview(&mut self, selection: &Selection) -> Result<Status, Refusal> {
        self.select(selection).map_err(Stop::refusal)
    }

    pub(super) fn select(&mut self, selection: &Selection) -> Handled<Status> {
        let (state, mut omitted) = (&self.state, 0);
        let nodes = selection
            .page(selection.matching(state.nodes.iter()), &mut omitted)
            .into_iter()
            .map(|(name, node)| {
                let defaults = node
                    .record
                    .as_ref()
                    .map(|record| record.defaults.clone())
                    .unwrap_or_default();
                let (connected, live_jobs) = (node.link.is_some(), node.jobs.len() as u64);
                NodeStatus {
                    name: name.clone(),
                    connected,
                    policy: defaults.policy,
                    limits: defaults.limits,
                    live_jobs,
                }
            });
        let queues = selection
            .page(selection.matching(state.queues.iter()), &mut omitted)
            .into_iter()
            .map(|(name, queue)| QueueStatus {
                name: name.clone(),
                length: queue.deliveries.len() as u64,
                waiting: queue.waiting.len() as u64,
            });
        let published = selection
            .matching(state.catalog.iter())
            .filter_map(|(name, shelf)| Some((name, shelf.versions.len(), shelf.versions.last()?)));
        let catalog =
            selection
                .page(published, &mut omitted)
                .into_iter()
                .map(|(name, number, newest)| Version {
                    name: name.clone(),
                    number: number as u64,
                    component: newest.clone(),
                });
        let those = |live: bool| {
            let ids = selection.matching(state.names.iter()).map(|(_, id)| *id);
            ids.filter(move |id| state.jobs.get(id).is_some_and(|job| job.is_live() == live))
        };
        let shown = selection.page(those(true).chain(those(false)), &mut omitted);
        Ok(Status {
            nodes: nodes.collect(),
            queues: queues.collect(),
            catalog: catalog.collect(),
            omitted,
            live_jobs: state.live_jobs,
            busy_jobs: self.census().busy,
            jobs: shown
                .into_iter()
                .map(|id| self.job_status(id))
                .collect::<Result<_, _>>()?,
        })
    }
}
