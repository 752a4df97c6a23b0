//! A thread that keeps the connection alive while one step of a job is long.
//!
//! To collect a large heap, or to decode a large component, takes seconds, and the thread that does it is also the
//! one that serves the connection. That work is done *between* calls of `block_on`, when the runtime is free for
//! any thread to drive. So if the shell stays away, the stand-in takes the runtime: what was waiting leaves,
//! HTTP/2's pings are answered, and a heartbeat goes out each second. Until then it costs the shell a counter.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::{Duration, Instant};
use std::{io, thread};

use tenon_proto::stream::{FromNode, HEARTBEAT};
use tenon_proto::wire::v1;
use tokio::runtime::{Builder, Runtime};
use tokio::sync::mpsc::WeakSender;

/// How often the stand-in looks whether the shell is still at the same step.
const LOOK_INTERVAL: Duration = Duration::from_millis(200);
/// How long it drives the runtime between two looks.
const SHIFT: Duration = Duration::from_millis(10);
/// A step that takes longer has hung. The heartbeats then stop, so that the registry notices.
const LONGEST_STEP: Duration = Duration::from_secs(300);

/// The shell's end. The thread ends when this is dropped.
pub(super) struct StandIn(Arc<Shared>);

struct Shared {
    runtime: Runtime,
    /// How often the shell has entered or left the runtime: even while it is away.
    crossings: AtomicU64,
    outbound: Mutex<Option<WeakSender<v1::FromNode>>>,
}

impl StandIn {
    pub fn start() -> io::Result<StandIn> {
        let shared = Arc::new(Shared {
            runtime: Builder::new_current_thread().enable_all().build()?,
            crossings: AtomicU64::new(0),
            outbound: Mutex::new(None),
        });

        let watched = Arc::downgrade(&shared);
        thread::Builder::new()
            .name("stand-in".to_owned())
            .spawn(move || keep_watch(&watched))?;
        Ok(StandIn(shared))
    }

    /// Drives the runtime on this thread until `future` is ready.
    pub fn block_on<T>(&self, future: impl Future<Output = T>) -> T {
        self.0.crossings.fetch_add(1, Ordering::Relaxed);
        let output = self.0.runtime.block_on(future);
        self.0.crossings.fetch_add(1, Ordering::Relaxed);
        output
    }

    /// Says where heartbeats go from now on.
    pub fn attach(&self, outbound: WeakSender<v1::FromNode>) {
        let slot = self.0.outbound.lock();
        *slot.unwrap_or_else(PoisonError::into_inner) = Some(outbound);
    }
}

fn keep_watch(watched: &Weak<Shared>) {
    let start = Instant::now();
    let mut watch = Watch::default();

    while let Some(shared) = watched.upgrade() {
        let crossings = shared.crossings.load(Ordering::Relaxed);
        match watch.look(start.elapsed(), crossings) {
            Duty::Rest => thread::sleep(LOOK_INTERVAL),
            Duty::Heartbeat => shared.send_heartbeat(),
            Duty::Drive => {
                let shift = async { tokio::time::sleep(SHIFT).await };
                shared.runtime.block_on(shift);
            }
            Duty::GiveUp => tracing::error!(
                "one step of a job has taken {} s, so this node has hung; its heartbeats stop",
                LONGEST_STEP.as_secs()
            ),
        }
    }
}

impl Shared {
    fn send_heartbeat(&self) {
        let slot = self.outbound.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(outbound) = slot.as_ref().and_then(WeakSender::upgrade) {
            // Its count vouches for no bytes. If the stream is broken, the shell finds that out.
            let _ = outbound.try_send(FromNode::Heartbeat(0).into());
        }
    }
}

#[derive(Debug, PartialEq, Eq)]
enum Duty {
    Rest,
    Heartbeat,
    Drive,
    GiveUp,
}

/// What the stand-in has seen of the shell's present step.
#[derive(Default)]
struct Watch {
    crossings: u64,
    first_seen: Duration,
    next_heartbeat: Duration,
    has_given_up: bool,
}

impl Watch {
    fn look(&mut self, now: Duration, crossings: u64) -> Duty {
        let is_in_runtime = crossings % 2 == 1;
        if is_in_runtime || crossings != self.crossings {
            *self = Watch {
                crossings,
                first_seen: now,
                next_heartbeat: now,
                has_given_up: false,
            };
            return Duty::Rest;
        }

        if self.has_given_up {
            Duty::Rest
        } else if now.saturating_sub(self.first_seen) > LONGEST_STEP {
            self.has_given_up = true;
            Duty::GiveUp
        } else if now >= self.next_heartbeat {
            self.next_heartbeat = now + HEARTBEAT;
            Duty::Heartbeat
        } else {
            Duty::Drive
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn heartbeats_leave_while_the_shell_is_away() {
        let stand_in = StandIn::start().unwrap();
        let (outbound, mut stream) = tokio::sync::mpsc::channel(16);
        stand_in.attach(outbound.downgrade());

        // Like the task that writes to the socket, this runs only while some thread drives the runtime.
        let (wire, written) = std::sync::mpsc::channel();
        stand_in.0.runtime.spawn(async move {
            while let Some(message) = stream.recv().await {
                let _ = wire.send(message);
            }
        });

        for _ in 0..2 {
            let message = written.recv_timeout(Duration::from_secs(120)).unwrap();
            assert_eq!(message, FromNode::Heartbeat(0).into());
        }
        // The shell gets its runtime back.
        stand_in.block_on(tokio::task::yield_now());
    }

    #[test]
    fn it_covers_for_a_long_step_but_not_for_ever() {
        let mut watch = Watch::default();
        let mut look = |seconds, crossings| watch.look(Duration::from_secs(seconds), crossings);

        // The shell waits for a message, and then takes short steps.
        for (seconds, crossings) in [(1, 1), (2, 1), (3, 2), (4, 4)] {
            assert_eq!(look(seconds, crossings), Duty::Rest);
        }

        assert_eq!(look(5, 4), Duty::Heartbeat);
        assert_eq!(look(5, 4), Duty::Drive);
        assert_eq!(look(304, 4), Duty::Heartbeat);
        assert_eq!(look(305, 4), Duty::GiveUp);
        assert_eq!(look(306, 4), Duty::Rest);

        // A node that comes back is covered for again.
        assert_eq!(look(400, 6), Duty::Rest);
        assert_eq!(look(401, 6), Duty::Heartbeat);
    }
}
