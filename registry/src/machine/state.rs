//! What the registry has in memory. All of it is either rebuilt from the store or told again by the nodes.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use tenon_lang::channel::Channel;
use tenon_lang::instances::PerKind;
use tenon_proto::capabilities::Capabilities;
use tenon_proto::model::{ComponentInfo, Holdup, JobId, Time, Version, Wait};
use tenon_proto::stream::{Append, Hello, Lease};

use super::deaths::Deaths;
use super::messages::{Checked, ConnectionId};
use super::refusals::NodeTooOld;
use crate::format::{Counters, Delivery, JobRecord, NodeRecord, Progress, Tally};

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

    // What only some jobs have is kept beside them, since there may be a million.
    pub tallies: BTreeMap<JobId, Tally>,
    /// What their nodes have reported since their last appends.
    pub reported: BTreeMap<JobId, Holdup>,
    /// For each queue, the last delivery that the job has rejected and that stayed.
    pub passed: BTreeMap<JobId, BTreeMap<String, u64>>,
    /// The queue among whose `expected` the job is.
    pub expected_on: BTreeMap<JobId, String>,
    /// The jobs that were live when the state was loaded, and have not reached an `rcv` since. Until `unheard_until`
    /// any of them may turn out to be waiting on any queue.
    pub unheard: BTreeSet<JobId>,
    pub unheard_until: Time,
    pub backlogs: BTreeMap<JobId, Backlog>,
    pub backlog_bytes: usize,
    /// Pruned jobs, with how many entries of their journals are yet to be removed. Such a job stays among `jobs`,
    /// without a name, until the removal begins.
    pub doomed: BTreeMap<JobId, u64>,

    /// The queues that may hold a delivery which is `unwanted`.
    pub undecided: BTreeSet<String>,
    /// The queues on which the input in hand may have let a delivery be dropped, or a sender go on.
    pub stirred: BTreeSet<String>,
}

pub(super) struct Job {
    pub record: JobRecord,
    pub progress: Option<Progress>,
    /// Only while its node is connected.
    pub blocked: Option<Box<Blocked>>,
    /// Why its node has not been given it, or has had it taken back.
    pub withheld: Option<Box<NodeTooOld>>,
    /// The job that had its name before it.
    pub predecessor: Option<JobId>,
}

/// What a job has appended from its send to a full queue on. None of it is stored: a replay would append it again.
pub(super) struct Backlog {
    pub queue: String,
    /// Its place among the queue's senders.
    pub ticket: u64,
    pub appends: VecDeque<Append<Checked>>,
    pub bytes: usize,
    /// It grew too large, so the job has been taken from its node, and is replayed once these have been applied.
    pub is_cut_short: bool,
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
    pub deaths: Deaths,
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
    /// As in its hello.
    pub encoder: u32,
}

/// Jobs that wait on a channel, by ticket.
pub(super) type Waiting = BTreeMap<u64, JobId>;

#[derive(Default)]
pub(super) struct Queue {
    /// By number.
    pub deliveries: BTreeMap<u64, Queued>,
    pub waiting: Waiting,
    /// Whether one of those that wait has an offer to judge.
    pub is_offering: bool,
    /// Jobs that waited here until lately, and until when a rejected delivery is kept for each.
    pub expected: BTreeMap<JobId, Time>,
    /// The deliveries that have been rejected, and are dropped once no one is left to offer them to.
    pub unwanted: BTreeSet<u64>,
    /// The jobs that wait for room.
    pub senders: Waiting,
}

impl Queue {
    pub fn length(&self) -> u64 {
        self.deliveries.len() as u64
    }

    /// The first delivery after the one with this number.
    pub fn after(&self, number: u64) -> Option<&Delivery> {
        let (_, queued) = self.deliveries.range(number + 1..).next()?;
        Some(&queued.delivery)
    }
}

pub(super) struct Queued {
    pub delivery: Delivery,
    /// When it was sent, or else when the registry started.
    pub since: Time,
    /// Whether a rejection of it is stored.
    pub is_rejected: bool,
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
    /// Takes a pruned job's name from it.
    pub fn doom(&mut self, id: JobId, entries: u64) {
        self.doomed.insert(id, entries);
        if let Some(job) = self.jobs.get(&id)
            && self.names.get(&job.record.name) == Some(&id)
        {
            self.names.remove(&job.record.name);
        }
    }

    pub fn mark_rejected(&mut self, name: &str, number: u64, is_left: bool) {
        let Some(queue) = self.queues.get_mut(name) else {
            return;
        };
        if let Some(queued) = queue.deliveries.get_mut(&number) {
            queued.is_rejected = true;
        }

        if is_left {
            queue.unwanted.remove(&number);
        } else {
            queue.unwanted.insert(number);
            self.undecided.insert(name.to_owned());
        }
    }

    /// The number up to which a job has rejected all that is on a queue.
    pub fn passed_by(&self, id: JobId, queue: &str) -> u64 {
        let passed = self.passed.get(&id).and_then(|queues| queues.get(queue));
        passed.copied().unwrap_or(0)
    }

    pub fn queue_length(&self, name: &str) -> u64 {
        self.queues.get(name).map_or(0, Queue::length)
    }

    pub fn tally(&self, id: JobId) -> Tally {
        self.tallies.get(&id).copied().unwrap_or_default()
    }

    pub fn next_ticket(&mut self) -> u64 {
        self.last_ticket += 1;
        self.last_ticket
    }

    /// Whether a node has said in its last hello that it has this addition to the protocol.
    pub fn has_feature(&self, node: &str, feature: &str) -> bool {
        let capabilities = self
            .nodes
            .get(node)
            .and_then(|node| node.capabilities.as_ref());
        capabilities.is_some_and(|capabilities| capabilities.features.has(feature))
    }

    /// The revision of a connected node's encoder, or 0 if it is unknown.
    pub fn encoder_of(&self, node: &str) -> u32 {
        let connection = self
            .nodes
            .get(node)
            .and_then(|node| node.connection.as_ref());
        connection.map_or(0, |connection| connection.encoder)
    }

    pub fn add_job(&mut self, record: JobRecord) {
        let id = record.id;
        let predecessor = self.names.insert(record.name.clone(), id);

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
            predecessor,
        };
        self.jobs.insert(id, job);
    }

    pub fn add_delivery(&mut self, delivery: Delivery, since: Time) {
        let queue = self.queues.entry(delivery.sent.queue.clone()).or_default();
        let number = delivery.sent.delivery;
        queue.deliveries.insert(
            number,
            Queued {
                delivery,
                since,
                is_rejected: false,
            },
        );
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

    /// Forgets a queue that holds nothing and that no one waits on.
    pub fn forget_queue_if_unused(&mut self, name: &str) {
        if let Some(queue) = self.queues.get(name)
            && queue.deliveries.is_empty()
            && queue.waiting.is_empty()
            && queue.expected.is_empty()
            && queue.senders.is_empty()
        {
            self.queues.remove(name);
        }
    }

    pub fn forget_if_unused(&mut self, channel: &Channel) {
        match channel {
            Channel::Queue(name) => self.forget_queue_if_unused(name),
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
