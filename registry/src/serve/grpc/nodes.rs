//! The service that nodes call, which `node.proto` describes.

use std::pin::Pin;
use std::sync::atomic::{AtomicU64, Ordering};

use tenon_proto::requests::RefusalKind;
use tenon_proto::stream::{FromNode, Hello, SILENCE};
use tenon_proto::wire::v1;
use tokio::time::timeout;
use tokio_stream::{Stream, StreamExt};
use tonic::{Response, Status, Streaming};

use super::admission::{caller, peer};
use super::relay::Relay;
use crate::machine::{ConnectionId, Limits};
use crate::serve::handle::Handle;
use crate::serve::outbox::Outbox;

pub(super) struct NodeService {
    handle: Handle,
    /// The most messages that wait to go to one node.
    outbox_capacity: usize,
    next_connection: AtomicU64,
}

impl NodeService {
    pub fn new(handle: Handle, limits: Limits) -> NodeService {
        // One node may have all the jobs, and each has at most a few messages on their way.
        let outbox_capacity = limits.live_jobs.min(100_000_000) * 4 + 1_024;
        NodeService {
            handle,
            outbox_capacity: usize::try_from(outbox_capacity).unwrap_or(1 << 28),
            next_connection: AtomicU64::new(0),
        }
    }
}

#[tonic::async_trait]
impl v1::nodes_server::Nodes for NodeService {
    type AttachStream = Pin<Box<dyn Stream<Item = Result<v1::ToNode, Status>> + Send>>;

    async fn attach(
        &self,
        call: tonic::Request<Streaming<v1::FromNode>>,
    ) -> Result<Response<Self::AttachStream>, Status> {
        let caller = caller(&call)?;
        let peer = peer(&call)?.clone();
        let mut inbound = call.into_inner();
        let hello = read_hello(&mut inbound).await?;
        caller.may_attach_as(&hello.name)?;
        self.handle.require_leader()?;
        peer.expect_heartbeats();

        let (outbox, messages) = Outbox::new(self.outbox_capacity);
        let relay = Relay {
            handle: self.handle.clone(),
            connection: ConnectionId(self.next_connection.fetch_add(1, Ordering::Relaxed)),
            progress: peer.progress.clone(),
            backlog: outbox.backlog.clone(),
        };
        tokio::spawn(relay.run(hello, inbound, outbox));
        Ok(Response::new(Box::pin(messages.map(Ok))))
    }
}

async fn read_hello(inbound: &mut Streaming<v1::FromNode>) -> Result<Hello, Status> {
    if let Ok(first) = timeout(SILENCE, inbound.message()).await
        && let Some(first) = first?
        && let FromNode::Hello(hello) = FromNode::try_from(first)?
    {
        return Ok(hello);
    }
    Err(RefusalKind::Invalid
        .because("a node's first message is its hello")
        .into())
}
