//! The simulated shells of the nodes, and the client that does what the scenario says.

use std::collections::VecDeque;
use std::time::Duration;

use rand::RngExt;
use tenon_node::machine::{Node, Trouble};
use tenon_proto::requests::Request;
use tenon_registry::machine::{ConnectionId, Input};

use super::World;
use super::network::{Happening, Packet, Peer};

/// The virtual time that a unit of fuel takes.
const FUEL_NANOSECONDS: u64 = 20;
const CLIENT_RETRY: Duration = Duration::from_millis(20);

/// The machine that a node runs on.
#[derive(Default)]
pub(super) struct Host {
    /// `None` while it is down.
    pub node: Option<Node>,
    /// Counts its crashes.
    pub process: u64,
    connection: Option<ConnectionId>,
    /// Whether it is computing. What it has to say leaves when its turn ends.
    is_busy: bool,
    /// Whether it has found the registry out of reach. It tries again when that may have changed.
    awaits_registry: bool,
    pub is_cut: bool,
}

/// The client makes one request at a time, and repeats it until it has an answer.
pub(super) struct Script {
    pub requests: VecDeque<Request>,
    pub connection: Option<ConnectionId>,
    pub is_retry: bool,
}

impl World<'_> {
    fn can_reach_registry(&self, peer: Peer) -> bool {
        self.registry.is_some() && !self.is_cut(peer)
    }

    pub(super) fn start_node(&mut self, index: usize) {
        let spec = &self.scenario.nodes[index];
        self.hosts[index].node = Some(Node::new(
            spec.name.clone(),
            self.network.random.random(),
            spec.options.clone(),
        ));
        self.dial(index);
    }

    /// The system closes a dead process's connection. What it had sent may still arrive, or be lost with it.
    pub(super) fn crash_node(&mut self, index: usize) {
        if !self.is_cut(Peer::Node(index)) && self.network.random.random_bool(0.5) {
            self.break_connection(Peer::Node(index));
        }
        let host = &mut self.hosts[index];
        let connection = host.connection;
        *host = Host {
            process: host.process + 1,
            is_cut: host.is_cut,
            ..Host::default()
        };
        connection
            .into_iter()
            .for_each(|id| self.network.send(id, Packet::PeerClosed));
    }

    pub(super) fn dial(&mut self, index: usize) {
        let can_reach = self.can_reach_registry(Peer::Node(index));
        let host = &mut self.hosts[index];
        let (Some(node), None) = (&mut host.node, host.connection) else {
            return;
        };
        host.awaits_registry = !can_reach;
        if can_reach {
            node.connected(self.network.now);
            host.connection = Some(self.network.open(Peer::Node(index)));
            self.pass_on(index);
        }
    }

    /// To dial in vain for ever would keep a run from ending. Those who wait try again after their back-off.
    pub(super) fn wake_dialers(&mut self) {
        for index in 0..self.hosts.len() {
            if std::mem::take(&mut self.hosts[index].awaits_registry) {
                self.hang_up(index);
            }
        }
        self.network.after(CLIENT_RETRY, Happening::ClientTurn);
    }

    fn hang_up(&mut self, index: usize) {
        let host = &mut self.hosts[index];
        host.connection
            .take()
            .into_iter()
            .for_each(|id| self.network.send(id, Packet::PeerClosed));
        if let Some(node) = &mut host.node {
            self.network
                .after(node.disconnected(), Happening::Dial(index, host.process));
        }
    }

    pub(super) fn hang_up_all(&mut self) {
        for index in 0..self.hosts.len() {
            if self.hosts[index].connection.is_some() {
                self.hang_up(index);
            }
        }
        self.client_retries();
    }

    /// Both ends learn of it at once, and all that is on its way is lost.
    pub(super) fn break_connection(&mut self, peer: Peer) {
        let connection = if let Peer::Node(index) = peer {
            self.hosts[index].connection
        } else {
            self.script.connection
        };
        let Some(id) = connection else { return };
        self.network.sever(id);
        self.tell_registry(Input::Disconnected(id));
        if let Peer::Node(index) = peer {
            self.hang_up(index)
        } else {
            self.client_retries()
        }
    }

    pub(super) fn at_node(&mut self, index: usize, id: ConnectionId, packet: Packet) {
        let host = &mut self.hosts[index];
        let Some(node) = host.node.as_mut().filter(|_| host.connection == Some(id)) else {
            return;
        };
        match packet {
            Packet::ToNode(message) => {
                let received = node.receive(self.network.now, message);
                self.go_on(index, received);
            }
            _ => self.hang_up(index),
        }
    }

    pub(super) fn tick_node(&mut self, index: usize) {
        if let Some(ticked) = self.hosts[index]
            .node
            .as_mut()
            .map(|node| node.tick(self.network.now))
        {
            self.go_on(index, ticked);
        }
    }

    /// A node that is refused is started again, as a supervisor would.
    fn go_on(&mut self, index: usize, so_far: Result<(), Trouble>) {
        match so_far {
            Err(_) => self.hang_up(index),
            Ok(()) if self.hosts[index].is_busy => {}
            Ok(()) => self.take_turn(index),
        }
    }

    pub(super) fn take_turn(&mut self, index: usize) {
        self.pass_on(index);
        let host = &mut self.hosts[index];
        let fuel = host
            .node
            .as_mut()
            .filter(|node| node.has_work())
            .map(Node::take_turn);
        host.is_busy = fuel.is_some();
        if let Some(fuel) = fuel {
            self.fuel += fuel;
            self.network.after(
                Duration::from_nanos(FUEL_NANOSECONDS * fuel.max(1)),
                Happening::Turn(index, host.process),
            );
        }
    }

    fn pass_on(&mut self, index: usize) {
        if let Host {
            node: Some(node),
            connection: Some(id),
            ..
        } = &mut self.hosts[index]
        {
            node.take_outbox()
                .into_iter()
                .for_each(|message| self.network.send(*id, Packet::FromNode(message)));
        }
    }

    pub(super) fn client_turn(&mut self) {
        let is_free = self.script.connection.is_none() && self.can_reach_registry(Peer::Client);
        let Some(mut request) = self.script.requests.front().filter(|_| is_free).cloned() else {
            return;
        };
        if let Request::Publish { if_changed, .. } = &mut request {
            *if_changed = self.script.is_retry;
        }
        let id = self.network.open(Peer::Client);
        self.script.connection = Some(id);
        self.network.send(id, Packet::Request(request));
    }

    fn client_retries(&mut self) {
        self.script.is_retry |= self.script.connection.take().is_some();
        self.network.after(CLIENT_RETRY, Happening::ClientTurn);
    }

    pub(super) fn at_client(&mut self, id: ConnectionId, packet: Packet) {
        let Packet::Reply(reply) = packet else { return };
        self.network.sever(id);
        if let Err(refusal) = reply {
            self.audit.violated(format!(
                "the registry refused what the scenario asks: {refusal}"
            ));
        }
        self.script.requests.pop_front();
        (self.script.connection, self.script.is_retry) = (None, false);
        self.client_turn();
    }
}
