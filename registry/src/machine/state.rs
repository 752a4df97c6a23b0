//! What the registry has in memory. All of it is either rebuilt from the store or told again by the nodes.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use tenon_lang::channel::Channel;
use tenon_proto::model::{ComponentInfo, JobId, Time, Version, Wait};
use tenon_proto::stream::{Hello, Lease};

use super::ConnectionId;
use super::ledger::{Ledger, Stored};
use super::records::{Counters, Delivery, JobRecord, NodeRecord, Progress, Table};

/// Its maps are ordered, so that nothing that the registry does depends on a hash.
#[derive(Default)]
pub(super) struct State {
    pub counters: Counters,
    pub jobs: BTreeMap<JobId, Job>,
    /// The latest job of each name.
    pub names: BTreeMap<String, JobId>,
    pub live_jobs: u64,
    pub nodes: BTreeMap<String, Node>,
    /// The name in each connection's hello.
    pub connections: BTreeMap<ConnectionId, String>,
    pub queues: BTreeMap<String, Queue>,
    pub catalog: BTreeMap<String, Shelf>,
    /// Numbers the waits in the order in which they began.
    pub turns: u64,
}

pub(super) struct Job {
    pub record: JobRecord,
    pub progress: Option<Progress>,
    pub blocked: Option<Box<Blocked>>,
}

pub(super) struct Blocked {
    pub wait: Wait,
    pub turn: u64,
    /// The number of the delivery or version that it has been offered, and has not judged yet.
    pub offered: Option<u64>,
}

impl Job {
    pub fn lease(&self) -> Lease {
        Lease {
            job: self.record.id,
            epoch: self.record.epoch,
        }
    }

    pub fn is_live(&self) -> bool {
        self.record.ended.is_none()
    }

    pub fn journal_length(&self) -> u64 {
        self.progress
            .as_ref()
            .map_or(0, |progress| progress.journal_length)
    }

    /// Its progress, which it has from now on.
    pub fn progress_mut(&mut self) -> &mut Progress {
        self.progress.get_or_insert_with(|| Progress {
            holds: self.record.instances.peak(),
            ..Progress::default()
        })
    }
}

#[derive(Default)]
pub(super) struct Node {
    /// `None` if it has jobs but has never connected.
    pub record: Option<NodeRecord>,
    pub link: Option<Link>,
    pub rival: Option<Rival>,
    /// The live ones.
    pub jobs: BTreeSet<JobId>,
}

/// Another process of a connected node's name, which is let in only if that one turns out to be gone.
pub(super) struct Rival {
    pub connection: ConnectionId,
    pub hello: Hello,
    pub since: Time,
}

pub(super) struct Link {
    pub connection: ConnectionId,
    pub last_heard: Time,
    /// Silence before this does not count.
    pub excused_until: Time,
    /// When the registry last sent one.
    pub last_heartbeat: Time,
    /// The number in the node's last heartbeat.
    pub mark: u64,
}

#[derive(Default)]
pub(super) struct Queue {
    pub deliveries: VecDeque<Queued>,
    /// By turn. Only the first is ever offered anything.
    pub waiting: BTreeMap<u64, JobId>,
}

pub(super) struct Queued {
    pub delivery: Delivery,
    /// When it was sent, or else when the registry started.
    pub since: Time,
}

/// One entry of the catalog.
#[derive(Default)]
pub(super) struct Shelf {
    /// Version 1 first.
    pub versions: Vec<ComponentInfo>,
    pub waiting: BTreeMap<u64, JobId>,
}

impl State {
    pub fn load(ledger: &mut Ledger, now: Time) -> Stored<State> {
        let mut state = State {
            counters: ledger.get(&Table::Counters.key(&[]))?.unwrap_or_default(),
            ..State::default()
        };
        ledger.each(Table::Nodes, |_, record: NodeRecord| {
            state.nodes.insert(
                record.name.clone(),
                Node {
                    record: Some(record),
                    ..Node::default()
                },
            );
        })?;
        ledger.each(Table::Jobs, |_, record| state.add_job(record))?;
        ledger.each(Table::Progress, |key, progress| {
            let job = key
                .last_chunk()
                .and_then(|id| state.jobs.get_mut(&JobId(u64::from_be_bytes(*id))));
            job.into_iter()
                .zip([progress])
                .for_each(|(job, progress)| job.progress = Some(progress));
        })?;
        ledger.each(Table::Queued, |_, delivery: Delivery| {
            state
                .queues
                .entry(delivery.sent.queue.clone())
                .or_default()
                .deliveries
                .push_back(Queued {
                    delivery,
                    since: now,
                });
        })?;
        ledger.each(Table::Catalog, |_, it: Version| {
            state
                .catalog
                .entry(it.name)
                .or_default()
                .versions
                .push(it.component)
        })?;
        Ok(state)
    }

    pub fn add_job(&mut self, record: JobRecord) {
        self.names.insert(record.name.clone(), record.id);
        if record.ended.is_none() {
            self.live_jobs += 1;
            self.nodes
                .entry(record.node.clone())
                .or_default()
                .jobs
                .insert(record.id);
        }
        self.jobs.insert(
            record.id,
            Job {
                record,
                progress: None,
                blocked: None,
            },
        );
    }

    /// The connection of a node, if it has one.
    pub fn connection(&self, node: &str) -> Option<ConnectionId> {
        Some(self.nodes.get(node)?.link.as_ref()?.connection)
    }

    /// The jobs that wait on a channel, which exists from now on.
    pub fn waiting_mut(&mut self, channel: &Channel) -> &mut BTreeMap<u64, JobId> {
        match channel {
            Channel::Queue(name) => &mut self.queues.entry(name.clone()).or_default().waiting,
            Channel::Catalog(name) => &mut self.catalog.entry(name.clone()).or_default().waiting,
        }
    }

    /// Forgets a channel that holds nothing and that no one waits on.
    pub fn tidy(&mut self, channel: &Channel) {
        match channel {
            Channel::Queue(name)
                if self
                    .queues
                    .get(name)
                    .is_some_and(|it| it.deliveries.is_empty() && it.waiting.is_empty()) =>
            {
                self.queues.remove(name);
            }
            Channel::Catalog(name)
                if self
                    .catalog
                    .get(name)
                    .is_some_and(|it| it.versions.is_empty() && it.waiting.is_empty()) =>
            {
                self.catalog.remove(name);
            }
            _ => {}
        }
    }
}
