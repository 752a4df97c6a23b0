//! The simulated shells of the nodes: each dials the registry, and computes in turns.

use std::time::Duration;

use rand::RngExt;
use tenon_node::machine::{LinkError, Node};
use tenon_registry::machine::ConnectionId;

use super::network::{Peer, SimEvent, ToPeer, ToRegistry};
use super::world::World;

/// The virtual time that a unit of fuel takes.
const FUEL_NANOSECONDS: u64 = 20;

impl World<'_> {
    pub(super) fn start_node(&mut self, index: usize) {
        let spec = &self.scenario.nodes[index];
        let session = self.network.random.random();
        let mut node = Node::new(spec.name.clone(), session, spec.options.clone());
        if let Some(bytes) = spec.total_memory {
            node = node.with_memory_limit(bytes);
        }

        self.hosts[index].node = Some(node);
        self.dial(index);
    }

    pub(super) fn dial(&mut self, index: usize) {
        let can_reach = self.can_reach_registry(Peer::Node(index));
        let host = &mut self.hosts[index];
        let (Some(node), None) = (&mut host.node, host.connection) else {
            return;
        };

        // To dial in vain for ever would keep a run from ending, so it waits to be woken.
        host.awaits_registry = !can_reach;
        if can_reach {
            node.connected(self.network.now);
            host.connection = Some(self.network.open(Peer::Node(index)));
            self.flush_outbox(index);
        }
    }

    /// Closes the node's connection, if it has one, and has it dial again after its back-off.
    pub(super) fn reconnect(&mut self, index: usize) {
        let host = &mut self.hosts[index];
        if let Some(id) = host.connection.take() {
            self.network.send_to_registry(id, ToRegistry::Closed);
        }

        if let Some(node) = &mut host.node {
            let back_off = node.disconnected();
            let dial = SimEvent::Dial {
                node: index,
                incarnation: host.incarnation,
            };
            self.network.schedule(back_off, dial);
        }
    }

    pub(super) fn node_receives(&mut self, index: usize, id: ConnectionId, packet: ToPeer) {
        let host = &mut self.hosts[index];
        if host.connection != Some(id) {
            // The node has given that connection up, or has crashed since.
            return;
        }
        let Some(node) = &mut host.node else {
            return;
        };

        match packet {
            ToPeer::Node(message) => {
                let result = node.receive(self.network.now, message);
                self.after_input(index, result);
            }
            ToPeer::Reply(_) | ToPeer::Closed => self.reconnect(index),
        }
    }

    pub(super) fn tick_node(&mut self, index: usize) {
        if let Some(node) = &mut self.hosts[index].node {
            let result = node.tick(self.network.now);
            self.after_input(index, result);
        }
    }

    fn after_input(&mut self, index: usize, result: Result<(), LinkError>) {
        if result.is_err() {
            // Even a node that is refused tries again, as it would under a supervisor.
            self.reconnect(index);
        } else if !self.hosts[index].is_busy {
            self.take_turn(index);
        }
    }

    /// Sends what the last turn has left, and begins another if there is work.
    pub(super) fn take_turn(&mut self, index: usize) {
        self.flush_outbox(index);

        let host = &mut self.hosts[index];
        host.is_busy = false;
        if let Some(node) = &mut host.node
            && node.has_work()
        {
            // The work is done at once, and the host is then busy for as long as it would take.
            let fuel = node.take_turn();
            self.spent.fuel += fuel;
            host.is_busy = true;

            let length = Duration::from_nanos(FUEL_NANOSECONDS * fuel.max(1));
            let end = SimEvent::TurnEnds {
                node: index,
                incarnation: host.incarnation,
            };
            self.network.schedule(length, end);
        }
    }

    fn flush_outbox(&mut self, index: usize) {
        let host = &mut self.hosts[index];
        if let (Some(node), Some(id)) = (&mut host.node, host.connection) {
            for message in node.take_outbox() {
                self.network.send_to_registry(id, ToRegistry::Node(message));
            }
        }
    }
}
