//! What goes into the machine, and what comes out.

use std::time::Duration;

use tenon_lang::verdict::{Policy, Reason};
use tenon_proto::model::Event;
use tenon_proto::requests::{Refusal, Reply, Request};
use tenon_proto::stream::{FromNode, ToNode};

use crate::gate::Verified;
use crate::store::StoreError;

/// One stream from a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ConnectionId(pub u64);

/// One request from a client. Each gets exactly one reply, unless it is abandoned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CallId(pub u64);

/// A component that a job has sent, or why the gate refused it.
pub(super) type Checked = Result<Verified, Refusal>;

/// A node's message after the gate.
pub type NodeMessage = FromNode<Checked>;

#[derive(Debug)]
pub enum Input {
    Request(CallId, Box<Request<Verified>>),
    /// The caller has gone. If its call is being held, that is dropped without a reply.
    Abandoned(CallId),
    Node(ConnectionId, NodeMessage),
    /// The node's next message has come, but is still being checked.
    StillThere(ConnectionId),
    Disconnected(ConnectionId),
    /// Only time has passed.
    Tick,
}

#[derive(Debug)]
pub enum Output {
    Reply(CallId, Result<Reply, Refusal>),
    ToNode(ConnectionId, ToNode),
    Close(ConnectionId),
    Event(Event),
    /// For metrics. `latency` is from the send to the verdict, for a component from a queue.
    Judged {
        policy: Policy,
        problems: Vec<Reason>,
        latency: Option<Duration>,
    },
    /// Nothing since the last commit has happened. The registry goes on from what is stored.
    StoreFailed(StoreError),
}
