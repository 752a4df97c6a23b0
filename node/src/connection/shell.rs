//! The shell around the state machine: it keeps a stream to the registry open, and gives the jobs their turns.
//!
//! It waits inside the runtime, and calls the machine outside it. The [`StandIn`] depends on that.

use std::time::{Duration, Instant};

use tenon_lang::text::one_line;
use tenon_proto::client::{ClientError, Dialer};
use tenon_proto::stream::{HEARTBEAT, ToNode};
use tokio::sync::{oneshot, watch};
use tokio::task::yield_now;
use tokio::time::{Interval, MissedTickBehavior};

use super::error::NodeError;
use super::stand_in::StandIn;
use super::stream::Stream;
use crate::machine::Node;

/// How long jobs run before the connection is looked at again.
const BURST: Duration = Duration::from_micros(500);
/// How long messages that have come already may be handled before the sockets and timers are looked at again.
const LONGEST_BACKLOG: Duration = Duration::from_millis(10);

/// The shell's ties to the thread that launched it.
pub(super) struct Caller {
    /// The address of the last registry to let the node in.
    pub welcomed_at: watch::Sender<String>,
    /// The node stops when the other end is dropped.
    pub stop: oneshot::Receiver<()>,
}

pub(super) struct Shell<'a> {
    node: Node,
    /// The node's time is counted from here.
    start: Instant,
    /// When the runtime was last made to look at its sockets and timers.
    last_yield: Duration,
    dialer: &'a Dialer,
    stand_in: StandIn,
    caller: Caller,
    /// One outage gets one warning, however many attempts it takes.
    has_warned: bool,
}

/// What the shell has waited for.
#[expect(
    clippy::large_enum_variant,
    reason = "a box would cost each message an allocation"
)]
enum Input {
    Tick,
    Message(ToNode),
    /// Nothing has come, and there are jobs to run.
    Idle,
    Stop,
}

impl<'a> Shell<'a> {
    pub fn new(node: Node, dialer: &'a Dialer, stand_in: StandIn, caller: Caller) -> Shell<'a> {
        Shell {
            node,
            start: Instant::now(),
            last_yield: Duration::ZERO,
            dialer,
            stand_in,
            caller,
            has_warned: false,
        }
    }

    pub fn run(mut self) -> Result<(), NodeError> {
        let result = self.serve_until_stopped();
        // The process is about to end, and to free a million jobs one by one would only delay that.
        std::mem::forget(self.node);
        result
    }

    fn serve_until_stopped(&mut self) -> Result<(), NodeError> {
        loop {
            let error = match self.serve_connection() {
                Err(error) if self.may_retry_after(&error) => error,
                ended => return ended,
            };
            if !self.has_warned {
                tracing::warn!("{}; waiting for it", one_line(&error.to_string()));
                self.has_warned = true;
            }

            let backoff = self.node.disconnected();
            let is_stopped = self.stand_in.block_on(async {
                tokio::select! {
                    () = tokio::time::sleep(backoff) => false,
                    _ = &mut self.caller.stop => true,
                }
            });
            if is_stopped {
                return Ok(());
            }
        }
    }

    fn may_retry_after(&self, error: &NodeError) -> bool {
        // Settings that have worked are not at fault. It may be one bad certificate behind a load balancer.
        let has_worked = !self.caller.welcomed_at.borrow().is_empty();
        let is_misconfigured = matches!(error, NodeError::Client(ClientError::Misconfigured(_)));
        error.is_transient() || (has_worked && is_misconfigured)
    }

    /// It ends well only on shutdown.
    fn serve_connection(&mut self) -> Result<(), NodeError> {
        let Some(mut stream) = self.connect()? else {
            return Ok(());
        };
        self.stand_in.attach(stream.weak_sender());

        let mut ticks = self
            .stand_in
            .block_on(async { tokio::time::interval(HEARTBEAT / 4) });
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);

        let mut was_welcomed = false;
        loop {
            match self.exchange(&mut stream, &mut ticks)? {
                Input::Tick => {
                    let now = self.start.elapsed();
                    if stream.has_progressed() {
                        self.node.heard(now);
                    }
                    self.node.tick(now)?;
                }
                Input::Message(message) => {
                    self.node.receive(self.start.elapsed(), message)?;
                    // A stream that never pauses must not keep the jobs from their turns.
                    self.node.take_turn();
                }
                Input::Idle => self.run_burst(),
                Input::Stop => break,
            }

            if !was_welcomed && self.node.is_welcome() {
                was_welcomed = true;
                self.has_warned = false;
                self.caller.welcomed_at.send_replace(stream.address.clone());
            }
        }

        self.node.stopping();
        // A stream that breaks now is no failure: the node was stopping anyway.
        if stream.send(self.node.take_outbox()).is_ok() {
            self.stand_in.block_on(stream.close());
        }
        Ok(())
    }

    /// `None` if the node is stopped first.
    fn connect(&mut self) -> Result<Option<Stream>, NodeError> {
        let open = async {
            let leader = self.dialer.find_leader().await?;
            self.node.connected(self.start.elapsed());
            Stream::open(leader, self.node.take_outbox()).await
        };
        self.stand_in.block_on(async {
            tokio::select! {
                opened = open => opened.map(Some),
                _ = &mut self.caller.stop => Ok(None),
            }
        })
    }

    /// Sends what the node has to say, and waits for what it is to do next.
    fn exchange(&mut self, stream: &mut Stream, ticks: &mut Interval) -> Result<Input, NodeError> {
        self.stand_in.block_on(async {
            // From inside the runtime, where to wake the task that writes takes no system call.
            stream.send(self.node.take_outbox())?;

            let now = self.start.elapsed();
            if now.saturating_sub(self.last_yield) > LONGEST_BACKLOG {
                self.last_yield = now;
                yield_now().await;
            }

            Ok(tokio::select! {
                biased;
                _ = ticks.tick() => Input::Tick,
                _ = &mut self.caller.stop => Input::Stop,
                message = stream.receive() => Input::Message(message?),
                // Yielding lets the runtime look at the sockets.
                () = yield_now(), if self.node.has_work() => Input::Idle,
            })
        })
    }

    fn run_burst(&mut self) {
        let began = Instant::now();
        while self.node.has_work() && began.elapsed() < BURST {
            self.node.take_turn();
        }
    }
}
