//! The main loop of a simulation: it hands each event to the part of the world that it is for.

use tenon_proto::model::Settings;
use tenon_proto::requests::{Request, Upload};
use tenon_registry::machine::ConnectionId;
use tenon_registry::store::{MemoryStore, StoreError};

use super::budget::Budget;
use super::chaos;
use super::conclusion::Simulation;
use super::network::{Network, Packet, Peer, SimEvent, ToRegistry};
use super::world::{OpenStore, World};
use crate::run::Observer;
use crate::scenario::{ActionKind, Scenario};

#[derive(Clone, Copy, Debug)]
pub struct Conditions {
    pub seed: u64,
    /// Whether to add random faults.
    pub chaos: bool,
    pub budget: Budget,
}

impl Default for Conditions {
    fn default() -> Self {
        Conditions {
            seed: 1,
            chaos: false,
            budget: Budget::USUAL,
        }
    }
}

/// Simulates `scenario`, with the registry's store in memory.
pub fn simulate(
    scenario: &Scenario,
    conditions: Conditions,
    observer: Observer<'_>,
) -> Result<Simulation, StoreError> {
    let store = MemoryStore::default();
    simulate_on(scenario, conditions, &|| Box::new(store.clone()), observer)
}

/// Simulates `scenario` on a store of the caller's.
pub fn simulate_on(
    scenario: &Scenario,
    conditions: Conditions,
    open_store: OpenStore<'_>,
    observer: Observer<'_>,
) -> Result<Simulation, StoreError> {
    let mut network = Network::new(conditions.seed, scenario.latency);
    let mut actions = scenario.actions.clone();
    if conditions.chaos {
        // Faults are of use only while the run goes on, so one without them is timed first.
        let without_chaos = Conditions {
            chaos: false,
            ..conditions
        };
        let length = simulate(scenario, without_chaos, &mut |_, _| ())?.length;
        actions.extend(chaos::faults(
            &mut network.random,
            scenario.nodes.len(),
            length,
        ));
        actions.sort_by_key(|action| action.at);
    }

    let mut world = World::new(scenario, actions, network, open_store, observer);
    world.boot()?;
    world.begin()?;
    world.play(conditions.budget)?;
    world.conclude()
}

impl World<'_> {
    /// As under `up`, the scenario begins only when the nodes have joined.
    fn boot(&mut self) -> Result<(), StoreError> {
        self.registry = Some(self.open_registry()?);
        for index in 0..self.hosts.len() {
            self.start_node(index);
        }

        while let Some(event) = self.network.next() {
            self.handle(event)?;
        }
        Ok(())
    }

    fn begin(&mut self) -> Result<(), StoreError> {
        self.has_begun = true;
        self.run.start = self.network.now;

        // The jobs are stored before any fault can strike. No connection has the number 0, so the
        // replies go nowhere.
        for (node, program) in self.scenario.jobs() {
            let submit = Request::Submit {
                node: node.name.clone(),
                name: node.name.clone(),
                program: Upload::Encoded(program.clone()),
                settings: Settings::default(),
                resume: false,
            };
            self.registry_receives(ConnectionId(0), ToRegistry::Request(submit));
        }
        self.commit()?;

        for (index, action) in self.actions.iter().enumerate() {
            self.network.schedule(action.at, SimEvent::Action(index));
        }
        Ok(())
    }

    /// Goes on until every job has ended, nothing more can happen, or the budget is spent.
    fn play(&mut self, budget: Budget) -> Result<(), StoreError> {
        // A scenario without jobs is over when its actions are.
        let has_jobs = self.live_jobs > 0;
        while (self.live_jobs > 0 || !has_jobs)
            && let Some(event) = self.network.next()
        {
            self.spent.time = self.network.now - self.run.start;
            self.spent.events = self.run.length();
            self.run.stop = budget.exceeded_by(&self.spent);
            if self.run.stop.is_some() {
                break;
            }
            self.handle(event)?;
        }
        Ok(())
    }

    fn handle(&mut self, event: SimEvent) -> Result<(), StoreError> {
        match event {
            SimEvent::Arrival(id, packet) => self.arrive(id, *packet),
            SimEvent::Commit => self.commit()?,
            // The process that it was for has crashed since.
            SimEvent::TurnEnds { node, incarnation } | SimEvent::Dial { node, incarnation }
                if self.hosts[node].incarnation != incarnation => {}
            SimEvent::TurnEnds { node, .. } => self.take_turn(node),
            SimEvent::Dial { node, .. } => self.dial(node),
            SimEvent::ClientTurn => self.client_turn(),
            SimEvent::Tick => self.tick(),
            SimEvent::Action(index) => match self.actions[index].kind.clone() {
                ActionKind::Fault(kind, target) => self.inject(kind, target)?,
                ActionKind::Deliver(channel, component) => self.deliver(index, channel, component),
            },
        }
        Ok(())
    }

    /// A packet has come to the end of its way.
    pub(super) fn arrive(&mut self, id: ConnectionId, packet: Packet) {
        let Some(peer) = self.network.peer(id) else {
            // It is lost with its connection.
            return;
        };
        if self.is_partitioned(peer) {
            self.network.stall(id, packet);
            return;
        }

        match (packet, peer) {
            (Packet::ToRegistry(packet), _) => self.registry_receives(id, packet),
            (Packet::ToPeer(packet), Peer::Node(index)) => self.node_receives(index, id, packet),
            (Packet::ToPeer(packet), Peer::Client) => self.client_receives(id, packet),
        }
    }
}
