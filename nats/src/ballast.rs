//! Room that is kept back under a limit that no client can see, such as the server's `max_file_store`.
//!
//! It is a second stream of zeros, which can be purged when nothing more can be written.

use std::time::{Duration, Instant};

use async_nats::jetstream::Context;
use async_nats::jetstream::stream::{self, Stream};
use bytes::Bytes;
use tenon_registry::store::Fault;

use crate::log::{Absent, find_stream};
use crate::refusal::{self, unreachable};

/// After a failure that was not for lack of room, the store does without ballast for this long.
const RETRY_INTERVAL: Duration = Duration::from_secs(30);

pub(crate) struct Ballast {
    context: Context,
    config: stream::Config,
    subject: String,
    /// The most bytes in one of its messages.
    piece: u64,
    held: u64,
    /// Whether its room has been given up, and not yet taken again.
    is_released: bool,
    last_failure: Option<Instant>,
}

impl Ballast {
    pub fn new(context: Context, namespace: &str, replicas: usize, piece: usize) -> Ballast {
        let subject = format!("tenon.{namespace}.reserve");
        let config = stream::Config {
            // No namespace's own stream has such a name.
            name: format!("tenon_reserve-{namespace}"),
            subjects: vec![subject.clone()],
            num_replicas: replicas,
            ..Default::default()
        };
        Ballast {
            context,
            config,
            subject,
            piece: piece as u64,
            held: 0,
            is_released: false,
            last_failure: None,
        }
    }

    pub fn held(&self) -> u64 {
        self.held
    }

    pub fn is_released(&self) -> bool {
        self.is_released
    }

    /// Holds at least `size` bytes. It fails only for lack of room, and then holds what there was.
    pub async fn hold(&mut self, size: u64) -> Result<(), Fault> {
        let has_just_failed = self
            .last_failure
            .is_some_and(|then| then.elapsed() < RETRY_INTERVAL);
        if self.held >= size || has_just_failed {
            return Ok(());
        }
        self.is_released = false;
        match self.fill(size).await {
            Err(full @ Fault::Full(_)) => return Err(full),
            Err(fault) => {
                tracing::debug!("no room is kept back: the reserve {fault}");
                self.last_failure = Some(Instant::now());
            }
            Ok(()) => {}
        }
        Ok(())
    }

    async fn fill(&mut self, size: u64) -> Result<(), Fault> {
        // An earlier leader may have left some.
        self.held = self.stream(Absent::Create).await?.cached_info().state.bytes;
        while self.held < size {
            // Small pieces at first, so that little of a small limit goes unused.
            let length = self.piece.min(self.held.max(32 << 10));
            let zeros = Bytes::from(vec![0; length as usize]);
            let sent = self
                .context
                .publish(self.subject.clone(), zeros)
                .await
                .map_err(unreachable)?;
            if let Err(error) = sent.await {
                return Err(refusal::of_message(&error).unwrap_or_else(|| unreachable(error)));
            }
            self.held += length;
        }
        Ok(())
    }

    pub async fn release(&mut self) {
        self.held = 0;
        self.is_released = true;
        // If this fails, the write that needed the room will say so.
        if let Ok(stream) = self.stream(Absent::Refuse).await {
            let _ = stream.purge().await;
        }
    }

    async fn stream(&self, absent: Absent) -> Result<Stream, Fault> {
        find_stream(&self.context, self.config.clone(), absent).await
    }
}
