//! A store that several registries share: a log of batches in NATS JetStream, and a mirror of it in memory.
//!
//! Each message names the number that must be the log's last, so only a registry that has read everything can
//! write, and any message from another fences it out for good. Safety rests on that alone. The clock only says
//! when a registry that stands by should try.

mod lead;
mod log;
mod mirror;

use std::ops::Bound::{self, Excluded, Unbounded};
use std::sync::Arc;
use std::time::{Duration, Instant};

use bytes::Bytes;
use futures_util::StreamExt;
use tokio::runtime::Runtime;
use tokio::sync::{Mutex, OwnedMutexGuard};

use self::lead::Lead;
pub use self::log::NatsOptions;
use self::log::{Absent, Log};
use self::mirror::{Message, Mirror};
use tenon_registry::store::{Batch, Fault, Store, StoreError, Visitor, scan_map};

/// After this long without a message, another registry takes over.
const LEASE: Duration = Duration::from_secs(3);
/// A server that has just been elected may not show its last messages yet, but not for this long.
const SETTLING: Duration = Duration::from_secs(15);
/// The log is compacted when it outweighs twice the records by this much.
const SLACK: u64 = 2 << 20;
/// The least that one step of a compaction copies.
const STEP: u64 = 256 << 10;

pub struct NatsStore {
    /// Only `None` while it is dropped.
    runtime: Option<Runtime>,
    replica: Replica,
}

struct Replica {
    options: NatsOptions,
    log: Option<Log>,
    mirror: Mirror,
    lead: Option<Arc<Mutex<Lead>>>,
    /// Since when the log has had fewer messages than have been read from it.
    short_since: Option<Instant>,
    /// When the log was last seen to grow, or could not be seen.
    last_news: Instant,
    compaction: Option<Compaction>,
}

/// The records are written again, a few at a time between commits. Then all that came before can go.
struct Compaction {
    first_message: u64,
    weight_before: u64,
    /// The log's weight after the last step.
    weight_seen: u64,
    rest: Bound<Vec<u8>>,
}

impl NatsStore {
    /// Nothing is dialled yet.
    pub fn new(options: NatsOptions) -> Result<NatsStore, StoreError> {
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .enable_all()
            .build();
        let runtime = runtime.map_err(|error| StoreError {
            store: options.name(),
            fault: Fault::Unopenable(error.to_string()),
        })?;
        let replica = Replica {
            options,
            log: None,
            mirror: Mirror::default(),
            lead: None,
            short_since: None,
            last_news: Instant::now(),
            compaction: None,
        };
        Ok(NatsStore {
            runtime: Some(runtime),
            replica,
        })
    }

    /// Reads all that has been committed to a store that exists, without disturbing the registry that leads.
    pub fn catch_up(&mut self) -> Result<(), StoreError> {
        self.wait_for(async |replica| replica.catch_up(Absent::Refuse).await)
    }

    fn wait_for(
        &mut self,
        work: impl AsyncFnOnce(&mut Replica) -> Result<(), Fault>,
    ) -> Result<(), StoreError> {
        let done = self.runtime.as_ref().map_or(Err(Fault::Locked), |runtime| {
            runtime.block_on(work(&mut self.replica))
        });
        done.map_err(|fault| StoreError {
            store: self.name(),
            fault,
        })
    }
}

impl Drop for NatsStore {
    fn drop(&mut self) {
        self.runtime
            .take()
            .into_iter()
            .for_each(Runtime::shutdown_background);
    }
}

impl Replica {
    async fn catch_up(&mut self, absent: Absent) -> Result<(), Fault> {
        let log = match &mut self.log {
            Some(log) => log,
            unopened => unopened.insert(Log::open(&self.options, absent).await?),
        };
        let (first, last) = log.extent().await?;
        if self.mirror.last > last {
            let cause = format!(
                "its stream had {} messages, and now has {last}",
                self.mirror.last
            );
            let is_for_good =
                self.short_since.get_or_insert_with(Instant::now).elapsed() > SETTLING;
            return Err(if is_for_good {
                Fault::Damaged(cause)
            } else {
                Fault::Unreachable(cause)
            });
        }
        if self.short_since.take().is_some() || self.mirror.last + 1 < first {
            self.mirror = Mirror::before(first);
        }
        let mut messages = futures_util::stream::iter(self.mirror.last + 1..=last)
            .map(|number| log.read(number))
            .buffered(16);
        while let Some(message) = messages.next().await {
            let message = message?.ok_or_else(|| {
                Fault::Unreachable(format!(
                    "message {} was gone before it was read",
                    self.mirror.last + 1
                ))
            })?;
            self.mirror.follow(Message::decode(&message)?)?;
            self.last_news = Instant::now();
        }
        Ok(())
    }

