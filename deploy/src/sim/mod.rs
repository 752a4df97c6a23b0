//! Runs a scenario in one process and in virtual time, on the state machines that real nodes and a real
//! registry run. This module stands in only for their shells: sockets, clocks and the disk.

mod audit;
mod chaos;
mod conclusion;
mod network;
mod peers;
mod statistics;

use std::collections::VecDeque;
use std::time::Duration;

use tenon_lang::channel::Channel;
use tenon_proto::model::{Entry, EventKind, Settings, Time};
use tenon_proto::requests::{Request, Upload};
use tenon_proto::stream::{HEARTBEAT, SILENCE};
use tenon_registry::gate::Gate;
use tenon_registry::machine::{CallId, ConnectionId, Input, Limits, Output, Registry};
use tenon_registry::store::{MemoryStore, Store, StoreError};
use tenon_views::timeline::{FaultKind, Moment};

use self::audit::Audit;
use self::network::{Happening, Network, Packet, Peer};
use self::peers::{Host, Script};
pub use self::statistics::{Statistics, Tally};
use crate::run::{Follower, Run};
use crate::scenario::{Action, Deed, Scenario, Target};

/// How long a commit takes. What the registry has taken in meanwhile is lost if it crashes.
const COMMIT: Duration = Duration::from_micros(200);

#[derive(Clone, Copy, Debug)]
pub struct Conditions {
    pub seed: u64,
    /// Whether to add random faults.
    pub chaos: bool,
    /// In virtual time.
    pub time_limit: Duration,
}

impl Default for Conditions {
    fn default() -> Self {
        Conditions {
            seed: 1,
            chaos: false,
            time_limit: Duration::from_secs(24 * 3600),
        }
    }
}

pub struct Simulation {
    pub run: Run,
    pub statistics: Statistics,
    /// The invariants that did not hold.
    pub violations: Vec<String>,
    /// In virtual time.
    pub length: Duration,
}

impl Simulation {
    pub fn exit_status(&self) -> u8 {
        if self.violations.is_empty() {
            self.run.exit_status()
        } else {
            1
        }
    }
}

pub fn simulate(
    scenario: &Scenario,
    conditions: Conditions,
    follower: Follower<'_>,
) -> Result<Simulation, StoreError> {
    let disk = MemoryStore::default();
    simulate_on(scenario, conditions, &|| Box::new(disk.clone()), follower)
}

/// `disk` opens the registry's store, each time that it starts.
pub fn simulate_on(
    scenario: &Scenario,
    conditions: Conditions,
    disk: &dyn Fn() -> Box<dyn Store>,
    follower: Follower<'_>,
) -> Result<Simulation, StoreError> {
    let mut network = Network::new(conditions.seed, scenario.latency);
    let mut actions = scenario.actions.clone();
    if conditions.chaos {
        let calm = simulate(
            scenario,
            Conditions {
                chaos: false,
                ..conditions
            },
            &mut |_, _| (),
        )?;
        actions.extend(chaos::faults(
            &mut network.random,
            scenario.nodes.len(),
            calm.length,
        ));
        actions.sort_by_key(|action| action.at);
    }
    let world = World {
        scenario,
        actions,
        disk,
        follower,
        registry: Some(Registry::open(disk(), Limits::default(), network.now)?),
        network,
        gate: Gate::default(),
        commit_is_due: false,
        registry_is_cut: false,
        hosts: scenario.nodes.iter().map(|_| Host::default()).collect(),
        script: Script {
            requests: VecDeque::new(),
            connection: None,
            is_retry: false,
        },
        ticks_until: Time::ZERO,
        has_begun: false,
        live_jobs: scenario.jobs().count(),
        fuel: 0,
        audit: Audit::default(),
        statistics: Statistics::default(),
        run: Run::default(),
    };
    world.play(conditions.time_limit)
}

struct World<'a> {
    scenario: &'a Scenario,
    actions: Vec<Action>,
    disk: &'a dyn Fn() -> Box<dyn Store>,
    follower: Follower<'a>,
    network: Network,
    /// `None` while it is down.
    registry: Option<Registry>,
    gate: Gate,
    commit_is_due: bool,
    registry_is_cut: bool,
    hosts: Vec<Host>,
    script: Script,
    /// Zero while the clocks do not tick.
    ticks_until: Time,
    /// Whether the nodes have joined, and the scenario's time has begun.
    has_begun: bool,
    live_jobs: usize,
    fuel: u64,
    audit: Audit,
    statistics: Statistics,
    run: Run,
}

