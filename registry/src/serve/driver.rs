//! One turn of the state machine: it takes the inputs that have gathered, commits once, and passes on the outputs.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use foldhash::HashMap;
use tenon_proto::model::Time;
use tenon_proto::requests::{RefusalKind, Request};
use tenon_proto::stream::{FromNode, ToNode};
use tokio::sync::mpsc;

use super::handle::{Command, Respond};
use super::log;
use super::metrics::Metrics;
use crate::machine::{CallId, ConnectionId, Input, Limits, Output, Registry};
use crate::store::{Store, StoreError};

/// A turn commits early once it has this much to write.
const BATCH_BYTES: usize = 8 << 20;

/// The time since 1970, which never runs backwards within a process.
struct Clock(Time, Instant);

impl Clock {
    fn start() -> Clock {
        Clock(
            SystemTime::now()
                .duration_since(SystemTime::UNIX_EPOCH)
                .unwrap_or_default(),
            Instant::now(),
        )
    }

    fn now(&self) -> Time {
        self.0 + self.1.elapsed()
    }
}

pub(super) struct Driver {
    pub registry: Registry,
    clock: Clock,
    calls: HashMap<CallId, Respond>,
    last_call: u64,
    nodes: HashMap<ConnectionId, mpsc::Sender<ToNode>>,
    metrics: Arc<Metrics>,
}

impl Command {
    /// Whether its cost is about that of one small commit, whatever the registry holds.
    fn is_quick(&self) -> bool {
        const SMALL: u64 = 256 << 10;
        match self {
            Command::Call(request, _) => {
                !matches!(
                    **request,
                    Request::Prune | Request::GetStatus { .. } | Request::Move { .. }
                ) && request.component().is_none_or(|it| it.info.size <= SMALL)
            }
            Command::Input(Input::Node(_, FromNode::Hello(_)) | Input::Disconnected(_))
            | Command::Visit(_) => false,
            Command::Input(Input::Node(_, message)) => message
                .components()
                .flatten()
                .all(|it| it.info.size <= SMALL),
            Command::Input(_) | Command::Attach(..) | Command::ShutDown => true,
        }
    }
}

impl Driver {
    pub fn open(
        store: Box<dyn Store>,
        limits: Limits,
        metrics: Arc<Metrics>,
    ) -> Result<Driver, StoreError> {
        let clock = Clock::start();
        let registry = Registry::open(store, limits, clock.now())?;
        Ok(Driver {
            registry,
            clock,
            calls: HashMap::default(),
            last_call: 0,
            nodes: HashMap::default(),
            metrics,
        })
    }

    pub fn until_tick(&self) -> Duration {
        self.registry.next_tick().saturating_sub(self.clock.now())
    }

    /// Whether a turn takes less time than to hand it to another thread is worth.
    pub fn is_quick(&mut self, commands: &[Command]) -> bool {
        !self.registry.store().is_shared() && commands.iter().all(Command::is_quick)
    }

    /// Breaks after [`Command::ShutDown`], once all that came before it is committed and answered.
    pub fn turn(&mut self, commands: Vec<Command>) -> Result<ControlFlow<()>, StoreError> {
        let (mut flow, mut visits) = (ControlFlow::Continue(()), Vec::new());
        // A leader that was paused learns here that it has been replaced, before it answers from its old state.
        let mut stored = self.registry.store().keep_lead();
        for command in commands {
            match command {
                Command::Call(_, respond) if stored.is_err() || flow.is_break() => {
                    respond(Err(
                        RefusalKind::Unavailable.because("the registry no longer leads")
                    ));
                }
                Command::Call(request, respond) => {
                    self.last_call += 1;
                    self.calls.insert(CallId(self.last_call), respond);
                    self.registry.handle(
                        self.clock.now(),
                        Input::Request(CallId(self.last_call), request),
                    );
                }
                Command::Attach(connection, outbox) => drop(self.nodes.insert(connection, outbox)),
                Command::Input(input) => self.registry.handle(self.clock.now(), input),
                Command::Visit(visit) => visits.push(visit),
                Command::ShutDown => flow = ControlFlow::Break(()),
            }
            if self.registry.pending_bytes() >= BATCH_BYTES {
                stored = stored.and_then(|()| self.commit());
            }
        }
        if flow.is_break() {
            self.registry.shut_down();
        } else if self.until_tick().is_zero() {
            self.registry.handle(self.clock.now(), Input::Tick);
        }
        stored = stored.and_then(|()| self.commit());
        if let Err(error) = stored {
            self.calls
                .drain()
                .for_each(|(_, respond)| respond(Err(RefusalKind::InDoubt.because(&error))));
            return if flow.is_break() && error.is_transient() {
                Ok(flow)
            } else {
                Err(error)
            };
        }
        visits
            .into_iter()
            .for_each(|visit| visit(&mut self.registry));
        Ok(flow)
    }

    fn commit(&mut self) -> Result<(), StoreError> {
        let began = (self.registry.pending_bytes() > 0).then(Instant::now);
        let outputs = self.registry.commit()?;
        began
            .into_iter()
            .for_each(|began| self.metrics.committed(began.elapsed()));
        outputs.into_iter().for_each(|output| self.pass_on(output));
        Ok(())
    }

    fn pass_on(&mut self, output: Output) {
        match output {
            Output::Reply(call, reply) => {
                _ = self.calls.remove(&call).map(|respond| respond(reply))
            }
            Output::ToNode(connection, message) => {
                // A node that is this far behind is cut off, and starts again from its journals.
                if self
                    .nodes
                    .get(&connection)
                    .is_some_and(|outbox| outbox.try_send(message).is_err())
                {
                    self.nodes.remove(&connection);
                    self.registry
                        .handle(self.clock.now(), Input::Disconnected(connection));
                }
            }
            Output::Close(connection) => drop(self.nodes.remove(&connection)),
            Output::Event(event) => log::event(&event),
            Output::Judged {
                policy,
                problems,
                latency,
            } => self.metrics.judged(policy, &problems, latency),
            Output::StoreFailed(error) => {
                tracing::error!("{error}; what was not stored has been refused")
            }
        }
    }
}
