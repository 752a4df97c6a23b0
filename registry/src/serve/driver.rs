//! One turn of the state machine: it takes the inputs that have gathered, commits once, and passes on the outputs.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use foldhash::HashMap;
use tenon_proto::model::Time;
use tenon_proto::requests::{RefusalKind, Request};
use tenon_proto::stream::ToNode;

use super::command::{Command, Responder};
use super::log;
use super::metrics::Metrics;
use super::outbox::Outbox;
use crate::gate::Verified;
use crate::machine::{CallId, ConnectionId, Input, Limits, Output, Registry};
use crate::store::{Store, StoreError};

/// A turn commits early once it has this much to write.
const BATCH_BYTES: usize = 8 << 20;
/// How often the calls that are held are searched for those whose callers have gone.
const SWEEP_INTERVAL: Duration = Duration::from_millis(250);

/// The time since 1970, which never runs backwards within a process.
struct Clock {
    wall_time_at_start: Time,
    start: Instant,
}

impl Clock {
    fn start() -> Clock {
        let wall_time = SystemTime::now().duration_since(SystemTime::UNIX_EPOCH);
        Clock {
            wall_time_at_start: wall_time.unwrap_or_default(),
            start: Instant::now(),
        }
    }

    fn now(&self) -> Time {
        self.wall_time_at_start + self.start.elapsed()
    }
}

/// The state machine, and the callers and nodes that its outputs go to. It lasts for one term of leadership.
pub(super) struct Driver {
    pub registry: Registry,
    clock: Clock,
    unanswered: HashMap<CallId, Box<dyn Responder>>,
    last_sweep: Time,
    last_call: u64,
    outboxes: HashMap<ConnectionId, Outbox>,
    metrics: Arc<Metrics>,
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
            unanswered: HashMap::default(),
            last_sweep: Time::ZERO,
            last_call: 0,
            outboxes: HashMap::default(),
            metrics,
        })
    }

    pub fn until_tick(&self) -> Duration {
        self.registry.next_tick().saturating_sub(self.clock.now())
    }

    /// Whether a turn takes less time than to hand it to another thread is worth.
    pub fn is_quick(&mut self, commands: &[Command]) -> bool {
        !self.registry.store().is_shared()
            && !self.registry.is_pruning()
            && commands.iter().all(Command::is_quick)
    }

    /// Breaks after [`Command::ShutDown`], once all that came before it is committed and answered.
    pub fn turn(&mut self, commands: Vec<Command>) -> Result<ControlFlow<()>, StoreError> {
        let mut flow = ControlFlow::Continue(());
        let mut visits = Vec::new();

        // A leader that was paused learns here that it has been replaced, before it answers from its old state.
        let mut stored = self.registry.store().keep_lead();
        self.sweep();
        for command in commands {
            match command {
                Command::Call(_, responder, _) if stored.is_err() || flow.is_break() => {
                    let refusal = RefusalKind::Unavailable.because("the registry no longer leads");
                    responder.respond(Err(refusal));
                }
                Command::Call(request, responder, _room) => self.call(request, responder),
                Command::Attach(connection, outbox) => {
                    self.outboxes.insert(connection, outbox);
                }
                Command::Input(input, _room) => self.handle(input),
                Command::Visit(visit) => visits.push(visit),
                Command::ShutDown => flow = ControlFlow::Break(()),
            }
            if stored.is_ok() && self.registry.pending_bytes() >= BATCH_BYTES {
                stored = self.commit();
            }
        }

        if flow.is_break() {
            self.registry.shut_down();
        } else if self.until_tick().is_zero() {
            self.handle(Input::Tick);
        }

        if let Err(error) = stored.and_then(|()| self.commit()) {
            // The failed commit may have reached the store all the same.
            for (_, responder) in self.unanswered.drain() {
                responder.respond(Err(RefusalKind::InDoubt.because(&error)));
            }
            // To lose the lead is no failure for a registry that was about to give it up.
            if flow.is_break() && error.is_transient() {
                return Ok(flow);
            }
            return Err(error);
        }

        for visit in visits {
            visit(&mut self.registry);
        }
        Ok(flow)
    }

    fn handle(&mut self, input: Input) {
        self.registry.handle(self.clock.now(), input);
    }

    /// Between two turns every unanswered call is one that the machine holds.
    fn sweep(&mut self) {
        if self.unanswered.is_empty() {
            return;
        }
        let now = self.clock.now();
        if now < self.last_sweep + SWEEP_INTERVAL {
            return;
        }
        self.last_sweep = now;

        for (call, _) in self
            .unanswered
            .extract_if(|_, responder| responder.has_gone())
        {
            self.registry.handle(now, Input::Abandoned(call));
        }
    }

    fn call(&mut self, request: Box<Request<Verified>>, responder: Box<dyn Responder>) {
        self.last_call += 1;
        let call = CallId(self.last_call);
        self.unanswered.insert(call, responder);
        self.handle(Input::Request(call, request));
    }

    fn commit(&mut self) -> Result<(), StoreError> {
        // A turn that writes nothing would only dilute the histogram.
        let began = (self.registry.pending_bytes() > 0).then(Instant::now);
        let outputs = self.registry.commit()?;
        if let Some(began) = began {
            self.metrics.committed(began.elapsed());
        }

        for output in outputs {
            self.pass_on(output);
        }
        Ok(())
    }

    fn pass_on(&mut self, output: Output) {
        match output {
            Output::Reply(call, reply) => {
                if let Some(responder) = self.unanswered.remove(&call) {
                    responder.respond(reply);
                }
            }
            Output::ToNode(connection, message) => self.send_to_node(connection, message),
            Output::Close(connection) => {
                // The stream ends when its outbox is dropped.
                self.outboxes.remove(&connection);
            }
            Output::Event(event) => log::event(&event),
            Output::Judged {
                policy,
                problems,
                latency,
            } => self.metrics.judged(policy, &problems, latency),
            Output::StoreFailed(error) => {
                tracing::error!("{error}; what was not stored has been refused");
            }
        }
    }

    fn send_to_node(&mut self, connection: ConnectionId, message: ToNode) {
        let Some(outbox) = self.outboxes.get(&connection) else {
            return;
        };
        if !outbox.push(message) {
            // A node that is this far behind is cut off, and starts again from its journals.
            self.outboxes.remove(&connection);
            self.handle(Input::Disconnected(connection));
        }
    }
}

#[cfg(test)]
mod tests {
    #![allow(clippy::unwrap_used)]

    use tokio::sync::oneshot;

    use super::*;
    use crate::serve::budget::Room;
    use crate::store::MemoryStore;

    #[test]
    fn a_wait_is_dropped_when_its_caller_has_gone() {
        let store = Box::new(MemoryStore::default());
        let mut driver = Driver::open(store, Limits::default(), Arc::new(Metrics::new())).unwrap();
        let [gone, _waiting] = [(); 2].map(|()| {
            let (responder, answer) = oneshot::channel();
            let wait = Duration::from_secs(60);
            let request = Box::new(Request::ReadEvents { from: 0, wait });
            let call = Command::Call(request, Box::new(responder), Room::default());
            assert!(driver.turn(vec![call]).unwrap().is_continue());
            answer
        });
        assert_eq!(driver.unanswered.len(), 2);

        drop(gone);
        driver.last_sweep = Time::ZERO;
        driver.sweep();
        assert_eq!(driver.unanswered.len(), 1);
    }
}
