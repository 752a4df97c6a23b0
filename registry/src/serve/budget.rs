//! Bounds in bytes, for the queues that a bound in number would let grow too large.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use tenon_proto::requests::{Refusal, RefusalKind};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::error::shutting_down;

/// The most that has been read and is waiting for its check or its turn.
const INTAKE_BYTES: usize = 256 << 20;
/// Messages up to this size are bounded by their number, so that they never wait behind large ones.
const UNCOUNTED_BYTES: usize = 16 << 10;

/// A message's share of the [`Intake`], until this is dropped.
#[derive(Default)]
pub(super) struct Room {
    _permit: Option<OwnedSemaphorePermit>,
}

/// What becomes of a message for which there is no room.
#[derive(Clone, Copy)]
pub(super) enum WhenFull {
    /// It came on a stream, whose later messages are left unread meanwhile.
    Wait,
    /// It came alone. To let it wait would hold its bytes all the same, with no bound on how many do.
    Refuse,
}

#[derive(Clone)]
pub(super) struct Intake(Arc<Semaphore>);

impl Intake {
    pub fn new() -> Intake {
        Intake(Arc::new(Semaphore::new(INTAKE_BYTES)))
    }

    pub async fn room_for(&self, bytes: usize, when_full: WhenFull) -> Result<Room, Refusal> {
        if bytes <= UNCOUNTED_BYTES {
            return Ok(Room::default());
        }

        let bytes = bytes.min(INTAKE_BYTES) as u32;
        let intake = self.0.clone();
        let permit = match when_full {
            WhenFull::Wait => intake.acquire_many_owned(bytes).await.map_err(|_| shutting_down())?,
            WhenFull::Refuse => intake.try_acquire_many_owned(bytes).map_err(|_| {
                RefusalKind::Unavailable.because(format!(
                    "the registry is busy: requests that wait to be checked are at their limit of {} MiB",
                    INTAKE_BYTES >> 20
                ))
            })?,
        };
        Ok(Room {
            _permit: Some(permit),
        })
    }
}

/// The bytes that wait to leave on one stream. Its clones share the count.
#[derive(Clone, Default)]
pub(super) struct Backlog(Arc<AtomicUsize>);

impl Backlog {
    pub fn bytes(&self) -> usize {
        self.0.load(Ordering::Relaxed)
    }

    pub fn charge(&self, bytes: usize) -> Charge {
        self.0.fetch_add(bytes, Ordering::Relaxed);
        Charge {
            backlog: self.clone(),
            bytes,
        }
    }
}

/// One message's part of a [`Backlog`], until this is dropped.
pub(super) struct Charge {
    backlog: Backlog,
    bytes: usize,
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.backlog.0.fetch_sub(self.bytes, Ordering::Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_full_intake_refuses_large_requests_and_lets_small_ones_by() {
        let intake = Intake::new();
        let all = intake.room_for(INTAKE_BYTES, WhenFull::Refuse).await;
        assert!(all.is_ok());
        assert!(intake.room_for(1 << 20, WhenFull::Refuse).await.is_err());
        assert!(intake.room_for(100, WhenFull::Refuse).await.is_ok());

        drop(all);
        assert!(intake.room_for(1 << 20, WhenFull::Refuse).await.is_ok());
    }
}
