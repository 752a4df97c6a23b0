//! The simulated network and clock: what will happen when, and connections that keep their order.

use std::collections::BTreeMap;
use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tenon_proto::model::Time;
use tenon_proto::requests::{Refusal, Reply, Request};
use tenon_proto::stream::{FromNode, ToNode};
use tenon_registry::machine::ConnectionId;

use super::event_queue::EventQueue;
use crate::scenario::Latency;

/// Who dials the registry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Peer {
    Node(usize),
    Client,
}

pub(super) enum Packet {
    ToRegistry(ToRegistry),
    ToPeer(ToPeer),
}

pub(super) enum ToRegistry {
    Node(FromNode),
    Request(Request),
    /// The peer has closed its end.
    Closed,
}

pub(super) enum ToPeer {
    Node(ToNode),
    Reply(Result<Reply, Refusal>),
    /// The registry has closed its end.
    Closed,
}

/// Something that is due at a virtual time. A node's events carry its incarnation, so that a crash
/// voids them.
pub(super) enum SimEvent {
    Arrival(ConnectionId, Box<Packet>),
    /// The registry's commit is done.
    Commit,
    TurnEnds {
        node: usize,
        incarnation: u64,
    },
    Dial {
        node: usize,
        incarnation: u64,
    },
    ClientTurn,
    /// By its position among the actions.
    Action(usize),
    /// Every state machine is told the time.
    Tick,
}

struct Connection {
    peer: Peer,
    /// When the last packet in each direction arrives. None overtakes another.
    last_at_registry: Time,
    last_at_peer: Time,
    /// What a partition holds back, in order.
    stalled: Vec<Packet>,
}

pub(super) struct Network {
    pub now: Time,
    /// The source of all chance in a simulation.
    pub random: ChaCha8Rng,
    latency: Latency,
    events: EventQueue<SimEvent>,
    connections: BTreeMap<ConnectionId, Connection>,
    opened: u64,
}

impl Network {
    pub fn new(seed: u64, latency: Latency) -> Network {
        Network {
            now: Time::ZERO,
            random: ChaCha8Rng::seed_from_u64(seed),
            latency,
            events: EventQueue::new(),
            connections: BTreeMap::new(),
            opened: 0,
        }
    }

    pub fn schedule(&mut self, delay: Duration, event: SimEvent) {
        self.events.push(self.now + delay, event);
    }

    /// Moves the clock to the next event.
    pub fn next(&mut self) -> Option<SimEvent> {
        let (at, event) = self.events.pop()?;
        self.now = at;
        Some(event)
    }

    pub fn open(&mut self, peer: Peer) -> ConnectionId {
        self.opened += 1;
        let id = ConnectionId(self.opened);
        let connection = Connection {
            peer,
            last_at_registry: Time::ZERO,
            last_at_peer: Time::ZERO,
            stalled: Vec::new(),
        };
        self.connections.insert(id, connection);
        id
    }

    /// Who has opened the connection, unless it has been severed.
    pub fn peer(&self, id: ConnectionId) -> Option<Peer> {
        Some(self.connections.get(&id)?.peer)
    }

    pub fn send_to_registry(&mut self, id: ConnectionId, packet: ToRegistry) {
        self.send(id, Packet::ToRegistry(packet));
    }

    pub fn send_to_peer(&mut self, id: ConnectionId, packet: ToPeer) {
        self.send(id, Packet::ToPeer(packet));
    }

    fn send(&mut self, id: ConnectionId, packet: Packet) {
        // Drawn even for a packet that is lost: every seed's run depends on the order of draws.
        let least = self.latency.least.as_micros() as u64;
        let most = self.latency.most.as_micros() as u64;
        let latency = Duration::from_micros(self.random.random_range(least..=most));

        let Some(connection) = self.connections.get_mut(&id) else {
            return;
        };
        let last_arrival = match packet {
            Packet::ToRegistry(_) => &mut connection.last_at_registry,
            Packet::ToPeer(_) => &mut connection.last_at_peer,
        };
        let arrival = (self.now + latency).max(*last_arrival);
        *last_arrival = arrival;
        self.events
            .push(arrival, SimEvent::Arrival(id, Box::new(packet)));
    }

    /// Holds a packet back until a partition heals.
    pub fn stall(&mut self, id: ConnectionId, packet: Packet) {
        if let Some(connection) = self.connections.get_mut(&id) {
            connection.stalled.push(packet);
        }
    }

    /// All that partitions have held back, in the order of each connection.
    pub fn take_stalled(&mut self) -> Vec<(ConnectionId, Packet)> {
        let mut stalled = Vec::new();
        for (id, connection) in &mut self.connections {
            stalled.extend(connection.stalled.drain(..).map(|packet| (*id, packet)));
        }
        stalled
    }

    /// Ends a connection at once, with all that is on its way.
    pub fn sever(&mut self, id: ConnectionId) {
        self.connections.remove(&id);
    }

    pub fn sever_all(&mut self) {
        self.connections.clear();
    }
}
