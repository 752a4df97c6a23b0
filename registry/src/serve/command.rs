//! What the fronts put in the state machine's inbox.

use tenon_proto::requests::{Refusal, Reply, Request};
use tenon_proto::stream::FromNode;
use tokio::sync::oneshot;

use super::budget::Room;
use super::outbox::Outbox;
use crate::gate::Verified;
use crate::machine::{ConnectionId, Input, Registry};

/// Whoever has a command for a full inbox waits, and gRPC's flow control passes that on to its peer.
pub(super) const INBOX_CAPACITY: usize = 4_096;
/// To store a component up to this size adds little to a commit.
pub(super) const SMALL_COMPONENT_BYTES: u64 = 256 << 10;

/// Takes the answer to one request.
pub(super) trait Responder: Send {
    fn respond(self: Box<Self>, answer: Result<Reply, Refusal>);

    /// Whether nobody waits for the answer any more.
    fn has_gone(&self) -> bool;
}

impl Responder for oneshot::Sender<Result<Reply, Refusal>> {
    fn respond(self: Box<Self>, answer: Result<Reply, Refusal>) {
        // The caller may have gone away.
        let _ = self.send(answer);
    }

    fn has_gone(&self) -> bool {
        self.is_closed()
    }
}

pub(super) type Visit = Box<dyn FnOnce(&mut Registry) + Send>;

pub(super) enum Command {
    Call(Box<Request<Verified>>, Box<dyn Responder>, Room),
    /// A node has opened a stream, and this is where its messages go.
    Attach(ConnectionId, Outbox),
    Input(Input, Room),
    /// Is run when nothing is uncommitted.
    Visit(Visit),
    ShutDown,
}

impl Command {
    /// Whether its cost is about that of one small commit, whatever the registry holds.
    pub fn is_quick(&self) -> bool {
        let is_small = |component: &Verified| component.info.size <= SMALL_COMPONENT_BYTES;
        match self {
            Command::Call(request, ..) => match **request {
                Request::Prune | Request::GetStatus { .. } | Request::Move { .. } => false,
                _ => request.component().is_none_or(is_small),
            },
            // A node that comes or goes touches every one of its jobs.
            Command::Input(Input::Node(_, FromNode::Hello(_)) | Input::Disconnected(_), _) => false,
            Command::Input(Input::Node(_, message), _) => {
                message.components().flatten().all(is_small)
            }
            Command::Visit(_) => false,
            Command::Input(..) | Command::Attach(..) | Command::ShutDown => true,
        }
    }
}
