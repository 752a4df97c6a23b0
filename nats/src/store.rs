//! The store as the registry sees it: synchronous, and either leading or standing by.

use std::ops::Bound::{Excluded, Included};
use std::time::{Duration, Instant};

use bytes::Bytes;
use tenon_registry::store::{Batch, Fault, Store, StoreError, Visitor};
use tokio::runtime::Runtime;

use crate::follower::Follower;
use crate::leader::Leader;
use crate::log::{Absent, Log, Look};
use crate::mirror::Mirror;
use crate::options::NatsOptions;

/// After this long without a message, another registry takes over.
const LEASE: Duration = Duration::from_secs(3);
/// How long a reader that is no registry waits for missing messages to turn up.
const LOSS_TIMEOUT: Duration = Duration::from_secs(60);
const LOSS_PAUSE: Duration = Duration::from_millis(200);

pub struct NatsStore {
    /// Only `None` while it is dropped.
    runtime: Option<Runtime>,
    replica: Replica,
}

struct Replica {
    options: NatsOptions,
    log: Option<Log>,
    follower: Follower,
    leader: Option<Leader>,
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
            follower: Follower::new(),
            leader: None,
        };
        Ok(NatsStore {
            runtime: Some(runtime),
            replica,
        })
    }

    /// Reads all that has been committed to a store that exists, without disturbing the registry that leads.
    pub fn catch_up(&mut self) -> Result<(), StoreError> {
        self.block_on(Replica::read_whole)
    }

    fn block_on(
        &mut self,
        work: impl AsyncFnOnce(&mut Replica) -> Result<(), Fault>,
    ) -> Result<(), StoreError> {
        let done = match &self.runtime {
            Some(runtime) => runtime.block_on(work(&mut self.replica)),
            None => Err(Fault::Locked),
        };
        done.map_err(|fault| StoreError {
            store: self.name(),
            fault,
        })
    }
}

impl Drop for NatsStore {
    fn drop(&mut self) {
        // Simply to drop it would panic inside another runtime.
        if let Some(runtime) = self.runtime.take() {
            runtime.shutdown_background();
        }
    }
}

impl Replica {
    async fn catch_up(&mut self, absent: Absent) -> Result<(Log, Look), Fault> {
        // It is opened only once, so a stream that is deleted later is not made again, empty.
        let log = match &mut self.log {
            Some(log) => log,
            unopened => unopened.insert(Log::open(&self.options, absent).await?),
        };
        let look = self.follower.catch_up(log).await?;
        Ok((log.clone(), look))
    }

    async fn read_whole(&mut self) -> Result<(), Fault> {
        let began = Instant::now();
        while let Err(fault) = self.catch_up(Absent::Refuse).await {
            if !self.follower.suspects_a_loss() || began.elapsed() > LOSS_TIMEOUT {
                return Err(fault);
            }
            tokio::time::sleep(LOSS_PAUSE).await;
        }
        Ok(())
    }

    async fn take_lead(&mut self) -> Result<(), Fault> {
        self.leader = None;
        let caught_up = self.catch_up(Absent::Create).await;
        if caught_up.is_err() {
            // While the cluster is in trouble the leader cannot write either, and should not be blamed for it.
            self.follower.last_news = Instant::now();
        }
        let (log, look) = caught_up?;
        if let Some(hazard) = look.hazard() {
            return Err(Fault::Unopenable(hazard));
        }

        let mirror = &mut self.follower.mirror;
        if mirror.has_leader && self.follower.last_news.elapsed() < LEASE {
            return Err(Fault::Locked);
        }
        self.leader = Some(Leader::claim(log, look, &self.options.namespace, mirror).await?);
        Ok(())
    }

    fn leading(&mut self) -> Result<(&mut Leader, &mut Mirror), Fault> {
        match &mut self.leader {
            Some(leader) => Ok((leader, &mut self.follower.mirror)),
            None => Err(Fault::Deposed("it does not lead".to_owned())),
        }
    }
}

impl Store for NatsStore {
    fn commit(&mut self, batch: &Batch) -> Result<(), StoreError> {
        self.block_on(async |replica| {
            let (leader, mirror) = replica.leading()?;
            leader.commit(batch, mirror).await
        })
    }

    fn commit_from_reserve(&mut self, batch: &Batch) -> Result<(), StoreError> {
        self.block_on(async |replica| {
            let (leader, mirror) = replica.leading()?;
            leader.commit_from_reserve(batch, mirror).await
        })
    }

    fn shrink(&mut self) -> Result<(), StoreError> {
        self.block_on(async |replica| {
            let (leader, mirror) = replica.leading()?;
            leader.shrink(mirror).await
        })
    }

    fn read(&mut self, key: &[u8]) -> Result<Option<Bytes>, StoreError> {
        let record = self.replica.follower.mirror.records.get(key);
        Ok(record.map(|record| record.value.clone()))
    }

    fn scan(&mut self, from: &[u8], until: &[u8], visit: Visitor<'_>) -> Result<(), StoreError> {
        // `range` panics on bounds that are the wrong way round.
        let bounds = (Included(from), Excluded(until.max(from)));
        for (key, record) in self
            .replica
            .follower
            .mirror
            .records
            .range::<[u8], _>(bounds)
        {
            if !visit(key, &record.value) {
                break;
            }
        }
        Ok(())
    }

    fn name(&self) -> String {
        self.replica.options.name()
    }

    fn is_shared(&self) -> bool {
        true
    }

    fn take_lead(&mut self) -> Result<(), StoreError> {
        self.block_on(Replica::take_lead)
    }

    fn keep_lead(&mut self) -> Result<(), StoreError> {
        self.block_on(async |replica| {
            let (leader, mirror) = replica.leading()?;
            leader.upkeep(mirror).await
        })
    }

    fn give_up_lead(&mut self) {
        if let (Some(runtime), Some(leader)) = (&self.runtime, self.replica.leader.take()) {
            // If this fails, the others only have to wait for the lease to run out.
            let _ = runtime.block_on(async { tokio::time::timeout(LEASE, leader.resign()).await });
        }
    }
}
