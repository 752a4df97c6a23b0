//! Runs the state machine: takes all the inputs that have gathered, commits once, and passes on the outputs.

use std::sync::Arc;
use std::time::{Instant, SystemTime};

use foldhash::HashMap;
use tenon_lang::text::one_line;
use tenon_proto::model::{Entry, Event, EventKind, Time};
use tenon_proto::requests::{Refusal, RefusalKind, Reply, Request, Upload};
use tenon_proto::stream::{FromNode, ToNode};
use tokio::sync::{Semaphore, mpsc, oneshot};

use crate::gate::{Gate, Verified};
use crate::machine::{CallId, ConnectionId, Input, NodeMessage, Output, Registry};
use crate::store::StoreError;

/// Whoever has an input for a full inbox waits, and gRPC's flow control passes that on to its peer.
const INBOX: usize = 4_096;
const BATCH_BYTES: usize = 8 << 20;
/// A component up to this size is checked on the spot. A larger one gets a thread, one of a few.
const CHECKED_IN_LINE: usize = 4 << 10;
const CHECKS_AT_ONCE: usize = 4;

/// The time since 1970, which never runs backwards within a process.
#[derive(Clone, Copy)]
pub(super) struct Clock(Time, Instant);

impl Clock {
    pub fn start() -> Clock {
        Clock(SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default(), Instant::now())
    }

    pub fn now(&self) -> Time {
        self.0 + self.1.elapsed()
    }
}

pub(super) enum Command {
    Call(Box<Request<Verified>>, oneshot::Sender<Result<Reply, Refusal>>),
    Attach(ConnectionId, mpsc::Sender<ToNode>),
    Input(Input),
    ShutDown,
}

/// How the fronts reach the state machine.
#[derive(Clone)]
pub(super) struct Handle {
    commands: mpsc::Sender<Command>,
    gate: Arc<Gate>,
    checks: Arc<Semaphore>,
}

fn stopping() -> Refusal {
    RefusalKind::Unavailable.because("the registry is shutting down")
}

impl Handle {
    pub async fn send(&self, command: Command) -> Result<(), Refusal> {
        self.commands.send(command).await.map_err(|_| stopping())
    }

    pub async fn call(&self, request: Request) -> Result<Reply, Refusal> {
        let size = request.component().map_or(0, |upload| match upload {
            Upload::Source(source) => source.text().len(),
            Upload::Encoded(component) => component.bytes().len(),
        });
        let request = self.at_gate(size, |gate| request.try_map(|upload| gate.admit(upload))).await??;
        let (reply, replied) = oneshot::channel();
        self.send(Command::Call(Box::new(request), reply)).await?;
        // The machine has gone without a word, so what it did with the request is not known.
        replied.await.unwrap_or_else(|_| {
            Err(RefusalKind::Unavailable.because("the registry has stopped; the outcome is unknown"))
        })
    }

    pub async fn check(&self, message: FromNode) -> Result<NodeMessage, Refusal> {
        let size = message.components().map(|component| component.bytes().len()).sum();
        self.at_gate(size, |gate| message.map(|component| gate.admit_encoded(component))).await
    }

    async fn at_gate<T: Send + 'static>(
        &self,
        size: usize,
        check: impl FnOnce(&Gate) -> T + Send + 'static,
    ) -> Result<T, Refusal> {
        if size <= CHECKED_IN_LINE {
            return Ok(check(&self.gate));
        }
        let (gate, permit) =
            (self.gate.clone(), self.checks.clone().acquire_owned().await.map_err(|_| stopping())?);
        tokio::task::spawn_blocking(move || (check(&gate), drop(permit)).0).await.map_err(|_| stopping())
    }
}

pub(super) struct Driver {
    registry: Registry,
    clock: Clock,
    commands: mpsc::Receiver<Command>,
    calls: HashMap<CallId, oneshot::Sender<Result<Reply, Refusal>>>,
    last_call: u64,
    nodes: HashMap<ConnectionId, mpsc::Sender<ToNode>>,
}

