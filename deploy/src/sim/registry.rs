//! The simulated shell of the registry: it admits what arrives, and passes on what is committed.

use std::time::Duration;

use tenon_proto::model::{Entry, Event, EventKind};
use tenon_registry::machine::{CallId, ConnectionId, Input, Output};
use tenon_registry::store::StoreError;
use tenon_views::timeline::Moment;

use super::budget::bytes_of;
use super::network::{SimEvent, ToPeer, ToRegistry};
use super::world::World;

/// How long a commit takes. What the registry has taken in meanwhile is lost if it crashes.
const COMMIT_TIME: Duration = Duration::from_micros(200);

impl World<'_> {
    pub(super) fn registry_receives(&mut self, id: ConnectionId, packet: ToRegistry) {
        match packet {
            ToRegistry::Node(message) => {
                self.spent.bytes += bytes_of(&message);
                let message = message.map(|component| self.gate.admit_encoded(component));
                self.tell_registry(Input::Node(id, message));
            }
            ToRegistry::Request(request) => {
                // Each request has a connection to itself, whose number can serve as the call's.
                let call = CallId(id.0);
                match request.try_map(|upload| self.gate.admit(upload)) {
                    Ok(request) => self.tell_registry(Input::Request(call, Box::new(request))),
                    Err(refusal) => self.network.send_to_peer(id, ToPeer::Reply(Err(refusal))),
                }
            }
            ToRegistry::Closed => {
                // A peer answers the registry's close with its own, so this is the last packet of
                // any connection.
                self.network.sever(id);
                self.tell_registry(Input::Disconnected(id));
            }
        }
    }

    pub(super) fn tell_registry(&mut self, input: Input) {
        let Some(registry) = &mut self.registry else {
            return;
        };
        registry.handle(self.network.now, input);

        // All that comes in until then shares this commit.
        if !self.commit_is_scheduled {
            self.commit_is_scheduled = true;
            self.network.schedule(COMMIT_TIME, SimEvent::Commit);
        }
    }

    pub(super) fn commit(&mut self) -> Result<(), StoreError> {
        self.commit_is_scheduled = false;
        let Some(registry) = &mut self.registry else {
            return Ok(());
        };

        for output in registry.commit()? {
            match output {
                Output::Reply(call, reply) => {
                    self.network
                        .send_to_peer(ConnectionId(call.0), ToPeer::Reply(reply));
                }
                Output::ToNode(id, message) => self.network.send_to_peer(id, ToPeer::Node(message)),
                Output::Close(id) => self.network.send_to_peer(id, ToPeer::Closed),
                Output::Judged {
                    policy,
                    problems,
                    latency,
                } => self.statistics.count(policy, problems, latency),
                Output::StoreFailed(error) => self.audit.violated(error.to_string()),
                Output::Event(event) => self.record(event),
            }
        }
        Ok(())
    }

    fn record(&mut self, event: Event) {
        self.audit.observe(&event);
        if matches!(event.kind, EventKind::Entry(Entry::Ended(_))) {
            self.live_jobs = self.live_jobs.saturating_sub(1);
        }

        // That each job runs on the node of its name goes without saying.
        if self.has_begun && !matches!(event.kind, EventKind::Assigned(_)) {
            self.run.add(Moment::Event(event), self.observer);
        }
    }
}
