//! A store that several registries share: a log of batches in NATS JetStream, and a mirror of it in memory.
//!
//! Each message names the number that must be the log's last, so only a registry that has read everything can
//! write, and any message from another fences it out for good. Safety rests on that alone. The clock only says
//! when a registry that stands by should try.

mod log;
mod mirror;

use std::ops::Bound::{self, Excluded, Unbounded};
use std::time::{Duration, Instant};

use bytes::Bytes;
use futures_util::StreamExt;
use tokio::runtime::Runtime;

use self::log::Log;
pub use self::log::NatsOptions;
use self::mirror::{Message, Mirror};
use super::{Batch, Fault, Store, StoreError, Visitor, memory};

/// A leader that has written nothing for this long says that it is still there.
const BEAT: Duration = Duration::from_millis(400);
/// After this long without a message, another registry takes over.
const LEASE: Duration = Duration::from_secs(3);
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
    writer: u64,
    leads: bool,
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
        let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build();
        let runtime = runtime.map_err(|error| StoreError {
            store: options.name(),
            fault: Fault::Unopenable(error.to_string()),
        })?;
        let writer = uuid::Uuid::new_v4().as_u64_pair().1;
        let replica = Replica {
            options,
            log: None,
            mirror: Mirror::default(),
            writer,
            leads: false,
            last_news: Instant::now(),
            compaction: None,
        };
        Ok(NatsStore { runtime: Some(runtime), replica })
    }

    /// Reads all that has been committed, without disturbing the registry that leads.
    pub fn catch_up(&mut self) -> Result<(), StoreError> {
        self.wait_for(Replica::catch_up)
    }

    fn wait_for(
        &mut self,
        work: impl AsyncFnOnce(&mut Replica) -> Result<(), Fault>,
    ) -> Result<(), StoreError> {
        let done = self
            .runtime
            .as_ref()
            .map_or(Err(Fault::Locked), |runtime| runtime.block_on(work(&mut self.replica)));
        done.map_err(|fault| StoreError { store: self.name(), fault })
    }
}

impl Drop for NatsStore {
    fn drop(&mut self) {
        self.runtime.take().into_iter().for_each(Runtime::shutdown_background);
    }
}

impl Replica {
    async fn catch_up(&mut self) -> Result<(), Fault> {
        let log = match &mut self.log {
            Some(log) => log,
            absent => absent.insert(Log::open(&self.options).await?),
        };
        let (first, last) = log.extent().await?;
        if self.mirror.last + 1 < first {
            self.mirror = Mirror::before(first);
        }
        if self.mirror.last > last {
            self.mirror = Mirror::default();
            return Err(Fault::Unreachable("the stream is shorter than it was".to_owned()));
        }
        let mut messages = futures_util::stream::iter(self.mirror.last + 1..=last)
            .map(|number| log.read(number))
            .buffered(16);
        while let Some(message) = messages.next().await {
            let message = message?.ok_or_else(|| {
                Fault::Unreachable(format!("message {} was gone before it was read", self.mirror.last + 1))
            })?;
            self.mirror.follow(Message::decode(&message)?)?;
            self.last_news = Instant::now();
        }
        Ok(())
    }

    async fn take_lead(&mut self) -> Result<(), Fault> {
        // While the cluster is in trouble the leader cannot write either, and should not be blamed for it.
        self.catch_up().await.inspect_err(|_| self.last_news = Instant::now())?;
        if self.mirror.has_leader && self.last_news.elapsed() < LEASE {
            return Err(Fault::Locked);
        }
        self.append(Message::Beat).await?;
        (self.leads, self.compaction) = (true, None);
        Ok(())
    }

    async fn append(&mut self, message: Message) -> Result<(), Fault> {
        self.log.as_ref().ok_or(Fault::Locked)?.append(self.mirror.last, message.encode(self.writer)).await?;
        self.last_news = Instant::now();
        self.mirror.follow(message)
    }

    async fn write(&mut self, messages: Vec<Message>) -> Result<(), Fault> {
        if !std::mem::take(&mut self.leads) {
            return Err(Fault::Deposed("it does not lead".to_owned()));
        }
        for message in messages {
            self.append(message).await.map_err(|fault| match fault {
                Fault::Locked => Fault::Deposed("another has taken over".to_owned()),
                other => Fault::Deposed(format!("it {other}")),
            })?;
        }
        self.leads = true;
        Ok(())
    }

    async fn commit(&mut self, batch: &Batch) -> Result<(), Fault> {
        self.write(Message::parts(batch, self.log.as_ref().map_or(usize::MAX / 2, |log| log.payload))).await
    }

    async fn keep_lead(&mut self) -> Result<(), Fault> {
        self.compact().await?;
        if self.last_news.elapsed() >= BEAT || !self.leads {
            self.write(vec![Message::Beat]).await
        } else {
            Ok(())
        }
    }

    async fn compact(&mut self) -> Result<(), Fault> {
        let Mirror { last, log_weight, live_weight, .. } = self.mirror;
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
        let (mut room, mut copies) = (STEP + 2 * (log_weight - compaction.weight_seen), Batch::new());
        for (key, value) in self.mirror.records.range((compaction.rest.clone(), Unbounded)) {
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
        memory::scan(&self.replica.mirror.records, from, until, visit);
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
            tokio::time::timeout(LEASE, replica.write(vec![Message::Resign])).await.unwrap_or(Ok(()))
        });
        self.replica.leads = false;
    }
}
