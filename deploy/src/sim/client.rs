//! The client that sends and publishes what the scenario says.
//!
//! It makes one request at a time, and repeats it until it has an answer. A send carries an id, and
//! a repeated publish asks for a change, so that neither takes effect twice.

use std::time::Duration;

use tenon_lang::Component;
use tenon_lang::channel::Channel;
use tenon_proto::requests::{Request, Upload};
use tenon_registry::machine::ConnectionId;

use super::network::{Peer, SimEvent, ToPeer, ToRegistry};
use super::world::World;

const RETRY_DELAY: Duration = Duration::from_millis(20);

impl World<'_> {
    /// `action` is the position of the action that asks for this.
    pub(super) fn deliver(&mut self, action: usize, channel: Channel, component: Component) {
        let component = Upload::Encoded(component);
        let request = match channel {
            Channel::Queue(queue) => Request::Send {
                queue,
                component,
                id: format!("action-{action}"),
            },
            Channel::Catalog(name) => Request::Publish {
                name,
                component,
                if_changed: false,
            },
        };
        self.client.requests.push_back(request);
        self.client_turn();
    }

    /// Makes the next request, if it can.
    pub(super) fn client_turn(&mut self) {
        if self.client.connection.is_some() || !self.can_reach_registry(Peer::Client) {
            return;
        }
        let Some(mut request) = self.client.requests.front().cloned() else {
            return;
        };
        if let Request::Publish { if_changed, .. } = &mut request {
            *if_changed = self.client.is_retry;
        }

        let id = self.network.open(Peer::Client);
        self.client.connection = Some(id);
        self.network
            .send_to_registry(id, ToRegistry::Request(request));
    }

    pub(super) fn schedule_client_turn(&mut self) {
        self.network.schedule(RETRY_DELAY, SimEvent::ClientTurn);
    }

    /// Gives up on the request that is on its way, if one is, and makes it again later.
    pub(super) fn client_retries(&mut self) {
        if self.client.connection.take().is_some() {
            self.client.is_retry = true;
        }
        self.schedule_client_turn();
    }

    pub(super) fn client_receives(&mut self, id: ConnectionId, packet: ToPeer) {
        let ToPeer::Reply(reply) = packet else {
            return;
        };
        self.network.sever(id);
        if let Err(refusal) = reply {
            self.audit.violated(format!(
                "the registry refused what the scenario asks: {refusal}"
            ));
        }

        self.client.requests.pop_front();
        self.client.connection = None;
        self.client.is_retry = false;
        self.client_turn();
    }
}
