//! What the registry has in memory. All of it is either rebuilt from the store or told again by the nodes.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use tenon_lang::channel::Channel;
use tenon_lang::instances::PerKind;
use tenon_proto::capabilities::Capabilities;
use tenon_proto::model::{ComponentInfo, JobId, Time, Version, Wait};
use tenon_proto::stream::{Hello, Lease};

use super::messages::ConnectionId;
use super::refusals::NodeTooOld;
use super::storage::{Storage, StoreResult};
use crate::format::{Counters, Delivery, JobRecord, NodeRecord, Progress, Table, number_in};

/// Its maps are ordered, so that nothing that the registry does depends on a hash.
#[derive(Default)]
pub(super) struct State {
    pub counters: Counters,
    pub jobs: BTreeMap<JobId, Job>,
    /// The latest job of each name.
    pub names: BTreeMap<String, JobId>,
    pub live_jobs: u64,
    pub nodes: BTreeMap<String, Node>,
    /// The name in each connection's hello, be it a node's or a rival's.
    pub connections: BTreeMap<ConnectionId, String>,
    pub queues: BTreeMap<String, Queue>,
    pub catalog: BTreeMap<String, CatalogEntry>,
    /// The last ticket given out.
    pub last_ticket: u64,
}

pub(super) struct Job {
    pub record: JobRecord,
    pub progress: Option<Progress>,
    /// Only while its node is connected.
    pub blocked: Option<Box<Blocked>>,
    /// Why its node has not been given it, or has had it taken back.
    pub withheld: Option<Box<NodeTooOld>>,
}

pub(super) struct Blocked {
    pub wait: Wait,
    /// Numbers the waits in the order in which they began.
    pub ticket: u64,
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

    /// The most instances that it may have at once.
    pub fn holds(&self) -> PerKind {
        match &self.progress {
            Some(progress) => progress.holds.clone(),
            None => self.record.instances.peak(),
        }
    }

    pub fn open_offer(&self) -> Option<u64> {
        self.blocked.as_ref()?.offered
    }

    /// Its wait, if it is at an `rcv` and has nothing to judge.
    pub fn idle_wait(&self) -> Option<&Wait> {
        let blocked = self.blocked.as_ref()?;
        blocked.offered.is_none().then_some(&blocked.wait)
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
    /// Those of its last hello. `None` if it has never connected.
    pub capabilities: Option<Capabilities>,
    pub connection: Option<Connection>,
    pub rival: Option<Rival>,
    /// The live ones.
    pub jobs: BTreeSet<JobId>,
}

impl Node {
    pub fn is_connected(&self) -> bool {
        self.connection.is_some()
    }
}

/// Another process of a connected node's name, which is let in only if that one turns out to be gone.
pub(super) struct Rival {
    pub connection: ConnectionId,
    pub hello: Hello,
    pub since: Time,
}

/// The stream on which a node has been welcomed.
pub(super) struct Connection {
    pub id: ConnectionId,
    pub last_heard: Time,
    /// Silence before this does not count.
    pub excused_until: Time,
    /// When the registry last sent one.
    pub last_heartbeat: Time,
    /// The number in the node's last heartbeat.
    pub mark: u64,
}

/// Jobs that wait on a channel, by ticket.
pub(super) type Waiting = BTreeMap<u64, JobId>;

#[derive(Default)]
pub(super) struct Queue {
    pub deliveries: VecDeque<Queued>,
    pub waiting: Waiting,
}

pub(super) struct Queued {
    pub delivery: Delivery,
    /// When it was sent, or else when the registry started.
    pub since: Time,
}

#[derive(Default)]
pub(super) struct CatalogEntry {
    /// Version 1 first.
    pub versions: Vec<ComponentInfo>,
    pub waiting: Waiting,
}

impl CatalogEntry {
    pub fn version(&self, number: u64) -> Option<&ComponentInfo> {
        self.versions.get(number.checked_sub(1)? as usize)
    }

    pub fn newest(&self, name: &str) -> Option<Version> {
        Some(Version {
            component: self.versions.last()?.clone(),
            name: name.to_owned(),
            number: self.versions.len() as u64,
        })
    }
}

impl State {
    /// Keys sort by number, so jobs, deliveries and versions each come oldest first.
    pub fn load(storage: &mut Storage, now: Time) -> StoreResult<State> {
        let mut state = State {
            counters: storage.get(&Table::Counters.only())?.unwrap_or_default(),
            ..State::default()
        };

        storage.each(Table::Nodes, |_, record: NodeRecord| {
            let node = state.nodes.entry(record.name.clone()).or_default();
            node.record = Some(record);
        })?;
        for (name, node) in &mut state.nodes {
            let stated = storage.get(&Table::Capabilities.named(name))?;
            node.capabilities = Some(stated.unwrap_or_else(Capabilities::first_release));
        }

        storage.each(Table::Jobs, |_, record| state.add_job(record))?;
        storage.each(Table::Progress, |key, progress| {
            if let Some(id) = number_in(key)
                && let Some(job) = state.jobs.get_mut(&JobId(id))
            {
                job.progress = Some(progress);
            }
        })?;

        storage.each(Table::Queued, |_, delivery| {
            state.add_delivery(delivery, now)
        })?;
        storage.each(Table::Catalog, |_, version: Version| {
            let entry = state.catalog.entry(version.name).or_default();
            entry.versions.push(version.component);
        })?;
        Ok(state)
    }

    pub fn add_job(&mut self, record: JobRecord) {
        let id = record.id;
        self.names.insert(record.name.clone(), id);

        if record.ended.is_none() {
            self.live_jobs += 1;
            let node = self.nodes.entry(record.node.clone()).or_default();
            node.jobs.insert(id);
        }

        let job = Job {
            record,
            progress: None,
            blocked: None,
            withheld: None,
        };
        self.jobs.insert(id, job);
    }

    pub fn add_delivery(&mut self, delivery: Delivery, since: Time) {
        let queue = self.queues.entry(delivery.sent.queue.clone()).or_default();
        queue.deliveries.push_back(Queued { delivery, since });
    }

    /// The latest job of a name.
    pub fn job_named(&self, name: &str) -> Option<&Job> {
        self.jobs.get(self.names.get(name)?)
    }

    pub fn connection_of(&self, node: &str) -> Option<ConnectionId> {
        Some(self.nodes.get(node)?.connection.as_ref()?.id)
    }

    /// The jobs that wait on a channel, which exists from now on.
    pub fn waiting_mut(&mut self, channel: &Channel) -> &mut Waiting {
        match channel {
            Channel::Queue(name) => &mut self.queues.entry(name.clone()).or_default().waiting,
            Channel::Catalog(name) => &mut self.catalog.entry(name.clone()).or_default().waiting,
        }
    }

    /// Forgets a channel that holds nothing and that no one waits on.
    pub fn forget_if_unused(&mut self, channel: &Channel) {
        match channel {
            Channel::Queue(name) => {
                if let Some(queue) = self.queues.get(name)
                    && queue.deliveries.is_empty()
                    && queue.waiting.is_empty()
                {
                    self.queues.remove(name);
                }
            }
            Channel::Catalog(name) => {
                if let Some(entry) = self.catalog.get(name)
                    && entry.versions.is_empty()
                    && entry.waiting.is_empty()
                {
                    self.catalog.remove(name);
                }
            }
        }
    }
}
