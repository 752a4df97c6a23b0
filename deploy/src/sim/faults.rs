//! What each fault does to the simulated world.

use rand::RngExt;
use tenon_proto::stream::{HEARTBEAT, SILENCE};
use tenon_registry::machine::Input;
use tenon_registry::store::StoreError;
use tenon_views::timeline::{FaultKind, Moment};

use super::network::{Peer, SimEvent, ToRegistry};
use super::world::{Host, World};
use crate::scenario::Target;

impl World<'_> {
    pub(super) fn inject(&mut self, kind: FaultKind, target: Target) -> Result<(), StoreError> {
        let fault = Moment::Fault {
            at: self.network.now,
            kind,
            target: self.scenario.name_of(target).to_owned(),
        };
        self.run.add(fault, self.observer);

        match kind {
            FaultKind::Crash => self.crash(target),
            FaultKind::Restart => self.restart(target)?,
            FaultKind::Partition => self.partition(target),
            FaultKind::Heal => self.heal(target),
            FaultKind::Disconnect => match target {
                Target::Node(index) => self.break_connection(Peer::Node(index)),
                // Of the registry's connections, the client's is the one that no other target has.
                Target::Registry => self.break_connection(Peer::Client),
            },
        }
        Ok(())
    }

    fn crash(&mut self, target: Target) {
        match target {
            Target::Node(index) => self.crash_node(index),
            Target::Registry => self.crash_registry(),
        }
    }

    fn crash_node(&mut self, index: usize) {
        // What it had sent may still arrive, or be lost with it. Behind a partition the registry
        // could not learn of the loss.
        if !self.is_partitioned(Peer::Node(index)) && self.network.random.random_bool(0.5) {
            self.break_connection(Peer::Node(index));
        }

        // The system closes a dead process's connection.
        let host = &mut self.hosts[index];
        if let Some(id) = host.connection {
            self.network.send_to_registry(id, ToRegistry::Closed);
        }
        *host = Host {
            incarnation: host.incarnation + 1,
            is_partitioned: host.is_partitioned,
            ..Host::default()
        };
    }

    fn crash_registry(&mut self) {
        self.registry = None;
        self.network.sever_all();

        for index in 0..self.hosts.len() {
            if self.hosts[index].connection.is_some() {
                self.reconnect(index);
            }
        }
        self.client_retries();
    }

    fn restart(&mut self, target: Target) -> Result<(), StoreError> {
        self.crash(target);
        match target {
            Target::Node(index) => self.start_node(index),
            Target::Registry => self.registry = Some(self.open_registry()?),
        }

        self.wake_peers();
        Ok(())
    }

    fn partition(&mut self, target: Target) {
        match target {
            Target::Node(index) => self.hosts[index].is_partitioned = true,
            Target::Registry => self.registry_is_partitioned = true,
        }

        let was_ticking = self.ticks_until.is_some();
        self.ticks_until = Some(self.network.now + 3 * SILENCE);
        if !was_ticking {
            self.tick();
        }
    }

    fn heal(&mut self, target: Target) {
        match target {
            Target::Node(index) => self.hosts[index].is_partitioned = false,
            Target::Registry => self.registry_is_partitioned = false,
        }

        // What another partition still cuts off is stalled again as it arrives.
        for (id, packet) in self.network.take_stalled() {
            self.arrive(id, packet);
        }
        self.wake_peers();
    }

    /// Both ends learn of it at once, and all that is on its way is lost.
    fn break_connection(&mut self, peer: Peer) {
        let connection = match peer {
            Peer::Node(index) => self.hosts[index].connection,
            Peer::Client => self.client.connection,
        };
        let Some(id) = connection else {
            return;
        };

        self.network.sever(id);
        self.tell_registry(Input::Disconnected(id));
        match peer {
            Peer::Node(index) => self.reconnect(index),
            Peer::Client => self.client_retries(),
        }
    }

    /// Those who have found the registry out of reach try again, after their back-off.
    fn wake_peers(&mut self) {
        for index in 0..self.hosts.len() {
            if std::mem::take(&mut self.hosts[index].awaits_registry) {
                self.reconnect(index);
            }
        }
        self.schedule_client_turn();
    }

    /// Heartbeats decide nothing on a sound network, and with many nodes they would be nearly all
    /// that happens. So the clocks tick only from the start of a partition until both sides have
    /// given up. Both state machines take a gap in their ticks for a pause of their own, and
    /// forgive it.
    pub(super) fn tick(&mut self) {
        self.tell_registry(Input::Tick);
        for index in 0..self.hosts.len() {
            self.tick_node(index);
        }

        let has_time_left = self.ticks_until.is_some_and(|end| self.network.now < end);
        let has_partition =
            (0..self.hosts.len()).any(|index| self.is_partitioned(Peer::Node(index)));
        if has_time_left && has_partition {
            self.network.schedule(HEARTBEAT / 2, SimEvent::Tick);
        } else {
            self.ticks_until = None;
        }
    }
}
