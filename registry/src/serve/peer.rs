//! The other end of one connection: whether it has been let in, and whether it is still there.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use tenon_proto::STREAM_WINDOW;
use tenon_proto::progress::Progress;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

/// The seconds for which a peer may send nothing. Both leave it time to answer the server's ping.
const STRANGER_SILENCE: u32 = 15;
const SEATED_SILENCE: u32 = 30;
/// The slowest that a peer without heartbeats is taken to read, in bytes a second.
const SLOWEST_READER: u64 = 4 << 10;

#[derive(Default)]
pub struct Peer {
    pub(super) progress: Progress,
    /// Its share of `--max-connections`. Without one it is a *stranger*.
    seat: OnceLock<OwnedSemaphorePermit>,
    is_dismissed: AtomicBool,
    has_heartbeats: AtomicBool,
}

impl Peer {
    /// Says whether it has a seat now.
    pub(super) fn take_seat(&self, seats: &Arc<Semaphore>) -> bool {
        if self.is_stranger()
            && let Ok(seat) = seats.clone().try_acquire_owned()
        {
            // If another of its calls came first, this seat is given back.
            let _ = self.seat.set(seat);
        }
        !self.is_stranger()
    }

    pub(super) fn is_stranger(&self) -> bool {
        self.seat.get().is_none()
    }

    /// Has its connection closed within a second.
    pub(super) fn dismiss(&self) {
        self.is_dismissed.store(true, Ordering::Relaxed);
    }

    /// One that has found a seat in that second stays.
    pub(super) fn is_dismissed(&self) -> bool {
        self.is_dismissed.load(Ordering::Relaxed) && self.is_stranger()
    }

    /// It speaks up while it reads, so a large message to it is no excuse for silence.
    pub(super) fn expect_heartbeats(&self) {
        self.has_heartbeats.store(true, Ordering::Relaxed);
    }
}

/// Measures a peer's silence. It counts ticks, so the time for which the registry stood still does not count.
#[derive(Default)]
pub(super) struct Silence {
    received: u64,
    sent: u64,
    /// What the peer may still have to read before it comes to a ping.
    backlog: u64,
    seconds: u32,
}

impl Silence {
    /// Is called each second.
    pub fn is_too_long(&mut self, peer: &Peer) -> bool {
        let excused = if peer.is_stranger() || peer.has_heartbeats.load(Ordering::Relaxed) {
            0
        } else {
            u64::from(STREAM_WINDOW)
        };
        self.tick(peer.progress.received(), peer.progress.sent(), excused);

        let limit = if peer.is_stranger() {
            STRANGER_SILENCE
        } else {
            SEATED_SILENCE
        };
        self.seconds >= limit
    }

    fn tick(&mut self, received: u64, sent: u64, most_backlog: u64) {
        let backlog = self.backlog + (sent - self.sent);
        self.backlog = backlog.min(most_backlog).saturating_sub(SLOWEST_READER);
        self.sent = sent;

        if received != self.received {
            self.received = received;
            self.seconds = 0;
        } else if self.backlog == 0 {
            self.seconds += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn seconds_until_closed(peer: &Peer) -> Option<u32> {
        let mut silence = Silence::default();
        (1..100).find(|_| silence.is_too_long(peer))
    }

    #[test]
    fn a_silent_peer_is_closed_and_gives_back_its_seat() {
        let seats = Arc::new(Semaphore::new(1));
        let first = Peer::default();
        let second = Peer::default();
        assert!(first.take_seat(&seats) && first.take_seat(&seats));
        assert!(!second.take_seat(&seats));

        assert_eq!(seconds_until_closed(&first), Some(SEATED_SILENCE));
        assert_eq!(seconds_until_closed(&second), Some(STRANGER_SILENCE));
        drop(first);
        assert!(second.take_seat(&seats));
    }

    #[test]
    fn a_peer_is_not_silent_while_it_may_be_reading() {
        let mut silence = Silence::default();
        for _ in 0..100 {
            silence.tick(0, 100 * SLOWEST_READER, u64::MAX);
        }
        assert_eq!(silence.seconds, 1);

        silence.tick(1, 100 * SLOWEST_READER, u64::MAX);
        assert_eq!(silence.seconds, 0);
    }
}
