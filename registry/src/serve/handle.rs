//! How the fronts reach the state machine: through the gate, and then through one inbox.

use std::sync::Arc;

use tenon_proto::requests::{Refusal, RefusalKind, Reply, Request, Upload};
use tenon_proto::runtime::BoxFuture;
use tokio::sync::{mpsc, oneshot, watch};

use super::budget::{Intake, Room, WhenFull};
use super::checks::Checks;
use super::command::{Command, Responder, SMALL_COMPONENT_BYTES};
use super::error::shutting_down;
use super::metrics::Metrics;
use crate::gate::{Gate, Verified};
use crate::machine::Registry;

/// A request that waits for a thread counts as at least this many bytes, which bounds their number too.
const LEAST_CHECK_BYTES: usize = 32 << 10;

/// `Ok` while this registry leads, and otherwise what to tell those who call it.
pub(super) type Readiness = Result<(), Refusal>;

/// A way to ask a running registry. It does not ask who is calling: the front must have done that.
#[derive(Clone)]
pub struct Handle {
    commands: mpsc::Sender<Command>,
    readiness: watch::Receiver<Readiness>,
    pub(super) checks: Checks,
    pub(super) intake: Intake,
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
            checks: Checks::new(gate),
            intake: Intake::new(),
            metrics,
        }
    }

    pub fn metrics(&self) -> &Metrics {
        &self.metrics
    }

    /// For a request without a component.
    pub fn call(&self, request: Request) -> BoxFuture<'_, Result<Reply, Refusal>> {
        self.call_of_size(request, 0)
    }

    /// `bytes` is the size of the message that the request came in.
    pub(super) fn call_of_size(
        &self,
        request: Request,
        bytes: usize,
    ) -> BoxFuture<'_, Result<Reply, Refusal>> {
        Box::pin(async move {
            let (sender, reply) = oneshot::channel();
            self.enqueue(request, bytes, WhenFull::Refuse, Box::new(sender))
                .await;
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

    /// Does `work` on another thread, one of the few that also check components.
    pub async fn on_a_thread<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Gate) -> T + Send + 'static,
    ) -> Result<T, Refusal> {
        self.checks.on_a_thread(work).await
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
    pub(super) async fn enqueue(
        &self,
        request: Request,
        bytes: usize,
        when_full: WhenFull,
        responder: Box<dyn Responder>,
    ) {
        let (request, room) = match self.check(request, bytes, when_full).await {
            Ok(checked) => checked,
            Err(refusal) => return responder.respond(Err(refusal)),
        };
        // The slot is reserved first, since a failed send would take the responder with it.
        match self.commands.reserve().await {
            Ok(slot) => slot.send(Command::Call(Box::new(request), responder, room)),
            Err(_) => responder.respond(Err(shutting_down())),
        }
    }

    async fn check(
        &self,
        request: Request,
        bytes: usize,
        when_full: WhenFull,
    ) -> Result<(Request<Verified>, Room), Refusal> {
        self.require_leader()?;
        let quick = request
            .component()
            .and_then(|upload| self.checks.on_the_spot(upload));
        if quick.is_none() && request.component().is_some() {
            let room = self
                .intake
                .room_for(bytes.max(LEAST_CHECK_BYTES), when_full)
                .await?;
            return Box::pin(self.check_on_a_thread(request, room)).await;
        }

        let room = self.intake.room_for(bytes, when_full).await?;
        let request = request.try_map(|_: Upload| quick.ok_or_else(unanswered))?;
        Ok((request, room))
    }

    /// The room goes to the thread and back, since a check runs on when its caller gives up.
    async fn check_on_a_thread(
        &self,
        request: Request,
        room: Room,
    ) -> Result<(Request<Verified>, Room), Refusal> {
        let check = |gate: &Gate| (request.try_map(|upload| gate.admit(upload)), room);
        let (request, room) = self.on_a_thread(check).await?;
        let request = request?;
        if request
            .component()
            .is_none_or(|new| new.info.size <= SMALL_COMPONENT_BYTES)
        {
            return Ok((request, room));
        }

        // The machine will ask whether a repeated request has the same program, which means decoding both.
        let (old, request) = self
            .visit(|registry| (registry.compared_with(&request), request))
            .await
            .map_err(|_| RefusalKind::Unavailable.because("the registry no longer leads"))?;
        let Some(old) = old else {
            return Ok((request, room));
        };
        let compare = move |_: &Gate| {
            (
                request.try_map(|new| Ok::<_, Refusal>(new.compared_to(&old))),
                room,
            )
        };
        let (request, room) = self.on_a_thread(compare).await?;
        Ok((request?, room))
    }
}

fn unanswered() -> Refusal {
    RefusalKind::InDoubt.because("it stopped with the request in hand")
}
