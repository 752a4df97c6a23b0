//! The service that nodes call, which `node.proto` describes.

use std::pin::{Pin, pin};
use std::sync::atomic::{AtomicU64, Ordering};

use tenon_proto::requests::{Refusal, RefusalKind};
use tenon_proto::stream::{FromNode, HEARTBEAT, Hello, SILENCE, ToNode};
use tenon_proto::wire::v1;
use tokio::sync::mpsc;
use tokio::time::timeout;
use tokio_stream::wrappers::ReceiverStream;
use tokio_stream::{Stream, StreamExt};
use tonic::{Response, Status, Streaming};

use super::admission::caller;
use crate::machine::{ConnectionId, Input, Limits, NodeMessage};
use crate::serve::command::Command;
use crate::serve::handle::Handle;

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
        let mut inbound = call.into_inner();
        let hello = read_hello(&mut inbound).await?;
        caller.may_attach_as(&hello.name)?;
        self.handle.require_leader()?;

        let relay = Relay {
            handle: self.handle.clone(),
            connection: ConnectionId(self.next_connection.fetch_add(1, Ordering::Relaxed)),
        };
        let (outbox, outbound) = mpsc::channel(self.outbox_capacity);
        tokio::spawn(relay.run(hello, inbound, outbox));

        let messages = ReceiverStream::new(outbound).map(|message| Ok(message.into()));
        Ok(Response::new(Box::pin(messages)))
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

/// Passes the messages of one node's stream through the gate to the state machine, in order.
struct Relay {
    handle: Handle,
    connection: ConnectionId,
}

impl Relay {
    async fn run(
        self,
        hello: Hello,
        inbound: Streaming<v1::FromNode>,
        outbox: mpsc::Sender<ToNode>,
    ) {
        if let Err(status) = self.forward(hello, inbound, outbox).await {
            tracing::debug!(
                connection = self.connection.0,
                "a node's stream has ended: {:?}",
                status.message()
            );
        }
        // This fails only if the registry has stopped, and then nobody needs to know.
        let _ = self.input(Input::Disconnected(self.connection)).await;
    }

    async fn forward(
        &self,
        hello: Hello,
        mut inbound: Streaming<v1::FromNode>,
        outbox: mpsc::Sender<ToNode>,
    ) -> Result<(), Status> {
        self.handle
            .send(Command::Attach(self.connection, outbox))
            .await?;
        self.input(Input::Node(self.connection, FromNode::Hello(hello)))
            .await?;

        while let Some(message) = inbound.message().await? {
            let message = FromNode::try_from(message)?;
            // The token was checked against the name in the first hello only.
            if matches!(message, FromNode::Hello(_)) {
                return Err(RefusalKind::Invalid
                    .because("a node says hello once")
                    .into());
            }
            let checked = self.check(message).await?;
            self.input(Input::Node(self.connection, checked)).await?;
        }
        Ok(())
    }

    /// The node's heartbeats wait behind a long check, so the relay vouches for it meanwhile.
    async fn check(&self, message: FromNode) -> Result<NodeMessage, Refusal> {
        let mut check = pin!(self.handle.check_message(message));
        loop {
            match timeout(HEARTBEAT, &mut check).await {
                Ok(checked) => return checked,
                Err(_) => self.input(Input::StillThere(self.connection)).await?,
            }
        }
    }

    async fn input(&self, input: Input) -> Result<(), Refusal> {
        self.handle.send(Command::Input(input)).await
    }
}