impl Driver {
    pub fn new(mut registry: Registry, clock: Clock) -> Result<(Driver, Handle), StoreError> {
        let (gate, (sender, commands)) = (Arc::new(Gate::knowing(registry.digests()?)), mpsc::channel(INBOX));
        let driver = Driver {
            registry,
            clock,
            commands,
            calls: HashMap::default(),
            last_call: 0,
            nodes: HashMap::default(),
        };
        Ok((driver, Handle { commands: sender, gate, checks: Arc::new(Semaphore::new(CHECKS_AT_ONCE)) }))
    }

    /// Ends after [`Command::ShutDown`], once all that came before it is committed and answered.
    pub async fn run(mut self) -> Result<(), StoreError> {
        let mut tick = std::pin::pin!(tokio::time::sleep(std::time::Duration::ZERO));
        let (mut tick_due, mut is_running) = (Time::ZERO, true);
        while is_running {
            if self.registry.next_tick() != tick_due {
                tick_due = self.registry.next_tick();
                tick.as_mut().reset(tokio::time::Instant::now() + tick_due.saturating_sub(self.clock.now()));
            }
            let mut next = tokio::select! {
                command = self.commands.recv() => Some(command.unwrap_or(Command::ShutDown)),
                () = &mut tick => None,
            };
            let mut room = INBOX;
            while let Some(command) = next {
                is_running = self.take(command);
                room -= 1;
                next = (is_running && room > 0 && self.registry.pending_bytes() < BATCH_BYTES)
                    .then(|| self.commands.try_recv().ok())
                    .flatten();
            }
            if self.clock.now() >= tick_due {
                self.registry.handle(self.clock.now(), Input::Tick);
            }
            for output in self.registry.commit()? {
                self.pass_on(output);
            }
        }
        Ok(())
    }

    /// Says whether to go on.
    fn take(&mut self, command: Command) -> bool {
        let input = match command {
            Command::Call(request, reply) => {
                self.last_call += 1;
                self.calls.insert(CallId(self.last_call), reply);
                Input::Request(CallId(self.last_call), request)
            }
            Command::Attach(connection, outbox) => {
                self.nodes.insert(connection, outbox);
                return true;
            }
            Command::Input(input) => input,
            Command::ShutDown => {
                self.registry.shut_down();
                return false;
            }
        };
        self.registry.handle(self.clock.now(), input);
        true
    }

    fn pass_on(&mut self, output: Output) {
        match output {
            Output::Reply(call, reply) => {
                _ = self.calls.remove(&call).map(|caller| caller.send(reply).is_ok())
            }
            Output::ToNode(connection, message) => {
                // A node that is this far behind is cut off, and starts again from its journals.
                if self.nodes.get(&connection).is_some_and(|outbox| outbox.try_send(message).is_err()) {
                    self.nodes.remove(&connection);
                    self.registry.handle(self.clock.now(), Input::Disconnected(connection));
                }
            }
            Output::Close(connection) => drop(self.nodes.remove(&connection)),
            Output::Event(event) => log(&event),
            Output::Judged { .. } => {}
            Output::StoreFailed(error) => tracing::error!("{error}; what was not stored has been refused"),
        }
    }
}

fn log(Event { node, job, kind, .. }: &Event) {
    let (node, job) = (one_line(node), one_line(job));
    match kind {
        EventKind::Joined(policy) => tracing::info!(%node, %policy, "node joined"),
        EventKind::Left(reason) => tracing::info!(%node, %reason, "node left"),
        EventKind::Assigned(program) => {
            tracing::debug!(%node, %job, component = %program.digest, "job assigned")
        }
        EventKind::Published(it) => {
            tracing::debug!(name = %one_line(&it.name), version = it.number, component = %it.component.digest, "published")
        }
        EventKind::Entry(Entry::Sent(it)) => {
            tracing::debug!(%job, queue = %one_line(&it.queue), delivery = it.delivery, component = %it.component.digest, "queued");
        }
        EventKind::Entry(Entry::Judged(it)) => {
            tracing::debug!(%job, delivery = it.number, component = %it.component.digest, accepted = it.verdict.is_accepted(), "settled");
        }
        EventKind::Entry(Entry::Ended(outcome)) => {
            tracing::debug!(%job, outcome = outcome.word(), "job ended")
        }
        EventKind::Blocked(_) | EventKind::Entry(Entry::Printed(_)) => {}
    }
}
