//! How the fronts reach the state machine: through the gate, and then through one inbox.

use std::sync::Arc;

use tenon_proto::requests::{Refusal, RefusalKind, Reply, Request, Upload};
use tenon_proto::stream::{FromNode, ToNode};
use tokio::sync::{Semaphore, mpsc, oneshot, watch};

use super::metrics::Metrics;
use crate::gate::{Gate, Verified};
use crate::machine::{ConnectionId, Input, NodeMessage, Registry};

/// Whoever has an input for a full inbox waits, and gRPC's flow control passes that on to its peer.
pub(super) const INBOX: usize = 4_096;
/// A component up to this size is checked on the spot. A larger one gets a thread, one of a few.
const CHECKED_IN_LINE: usize = 4 << 10;
const CHECKS_AT_ONCE: usize = 4;

pub(super) type Respond = Box<dyn FnOnce(Result<Reply, Refusal>) + Send>;
pub(super) type Visit = Box<dyn FnOnce(&mut Registry) + Send>;

pub(super) enum Command {
    Call(Box<Request<Verified>>, Respond),
    Attach(ConnectionId, mpsc::Sender<ToNode>),
    Input(Input),
    /// Is run when nothing is uncommitted.
    Visit(Visit),
    ShutDown,
}

#[derive(Clone)]
pub(super) struct Handle {
    commands: mpsc::Sender<Command>,
    /// Why the registry does not lead, if it does not.
    standing: watch::Receiver<Result<(), Refusal>>,
    gate: Arc<Gate>,
    checks: Arc<Semaphore>,
    pub metrics: Arc<Metrics>,
}

pub(super) fn stopping() -> Refusal {
    RefusalKind::Unavailable.because("the registry is shutting down")
}

fn unanswered() -> Refusal {
    RefusalKind::InDoubt.because("it stopped with the request in hand")
}

impl Handle {
    pub fn new(
        commands: mpsc::Sender<Command>,
        standing: watch::Receiver<Result<(), Refusal>>,
        gate: Arc<Gate>,
        metrics: Arc<Metrics>,
    ) -> Handle {
        Handle {
            commands,
            standing,
            gate,
            checks: Arc::new(Semaphore::new(CHECKS_AT_ONCE)),
            metrics,
        }
    }

    pub fn leads(&self) -> Result<(), Refusal> {
        self.standing.borrow().clone()
    }

    pub fn standing(&self) -> watch::Receiver<Result<(), Refusal>> {
        self.standing.clone()
    }

    pub async fn send(&self, command: Command) -> Result<(), Refusal> {
        self.commands.send(command).await.map_err(|_| stopping())
    }

    /// Returns once the request has its place in the order, which is before it is answered.
    pub async fn begin(&self, request: Request, respond: Respond) {
        let size = request.component().map_or(0, |upload| match upload {
            Upload::Source(source) => source.text().len(),
            Upload::Encoded(component) => component.bytes().len(),
        });
        let admitted = async {
            self.leads()?;
            let request = self
                .at_gate(size, |gate| request.try_map(|upload| gate.admit(upload)))
                .await??;
            Ok((
                request,
                self.commands.reserve().await.map_err(|_| stopping())?,
            ))
        };
        match admitted.await {
            Ok((request, place)) => place.send(Command::Call(Box::new(request), respond)),
            Err(refusal) => respond(Err(refusal)),
        }
    }

    pub async fn call(&self, request: Request) -> Result<Reply, Refusal> {
        let (reply, replied) = oneshot::channel();
        self.begin(request, Box::new(|answer| drop(reply.send(answer))))
            .await;
        replied.await.unwrap_or_else(|_| Err(unanswered()))
    }

    /// Does `work` on the committed state, while nothing else is handled.
    pub async fn visit<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Registry) -> T + Send + 'static,
    ) -> Result<T, Refusal> {
        self.leads()?;
        let (reply, replied) = oneshot::channel();
        self.send(Command::Visit(Box::new(|registry| {
            drop(reply.send(work(registry)))
        })))
        .await?;
        replied.await.map_err(|_| unanswered())
    }

    pub async fn check(&self, message: FromNode) -> Result<NodeMessage, Refusal> {
        let size = message
            .components()
            .map(|component| component.bytes().len())
            .sum();
        self.at_gate(size, |gate| {
            message.map(|component| gate.admit_encoded(component))
        })
        .await
    }

    /// Runs a check whose cost grows with `size`, without keeping the connections waiting.
    pub async fn at_gate<T: Send + 'static>(
        &self,
        size: usize,
        check: impl FnOnce(&Gate) -> T + Send + 'static,
    ) -> Result<T, Refusal> {
        if size <= CHECKED_IN_LINE {
            return Ok(check(&self.gate));
        }
        let (gate, permit) = (
            self.gate.clone(),
            self.checks
                .clone()
                .acquire_owned()
                .await
                .map_err(|_| stopping())?,
        );
        tokio::task::spawn_blocking(move || (check(&gate), drop(permit)).0)
            .await
            .map_err(|_| stopping())
    }
}
