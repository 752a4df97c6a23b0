//! The simulated network and clock: a queue of what will happen, and connections that keep their order.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap, VecDeque};
use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tenon_proto::model::Time;
use tenon_proto::requests::{Refusal, Reply, Request};
use tenon_proto::stream::{FromNode, ToNode};
use tenon_registry::machine::ConnectionId;

/// Who dials the registry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Peer {
    Node(usize),
    Client,
}

pub(super) enum Packet {
    FromNode(FromNode),
    Request(Request),
    /// The peer has closed its end.
    PeerClosed,
    ToNode(ToNode),
    Reply(Result<Reply, Refusal>),
    RegistryClosed,
}

impl Packet {
    fn direction(&self) -> usize {
        usize::from(matches!(
            self,
            Packet::ToNode(_) | Packet::Reply(_) | Packet::RegistryClosed
        ))
    }
}

/// The numbers with a node's events are those of its process, so that a crash voids them.
pub(super) enum Happening {
    Arrival(ConnectionId, Box<Packet>),
    Commit,
    Turn(usize, u64),
    Dial(usize, u64),
    ClientTurn,
    Action(usize),
    Heartbeats,
}

struct Connection {
    peer: Peer,
    /// When the last packet in each direction arrives. None overtakes another.
    last_arrival: [Time; 2],
    /// What a partition holds back.
    stalled: VecDeque<Packet>,
}

pub(super) struct Network {
    pub now: Time,
    pub random: ChaCha8Rng,
    latency: [Duration; 2],
    /// By time, and then in the order in which they were scheduled.
    queue: BinaryHeap<Reverse<(Time, u64, usize)>>,
    scheduled: u64,
    slots: Vec<Option<Happening>>,
    free_slots: Vec<usize>,
    connections: BTreeMap<ConnectionId, Connection>,
    opened: u64,
}

impl Network {
    pub fn new(seed: u64, latency: [Duration; 2]) -> Network {
        let (queue, connections, random) = (
            BinaryHeap::new(),
            BTreeMap::new(),
            ChaCha8Rng::seed_from_u64(seed),
        );
        Network {
            now: Time::ZERO,
            random,
            latency,
            queue,
            scheduled: 0,
            slots: Vec::new(),
            free_slots: Vec::new(),
            connections,
            opened: 0,
        }
    }

    pub fn after(&mut self, delay: Duration, happening: Happening) {
        let slot = self.free_slots.pop().unwrap_or_else(|| {
            self.slots.push(None);
            self.slots.len() - 1
        });
        (self.slots[slot], self.scheduled) = (Some(happening), self.scheduled + 1);
        self.queue
            .push(Reverse((self.now + delay, self.scheduled, slot)));
    }

    /// Moves the clock to the next thing that happens.
    pub fn next(&mut self) -> Option<Happening> {
        let Reverse((at, _, slot)) = self.queue.pop()?;
        self.now = at;
        self.free_slots.push(slot);
        self.slots[slot].take()
    }

    pub fn open(&mut self, peer: Peer) -> ConnectionId {
        self.opened += 1;
        let connection = Connection {
            peer,
            last_arrival: [Time::ZERO; 2],
            stalled: VecDeque::new(),
        };
        self.connections
            .insert(ConnectionId(self.opened), connection);
        ConnectionId(self.opened)
    }

    pub fn send(&mut self, id: ConnectionId, packet: Packet) {
        let [least, most] = self.latency.map(|bound| bound.as_micros() as u64);
        let arrival = self.now + Duration::from_micros(self.random.random_range(least..=most));
        let Some(last) = self
            .connections
            .get_mut(&id)
            .map(|it| &mut it.last_arrival[packet.direction()])
        else {
            return;
        };
        *last = arrival.max(*last);
        let delay = *last - self.now;
        self.after(delay, Happening::Arrival(id, Box::new(packet)));
    }

    /// Gives a packet that has come to the end of its way, unless a partition stalls it or it has been lost.
    pub fn arrive(
        &mut self,
        id: ConnectionId,
        packet: Packet,
        is_cut: impl Fn(Peer) -> bool,
    ) -> Option<(Peer, Packet)> {
        let connection = self.connections.get_mut(&id)?;
        let peer = connection.peer;
        if is_cut(peer) {
            connection.stalled.push_back(packet);
            return None;
        }
        // A peer answers the registry's close with its own, so this is the last of any connection.
        if matches!(packet, Packet::PeerClosed) {
            self.sever(id);
        }
        Some((peer, packet))
    }

    /// All that partitions have held back, in order. What is still cut off is stalled again when it arrives.
    pub fn take_stalled(&mut self) -> Vec<(ConnectionId, Packet)> {
        self.connections
            .iter_mut()
            .flat_map(|(id, it)| it.stalled.drain(..).map(|packet| (*id, packet)))
            .collect()
    }

    /// Ends a connection at once, with all that is on its way.
    pub fn sever(&mut self, id: ConnectionId) {
        self.connections.remove(&id);
    }

    pub fn ids(&self) -> Vec<ConnectionId> {
        self.connections.keys().copied().collect()
    }
}