    async fn take_lead(&mut self) -> Result<(), Fault> {
        self.lead = None;
        // While the cluster is in trouble the leader cannot write either, and should not be blamed for it.
        self.catch_up(Absent::Create)
            .await
            .inspect_err(|_| self.last_news = Instant::now())?;
        if self.mirror.has_leader && self.last_news.elapsed() < LEASE {
            return Err(Fault::Locked);
        }
        let log = self.log.clone().ok_or(Fault::Locked)?;
        (self.lead, self.compaction) = (Some(Lead::claim(log, self.mirror.last).await?), None);
        self.hold_lead().await.map(drop)
    }

    /// No beat is written while it is held, so the parts of a batch stay together.
    async fn hold_lead(&mut self) -> Result<OwnedMutexGuard<Lead>, Fault> {
        let mut lead = self
            .lead
            .clone()
            .ok_or_else(|| Fault::Deposed("it does not lead".to_owned()))?
            .lock_owned()
            .await;
        lead.last_use = Instant::now();
        while self.mirror.last < lead.last {
            self.mirror.follow(Message::Beat)?;
        }
        Ok(lead)
    }

    async fn write(&mut self, messages: Vec<Message>) -> Result<(), Fault> {
        let mut lead = self.hold_lead().await?;
        for message in messages {
            lead.append(&message).await?;
            self.mirror.follow(message)?;
        }
        Ok(())
    }

    async fn commit(&mut self, batch: &Batch) -> Result<(), Fault> {
        self.write(Message::parts(
            batch,
            self.log.as_ref().map_or(usize::MAX / 2, |log| log.payload),
        ))
        .await
    }

    async fn keep_lead(&mut self) -> Result<(), Fault> {
        self.hold_lead().await?.beat_if_due().await?;
        self.compact().await
    }

    async fn compact(&mut self) -> Result<(), Fault> {
        let Mirror {
            last,
            log_weight,
            live_weight,
            ..
        } = self.mirror;
        let mut compaction = match self.compaction.take() {
            Some(compaction) => compaction,
            None if log_weight > 2 * live_weight + SLACK => Compaction {
                first_message: last + 1,
                weight_before: log_weight,
                weight_seen: log_weight,
                rest: Unbounded,
            },
            None => return Ok(()),
        };
        // It copies faster than the log grows, so it ends.
        let (mut room, mut copies) = (
            STEP + 2 * (log_weight - compaction.weight_seen),
            Batch::new(),
        );
        for (key, value) in self
            .mirror
            .records
            .range((compaction.rest.clone(), Unbounded))
        {
            copies.insert(key.clone(), Some(value.clone()));
            room = room.saturating_sub((key.len() + value.len()) as u64);
            if room == 0 {
                break;
            }
        }
        self.commit(&copies).await?;
        if let Some((key, _)) = copies.pop_last().filter(|_| room == 0) {
            (compaction.rest, compaction.weight_seen) = (Excluded(key), self.mirror.log_weight);
            self.compaction = Some(compaction);
            return Ok(());
        }
        // What is left of the log must say who leads, even if there is no record.
        self.write(vec![Message::Beat]).await?;
        self.mirror.log_weight -= compaction.weight_before;
        if let Some(log) = &self.log
            && let Err(fault) = log.discard_before(compaction.first_message).await
        {
            tracing::warn!("old history stays until the next compaction: the store {fault}");
        }
        Ok(())
    }
}

impl Store for NatsStore {
    fn commit(&mut self, batch: &Batch) -> Result<(), StoreError> {
        self.wait_for(async |replica| replica.commit(batch).await)
    }

    fn read(&mut self, key: &[u8]) -> Result<Option<Bytes>, StoreError> {
        Ok(self.replica.mirror.records.get(key).cloned())
    }

    fn scan(&mut self, from: &[u8], until: &[u8], visit: Visitor<'_>) -> Result<(), StoreError> {
        scan_map(&self.replica.mirror.records, from, until, visit);
        Ok(())
    }

    fn name(&self) -> String {
        self.replica.options.name()
    }

    fn is_shared(&self) -> bool {
        true
    }

    fn take_lead(&mut self) -> Result<(), StoreError> {
        self.wait_for(Replica::take_lead)
    }

    fn keep_lead(&mut self) -> Result<(), StoreError> {
        self.wait_for(Replica::keep_lead)
    }

    fn give_up_lead(&mut self) {
        // If this fails, the others only have to wait for the lease to run out.
        let _ = self.wait_for(async |replica| {
            if let Some(lead) = replica.lead.take() {
                let _ =
                    tokio::time::timeout(LEASE, async { lead.lock().await.resign().await }).await;
            }
            Ok(())
        });
    }
}
