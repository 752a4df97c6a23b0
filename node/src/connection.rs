//! The shell around the state machine: it keeps a stream to the registry open, and gives the jobs their turns.

use std::time::{Duration, Instant};

use tenon_lang::options::JobOptions;
use tenon_lang::text::one_line;
use tenon_proto::MESSAGE_LIMIT;
use tenon_proto::client::{ClientError, Dialer};
use tenon_proto::runtime::LocalBoxFuture;
use tenon_proto::stream::{HEARTBEAT, SILENCE, ToNode};
use tenon_proto::wire::v1;
use tenon_proto::wire::v1::nodes_client::NodesClient;
use tokio::sync::mpsc;
use tokio::time::{MissedTickBehavior, timeout};
use tokio_stream::wrappers::ReceiverStream;
use tonic::Streaming;

use crate::machine::{LinkError, Node};

/// The node's window keeps far fewer messages than this on their way.
const OUTBOX_CAPACITY: usize = 1 << 22;
/// How long jobs run before the connection is looked at again.
const BURST: Duration = Duration::from_micros(500);
/// How long what has been sent may take to leave, once the node has been told to stop.
const DRAIN_TIMEOUT: Duration = Duration::from_secs(2);

#[derive(Debug, thiserror::Error)]
pub enum NodeError {
    #[error(transparent)]
    Client(#[from] ClientError),
    #[error(transparent)]
    Link(#[from] LinkError),
}

impl NodeError {
    fn is_transient(&self) -> bool {
        match self {
            NodeError::Client(error) => error.is_transient(),
            NodeError::Link(LinkError::Silent) => true,
            NodeError::Link(LinkError::Refused(_)) => false,
        }
    }
}

/// Runs a node until `shutdown`, or until a registry refuses it. It waits for a registry that is not up.
/// `on_welcome` is told the address each time a registry lets it in.
pub fn run<'a>(
    dialer: &'a Dialer,
    name: String,
    defaults: JobOptions,
    on_welcome: impl FnMut(&str) + 'a,
    shutdown: impl Future<Output = ()> + 'a,
) -> LocalBoxFuture<'a, Result<(), NodeError>> {
    run_boxed(
        dialer,
        name,
        defaults,
        Box::new(on_welcome),
        Box::pin(shutdown),
    )
}

/// Not generic, so that the node's loop is compiled in this crate and not in the caller's.
fn run_boxed<'a>(
    dialer: &'a Dialer,
    name: String,
    defaults: JobOptions,
    on_welcome: Box<dyn FnMut(&str) + 'a>,
    shutdown: LocalBoxFuture<'a, ()>,
) -> LocalBoxFuture<'a, Result<(), NodeError>> {
    let (_, session) = uuid::Uuid::new_v4().as_u64_pair();
    let shell = Shell {
        node: Node::new(name, session, defaults),
        start: Instant::now(),
        dialer,
        on_welcome,
        shutdown,
        has_warned: false,
    };
    Box::pin(shell.run())
}

struct Shell<'a> {
    node: Node,
    /// The node's time is counted from here.
    start: Instant,
    dialer: &'a Dialer,
    on_welcome: Box<dyn FnMut(&str) + 'a>,
    shutdown: LocalBoxFuture<'a, ()>,
    /// One outage gets one warning, however many attempts it takes.
    has_warned: bool,
}

impl Shell<'_> {
    async fn run(mut self) -> Result<(), NodeError> {
        loop {
            let error = match self.serve_connection().await {
                Err(error) if error.is_transient() => error,
                ended => return ended,
            };
            if !self.has_warned {
                tracing::warn!("{}; waiting for it", one_line(&error.to_string()));
                self.has_warned = true;
            }

            let backoff = self.node.disconnected();
            tokio::select! {
                () = tokio::time::sleep(backoff) => {}
                () = &mut self.shutdown => return Ok(()),
            }
        }
    }

    /// It ends well only on shutdown.
    async fn serve_connection(&mut self) -> Result<(), NodeError> {
        let mut stream = tokio::select! {
            opened = Stream::open(self.dialer, &mut self.node, self.start) => opened?,
            () = &mut self.shutdown => return Ok(()),
        };

        let mut ticks = tokio::time::interval(HEARTBEAT / 4);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let mut was_welcomed = false;
        loop {
            tokio::select! {
                biased;
                _ = ticks.tick() => self.node.tick(self.start.elapsed())?,
                message = stream.receive() => {
                    self.node.receive(self.start.elapsed(), message?)?;
                    // A stream that never pauses must not keep the jobs from their turns.
                    self.node.take_turn();
                }
                () = &mut self.shutdown => break,
                // Yielding lets the runtime look at the sockets.
                () = tokio::task::yield_now(), if self.node.has_work() => self.run_burst(),
            }
            flush(&mut self.node, &stream.outbound, &stream.address)?;

            if !was_welcomed && self.node.is_welcome() {
                was_welcomed = true;
                self.has_warned = false;
                (self.on_welcome)(&stream.address);
            }
        }

        stream.close().await;
        Ok(())
    }

    fn run_burst(&mut self) {
        let began = Instant::now();
        while self.node.has_work() && began.elapsed() < BURST {
            self.node.take_turn();
        }
    }
}

/// Both directions of one call of `Attach`.
struct Stream {
    address: String,
    outbound: mpsc::Sender<v1::FromNode>,
    inbound: Streaming<v1::ToNode>,
}

impl Stream {
    async fn open(dialer: &Dialer, node: &mut Node, start: Instant) -> Result<Stream, NodeError> {
        let leader = dialer.find_leader().await?;
        let address = leader.address;

        // The registry answers the call only when it has read the hello, so that must be waiting already.
        let (outbound, messages) = mpsc::channel(OUTBOX_CAPACITY);
        node.connected(start.elapsed());
        flush(node, &outbound, &address)?;

        let mut stub = NodesClient::new(leader.transport).max_decoding_message_size(MESSAGE_LIMIT);
        let inbound = match timeout(SILENCE, stub.attach(ReceiverStream::new(messages))).await {
            Ok(Ok(response)) => response.into_inner(),
            Ok(Err(status)) => return Err(ClientError::from_status(&address, &status).into()),
            Err(_) => return Err(LinkError::Silent.into()),
        };
        Ok(Stream {
            address,
            outbound,
            inbound,
        })
    }

    async fn receive(&mut self) -> Result<ToNode, ClientError> {
        match self.inbound.message().await {
            Ok(Some(message)) => Ok(message.try_into()?),
            Ok(None) => Err(lost(&self.address, "it closed the stream")),
            Err(status) => Err(ClientError::from_status(&self.address, &status)),
        }
    }

    /// The registry closes its side once it has stored all that came before the end of ours.
    async fn close(mut self) {
        drop(self.outbound);
        let drained = async { while let Ok(Some(_)) = self.inbound.message().await {} };
        let _ = timeout(DRAIN_TIMEOUT, drained).await;
    }
}

fn flush(
    node: &mut Node,
    outbound: &mpsc::Sender<v1::FromNode>,
    address: &str,
) -> Result<(), ClientError> {
    for message in node.take_outbox() {
        if outbound.try_send(message.into()).is_err() {
            return Err(lost(address, "it takes no more messages"));
        }
    }
    Ok(())
}

fn lost(address: &str, cause: &str) -> ClientError {
    ClientError::Lost {
        address: address.to_owned(),
        cause: cause.to_owned(),
    }
}
