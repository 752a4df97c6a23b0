//! All the state of a simulation. The modules beside this one each give it one part's behaviour.

use std::collections::VecDeque;

use tenon_node::machine::Node;
use tenon_proto::model::Time;
use tenon_proto::requests::Request;
use tenon_registry::gate::Gate;
use tenon_registry::machine::{ConnectionId, Registry};
use tenon_registry::store::{Store, StoreError};

use super::audit::Audit;
use super::budget::Budget;
use super::network::{Network, Peer};
use super::statistics::Statistics;
use crate::run::{Observer, Run};
use crate::scenario::{Action, Scenario};

/// Opens the registry's store, each time that the registry starts.
pub type OpenStore<'a> = &'a dyn Fn() -> Box<dyn Store>;

pub(super) struct World<'a> {
    pub scenario: &'a Scenario,
    /// The scenario's own, and those of chaos.
    pub actions: Vec<Action>,
    pub network: Network,

    pub open_store: OpenStore<'a>,
    /// `None` while it is down.
    pub registry: Option<Registry>,
    pub gate: Gate,
    pub commit_is_scheduled: bool,
    pub registry_is_partitioned: bool,

    /// One for each of the scenario's nodes.
    pub hosts: Vec<Host>,
    pub client: Client,

    /// `None` while the clocks do not tick.
    pub ticks_until: Option<Time>,
    /// Whether the nodes have joined, and the scenario's time has begun.
    pub has_begun: bool,
    pub live_jobs: usize,
    pub spent: Budget,

    pub observer: Observer<'a>,
    pub audit: Audit,
    pub statistics: Statistics,
    pub run: Run,
}

/// The machine that a node runs on.
#[derive(Default)]
pub(super) struct Host {
    /// `None` while it is down.
    pub node: Option<Node>,
    /// Counts its crashes.
    pub incarnation: u64,
    pub connection: Option<ConnectionId>,
    /// Whether it is computing. What it has to say leaves when its turn ends.
    pub is_busy: bool,
    /// Whether it has found the registry out of reach. It tries again when that may have changed.
    pub awaits_registry: bool,
    pub is_partitioned: bool,
}

/// The client that sends and publishes what the scenario says.
#[derive(Default)]
pub(super) struct Client {
    /// Those that have no answer yet.
    pub requests: VecDeque<Request>,
    /// That of the first request, while it is on its way.
    pub connection: Option<ConnectionId>,
    /// Whether an earlier try of the first request may have taken effect.
    pub is_retry: bool,
}

impl<'a> World<'a> {
    /// A world in which nothing has been started.
    pub fn new(
        scenario: &'a Scenario,
        actions: Vec<Action>,
        network: Network,
        open_store: OpenStore<'a>,
        observer: Observer<'a>,
    ) -> World<'a> {
        World {
            scenario,
            actions,
            network,
            open_store,
            registry: None,
            gate: Gate::default(),
            commit_is_scheduled: false,
            registry_is_partitioned: false,
            hosts: scenario.nodes.iter().map(|_| Host::default()).collect(),
            client: Client::default(),
            ticks_until: None,
            has_begun: false,
            live_jobs: scenario.jobs().count(),
            spent: Budget::default(),
            observer,
            audit: Audit::default(),
            statistics: Statistics::default(),
            run: Run::default(),
        }
    }

    /// A registry that knows only what is on the disk.
    pub fn open_registry(&self) -> Result<Registry, StoreError> {
        Registry::open((self.open_store)(), self.scenario.limits, self.network.now)
    }

    /// Whether a partition lies between `peer` and the registry.
    pub fn is_partitioned(&self, peer: Peer) -> bool {
        match peer {
            Peer::Node(index) => self.registry_is_partitioned || self.hosts[index].is_partitioned,
            Peer::Client => self.registry_is_partitioned,
        }
    }

    pub fn can_reach_registry(&self, peer: Peer) -> bool {
        self.registry.is_some() && !self.is_partitioned(peer)
    }
}