impl World<'_> {
    /// A job that spins makes little virtual time pass for much real time, so fuel has a limit of its own.
    const MOST_FUEL: u64 = 4_000_000_000;

    fn play(mut self, time_limit: Duration) -> Result<Simulation, StoreError> {
        // As under `up`, the scenario begins when the nodes have joined.
        (0..self.hosts.len()).for_each(|index| self.start_node(index));
        while let Some(happening) = self.network.next() {
            self.happen(happening)?;
        }
        self.begin()?;
        let has_jobs = self.live_jobs > 0;
        while (self.live_jobs > 0 || !has_jobs)
            && let Some(happening) = self.network.next()
        {
            if self.network.now - self.run.start > time_limit || self.fuel > Self::MOST_FUEL {
                self.run.was_cut_short = true;
                break;
            }
            self.happen(happening)?;
        }
        self.conclude()
    }

    fn begin(&mut self) -> Result<(), StoreError> {
        (self.has_begun, self.run.start) = (true, self.network.now);
        for (node, program) in self.scenario.jobs() {
            let (name, program) = (node.name.clone(), Upload::Encoded(program.clone()));
            let submit = Request::Submit {
                node: name.clone(),
                name,
                program,
                settings: Settings::default(),
                resume: false,
            };
            self.at_registry(ConnectionId(0), Packet::Request(submit));
        }
        self.commit()?;
        for index in 0..self.actions.len() {
            self.network
                .after(self.actions[index].at, Happening::Action(index));
        }
        Ok(())
    }

    fn happen(&mut self, happening: Happening) -> Result<(), StoreError> {
        match happening {
            Happening::Arrival(id, packet) => self.arrive(id, *packet),
            Happening::Commit => self.commit()?,
            Happening::Turn(index, process) if self.hosts[index].process == process => {
                self.take_turn(index)
            }
            Happening::Dial(index, process) if self.hosts[index].process == process => {
                self.dial(index)
            }
            Happening::Turn(..) | Happening::Dial(..) => {}
            Happening::ClientTurn => self.client_turn(),
            Happening::Heartbeats => self.heartbeats(),
            Happening::Action(index) => match self.actions[index].deed.clone() {
                Deed::Fault(kind, target) => self.inflict(kind, target)?,
                Deed::Deliver(channel, component) => {
                    let component = Upload::Encoded(component);
                    self.script.requests.push_back(match channel {
                        Channel::Queue(queue) => Request::Send {
                            queue,
                            component,
                            id: format!("action-{index}"),
                        },
                        Channel::Catalog(name) => Request::Publish {
                            name,
                            component,
                            if_changed: false,
                        },
                    });
                    self.client_turn();
                }
            },
        }
        Ok(())
    }

    fn is_cut(&self, peer: Peer) -> bool {
        self.registry_is_cut || matches!(peer, Peer::Node(index) if self.hosts[index].is_cut)
    }

    fn arrive(&mut self, id: ConnectionId, packet: Packet) {
        let is_cut = |peer| {
            self.registry_is_cut || matches!(peer, Peer::Node(index) if self.hosts[index].is_cut)
        };
        match self.network.arrive(id, packet, is_cut) {
            None => {}
            Some((_, packet @ (Packet::FromNode(_) | Packet::Request(_) | Packet::PeerClosed))) => {
                self.at_registry(id, packet)
            }
            Some((Peer::Node(index), packet)) => self.at_node(index, id, packet),
            Some((Peer::Client, packet)) => self.at_client(id, packet),
        }
    }

    fn at_registry(&mut self, id: ConnectionId, packet: Packet) {
        let input = match packet {
            Packet::FromNode(message) => Input::Node(
                id,
                message.map(|component| self.gate.admit_encoded(component)),
            ),
            Packet::Request(request) => match request.try_map(|upload| self.gate.admit(upload)) {
                Ok(request) => Input::Request(CallId(id.0), Box::new(request)),
                Err(refusal) => return self.network.send(id, Packet::Reply(Err(refusal))),
            },
            _ => Input::Disconnected(id),
        };
        self.tell_registry(input);
    }

    fn tell_registry(&mut self, input: Input) {
        let Some(registry) = &mut self.registry else {
            return;
        };
        registry.handle(self.network.now, input);
        if !std::mem::replace(&mut self.commit_is_due, true) {
            self.network.after(COMMIT, Happening::Commit);
        }
    }

    fn commit(&mut self) -> Result<(), StoreError> {
        self.commit_is_due = false;
        for output in self
            .registry
            .as_mut()
            .map_or(Ok(Vec::new()), Registry::commit)?
        {
            match output {
                Output::Reply(call, reply) => self
                    .network
                    .send(ConnectionId(call.0), Packet::Reply(reply)),
                Output::ToNode(id, message) => self.network.send(id, Packet::ToNode(message)),
                Output::Close(id) => self.network.send(id, Packet::RegistryClosed),
                Output::Judged {
                    policy,
                    problems,
                    latency,
                } => self.statistics.count(policy, problems, latency),
                Output::StoreFailed(error) => self.audit.violated(error.to_string()),
                Output::Event(event) => {
                    self.audit.observe(&event);
                    if matches!(event.kind, EventKind::Entry(Entry::Ended(_))) {
                        self.live_jobs = self.live_jobs.saturating_sub(1);
                    }
                    if self.has_begun && !matches!(event.kind, EventKind::Assigned(_)) {
                        self.run.add(Moment::Event(event), self.follower);
                    }
                }
            }
        }
        Ok(())
    }

    fn inflict(&mut self, kind: FaultKind, target: Target) -> Result<(), StoreError> {
        self.run.add(
            Moment::Fault {
                at: self.network.now,
                kind,
                target: self.scenario.name_of(target).to_owned(),
            },
            self.follower,
        );
        match (kind, target) {
            (FaultKind::Crash | FaultKind::Restart, Target::Node(index)) => self.crash_node(index),
            (FaultKind::Crash | FaultKind::Restart, Target::Registry) => {
                self.registry = None;
                self.network
                    .ids()
                    .into_iter()
                    .for_each(|id| self.network.sever(id));
                self.hang_up_all();
            }
            (FaultKind::Disconnect, Target::Node(index)) => {
                self.break_connection(Peer::Node(index))
            }
            (FaultKind::Disconnect, Target::Registry) => self.break_connection(Peer::Client),
            (FaultKind::Partition | FaultKind::Heal, Target::Node(index)) => {
                self.hosts[index].is_cut = kind == FaultKind::Partition
            }
            (FaultKind::Partition | FaultKind::Heal, Target::Registry) => {
                self.registry_is_cut = kind == FaultKind::Partition
            }
        }
        match (kind, target) {
            (FaultKind::Restart, Target::Node(index)) => self.start_node(index),
            (FaultKind::Restart, Target::Registry) => {
                self.registry = Some(Registry::open(
                    (self.disk)(),
                    Limits::default(),
                    self.network.now,
                )?)
            }
            (FaultKind::Heal, _) => self
                .network
                .take_stalled()
                .into_iter()
                .for_each(|(id, packet)| self.arrive(id, packet)),
            (FaultKind::Partition, _)
                if std::mem::replace(&mut self.ticks_until, self.network.now + 3 * SILENCE)
                    .is_zero() =>
            {
                self.heartbeats()
            }
            _ => {}
        }
        if matches!(kind, FaultKind::Restart | FaultKind::Heal) {
            self.wake_dialers();
        }
        Ok(())
    }

    /// Heartbeats decide nothing on a sound network, and with many nodes they would be nearly all that
    /// happens. So the clocks tick only from the start of a partition until both sides have given up.
    /// Both state machines take a gap in their ticks for a pause of their own, and forgive it.
    fn heartbeats(&mut self) {
        self.tell_registry(Input::Tick);
        (0..self.hosts.len()).for_each(|index| self.tick_node(index));
        if self.network.now < self.ticks_until
            && (0..self.hosts.len()).any(|index| self.is_cut(Peer::Node(index)))
        {
            self.network.after(HEARTBEAT / 2, Happening::Heartbeats);
        } else {
            self.ticks_until = Time::ZERO;
        }
    }
}
