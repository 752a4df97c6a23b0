//! How the fronts reach the state machine: through the gate, and then through one inbox.

use std::sync::Arc;

use tenon_proto::requests::{Refusal, RefusalKind, Reply, Request, Upload};
use tenon_proto::runtime::BoxFuture;
use tenon_proto::stream::FromNode;
use tokio::sync::{Semaphore, mpsc, oneshot, watch};

use super::command::{Command, Respond, shutting_down};
use super::metrics::Metrics;
use crate::gate::{Gate, Verified};
use crate::machine::{NodeMessage, Registry};

/// A component up to this size is checked on the spot. A larger one gets a thread, one of a few.
const INLINE_CHECK_BYTES: usize = 4 << 10;
const MAX_CONCURRENT_CHECKS: usize = 4;

/// `Ok` while this registry leads, and otherwise what to tell those who call it.
pub(super) type Readiness = Result<(), Refusal>;

/// A way to ask a running registry. It does not ask who is calling: the front must have done that.
#[derive(Clone)]
pub struct Handle {
    commands: mpsc::Sender<Command>,
    readiness: watch::Receiver<Readiness>,
    gate: Arc<Gate>,
    checks: Arc<Semaphore>,
    metrics: Arc<Metrics>,
}

impl Handle {
    pub(super) fn new(
        commands: mpsc::Sender<Command>,
        readiness: watch::Receiver<Readiness>,
        gate: Arc<Gate>,
        metrics: Arc<Metrics>,
    ) -> Handle {
        Handle {
            commands,
            readiness,
            gate,
            checks: Arc::new(Semaphore::new(MAX_CONCURRENT_CHECKS)),
            metrics,
        }
    }

    pub fn metrics(&self) -> &Metrics {
        &self.metrics
    }

    pub fn call(&self, request: Request) -> BoxFuture<'_, Result<Reply, Refusal>> {
        Box::pin(async move {
            let (sender, reply) = oneshot::channel();
            let respond = Box::new(|answer| {
                // The caller may have gone away.
                let _ = sender.send(answer);
            });
            self.enqueue(request, respond).await;
            reply.await.unwrap_or_else(|_| Err(unanswered()))
        })
    }

    /// Does `work` on the committed state, while nothing else is handled.
    pub async fn visit<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Registry) -> T + Send + 'static,
    ) -> Result<T, Refusal> {
        self.require_leader()?;
        let (sender, result) = oneshot::channel();
        let visit = Box::new(|registry: &mut Registry| {
            let _ = sender.send(work(registry));
        });
        self.send(Command::Visit(visit)).await?;
        result.await.map_err(|_| unanswered())
    }

    /// Runs a check whose cost grows with `size`, without keeping the connections waiting.
    pub async fn at_gate<T: Send + 'static>(
        &self,
        size: usize,
        check: impl FnOnce(&Gate) -> T + Send + 'static,
    ) -> Result<T, Refusal> {
        if size <= INLINE_CHECK_BYTES {
            return Ok(check(&self.gate));
        }

        let (sender, result) = oneshot::channel();
        let work = Box::new(|gate: &Gate| {
            let _ = sender.send(check(gate));
        });
        self.spawn_check(work).await?;
        result.await.map_err(|_| shutting_down())
    }

    async fn spawn_check(&self, check: Box<dyn FnOnce(&Gate) + Send>) -> Result<(), Refusal> {
        let permit = self
            .checks
            .clone()
            .acquire_owned()
            .await
            .map_err(|_| shutting_down())?;
        let gate = self.gate.clone();
        tokio::task::spawn_blocking(move || {
            check(&gate);
            // The thread holds the permit, for it runs on even if its caller gives up.
            drop(permit);
        });
        Ok(())
    }

    pub(super) fn require_leader(&self) -> Result<(), Refusal> {
        self.readiness.borrow().clone()
    }

    pub(super) fn watch_readiness(&self) -> watch::Receiver<Readiness> {
        self.readiness.clone()
    }

    pub(super) async fn send(&self, command: Command) -> Result<(), Refusal> {
        self.commands
            .send(command)
            .await
            .map_err(|_| shutting_down())
    }

    /// Returns once the request has its place in the order, which is before it is answered.
    pub(super) async fn enqueue(&self, request: Request, respond: Respond) {
        let request = match self.check_request(request).await {
            Ok(request) => Box::new(request),
            Err(refusal) => return respond(Err(refusal)),
        };
        // The slot is reserved first, since a failed send would take `respond` with it.
        match self.commands.reserve().await {
            Ok(slot) => slot.send(Command::Call(request, respond)),
            Err(_) => respond(Err(shutting_down())),
        }
    }

    async fn check_request(&self, request: Request) -> Result<Request<Verified>, Refusal> {
        self.require_leader()?;
        let size = match request.component() {
            Some(Upload::Source(source)) => source.text().len(),
            Some(Upload::Encoded(component)) => component.bytes().len(),
            None => 0,
        };
        self.at_gate(size, |gate| request.try_map(|upload| gate.admit(upload)))
            .await?
    }

    /// A component that the gate refuses stays in the message as its refusal, which ends only the job that sent it.
    pub(super) async fn check_message(&self, message: FromNode) -> Result<NodeMessage, Refusal> {
        let size = message
            .components()
            .map(|component| component.bytes().len())
            .sum();
        self.at_gate(size, |gate| {
            message.map(|component| gate.admit_encoded(component))
        })
        .await
    }
}

fn unanswered() -> Refusal {
    RefusalKind::InDoubt.because("it stopped with the request in hand")
}
