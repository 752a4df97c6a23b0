//! The shell around the state machine: it keeps a stream to the registry open, and gives the jobs their turns.

use std::time::{Duration, Instant};

use tenon_lang::options::JobOptions;
use tenon_lang::text::one_line;
use tenon_proto::MESSAGE_LIMIT;
use tenon_proto::client::{ClientError, Dialer};
use tenon_proto::stream::{HEARTBEAT, SILENCE};
use tenon_proto::wire::v1;
use tenon_proto::wire::v1::nodes_client::NodesClient;
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;

use crate::machine::{Node, Trouble};

/// The node's window keeps far fewer messages than this on their way.
const OUTBOX: usize = 1 << 22;
/// How long jobs run before the connection is looked at again.
const BURST: Duration = Duration::from_micros(500);
/// How long what has been sent may take to leave, once the node has been told to stop.
const DRAIN: Duration = Duration::from_secs(2);

#[derive(Debug, thiserror::Error)]
pub enum NodeError {
    #[error(transparent)]
    Client(#[from] ClientError),
    #[error(transparent)]
    Trouble(#[from] Trouble),
}

impl NodeError {
    fn is_transient(&self) -> bool {
        match self {
            NodeError::Client(error) => error.is_transient(),
            NodeError::Trouble(trouble) => *trouble == Trouble::Silent,
        }
    }
}

/// Runs a node until `shutdown`, or until a registry refuses it. It waits for a registry that is not up.
/// `on_welcome` is told the address each time a registry lets it in.
pub async fn run(
    dialer: &Dialer,
    name: String,
    defaults: JobOptions,
    mut on_welcome: impl FnMut(&str),
    shutdown: impl Future<Output = ()>,
) -> Result<(), NodeError> {
    let mut shell = Shell {
        node: Node::new(name, uuid::Uuid::new_v4().as_u64_pair().1, defaults),
        start: Instant::now(),
    };
    let (mut shutdown, mut has_complained) = (std::pin::pin!(shutdown), false);
    loop {
        let welcomed = |address: &str| {
            has_complained = false;
            on_welcome(address);
        };
        let error = match shell.attach(dialer, welcomed, shutdown.as_mut()).await {
            Err(error) if error.is_transient() => error,
            ended => return ended,
        };
        if !std::mem::replace(&mut has_complained, true) {
            tracing::warn!("{}; waiting for it", one_line(&error.to_string()));
        }
        tokio::select! {
            () = tokio::time::sleep(shell.node.disconnected()) => {}
            () = &mut shutdown => break,
        }
    }
    Ok(())
}

struct Shell {
    node: Node,
    start: Instant,
}

impl Shell {
    /// Serves one connection. It ends well only on `shutdown`.
    async fn attach(
        &mut self,
        dialer: &Dialer,
        welcomed: impl FnOnce(&str),
        mut shutdown: std::pin::Pin<&mut impl Future<Output = ()>>,
    ) -> Result<(), NodeError> {
        let (address, transport) = tokio::select! {
            leader = dialer.find_leader() => leader?,
            () = &mut shutdown => return Ok(()),
        };
        let address = address.as_str();
        let lost = |cause: &str| ClientError::Lost {
            address: address.to_owned(),
            cause: cause.to_owned(),
        };
        let failed = |status| ClientError::from_status(address, &status);
        let (outbox, outbound) = mpsc::channel::<v1::FromNode>(OUTBOX);
        let flush = |node: &mut Node| {
            node.take_outbox().into_iter().try_for_each(|it| {
                outbox
                    .try_send(it.into())
                    .map_err(|_| lost("it takes no more messages"))
            })
        };
        let opening = async {
            let mut client = NodesClient::new(transport).max_decoding_message_size(MESSAGE_LIMIT);
            self.node.connected(self.start.elapsed());
            flush(&mut self.node)?;
            let opened =
                tokio::time::timeout(SILENCE, client.attach(ReceiverStream::new(outbound))).await;
            Ok::<_, NodeError>(
                opened
                    .map_err(|_| Trouble::Silent)?
                    .map_err(failed)?
                    .into_inner(),
            )
        };
        let mut inbound = tokio::select! {
            opened = opening => opened?,
            () = &mut shutdown => return Ok(()),
        };

        let (mut ticks, mut welcomed) = (tokio::time::interval(HEARTBEAT / 4), Some(welcomed));
        ticks.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
        loop {
            tokio::select! {
                biased;
                _ = ticks.tick() => self.node.tick(self.start.elapsed())?,
                message = inbound.message() => {
                    let message = message.map_err(failed)?.ok_or_else(|| lost("it closed the stream"))?;
                    self.node.receive(self.start.elapsed(), message.try_into().map_err(ClientError::from)?)?;
                    // A stream that never pauses must not keep the jobs from their turns.
                    self.node.take_turn();
                }
                () = &mut shutdown => break,
                // Yielding lets the runtime look at the sockets.
                () = tokio::task::yield_now(), if self.node.has_work() => {
                    let began = Instant::now();
                    while self.node.has_work() && began.elapsed() < BURST {
                        self.node.take_turn();
                    }
                }
            }
            flush(&mut self.node)?;
            if self.node.is_welcome() {
                welcomed
                    .take()
                    .into_iter()
                    .for_each(|welcomed| welcomed(address));
            }
        }
        // The registry closes its side once it has stored all that came before the end of ours.
        drop(outbox);
        let _ = tokio::time::timeout(DRAIN, async {
            while let Ok(Some(_)) = inbound.message().await {}
        })
        .await;
        Ok(())
    }
}
