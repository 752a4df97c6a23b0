//! What the registry that leads does to the log: it commits, compacts, keeps room, and makes good a purge.

use std::sync::Arc;
use std::time::{Duration, Instant};

use bytes::Bytes;
use tenon_registry::store::{Batch, Fault};
use tokio::sync::{Mutex, OwnedMutexGuard};

use crate::ballast::Ballast;
use crate::lead::{Lead, random_number};
use crate::log::{Log, Look};
use crate::message::{Body, Lineage, Message, encode_batch, parts};
use crate::mirror::{Mirror, Step};

/// The log is compacted when it outweighs twice the records by this much.
const SLACK: u64 = 2 << 20;
/// The least that one step of a compaction may copy.
const STEP: u64 = 256 << 10;
/// The room that is kept back for pruning, beside that for copying the largest batch.
const RESERVE: u64 = 1 << 20;
/// Ballast covers no larger batch than this, which holds the largest component.
const LARGEST_COVERED: u64 = 20 << 20;
/// How often the stream is looked at for a purge, and for a change in its limits.
const WATCH_INTERVAL: Duration = Duration::from_secs(1);

pub(crate) struct Leader {
    log: Log,
    lead: Arc<Mutex<Lead>>,
    ballast: Ballast,
    /// [`RESERVE`], or less if the server has turned out to be small.
    reserve: u64,
    /// The most bytes in a batch or a segment of the log.
    largest: u64,
    look: Look,
    last_look: Instant,
    /// The last message that the compaction under way is to discard.
    compacting_until: Option<u64>,
    /// The log's weight after the last step.
    weight_seen: u64,
    /// The garbage that compacting all of the log has left: the overhead of the copies.
    lasting_garbage: u64,
}

impl Leader {
    /// Takes the lead, if nothing has been written since `mirror` was read.
    pub async fn claim(
        log: Log,
        look: Look,
        namespace: &str,
        mirror: &mut Mirror,
    ) -> Result<Leader, Fault> {
        let piece = log.part_size(&look.config);
        let mut ballast = Ballast::new(
            log.context.clone(),
            namespace,
            look.config.num_replicas,
            piece,
        );
        let lineage = Lineage {
            identity: mirror.identity.unwrap_or_else(random_number),
            base: mirror.base(),
        };

        let mut claimed = Lead::claim(log.clone(), mirror.last, lineage).await;
        if let Err(Fault::Full(_)) = claimed {
            ballast.release().await;
            claimed = Lead::claim(log.clone(), mirror.last, lineage).await;
        }
        let lead = claimed.map_err(|fault| match fault {
            Fault::Full(cause) => Fault::Unavailable(format!(
                "there is no room even to take the lead ({cause}); raise the limit, or export the store"
            )),
            other => other,
        })?;

        let leader = Leader {
            log,
            lead,
            ballast,
            reserve: RESERVE,
            largest: mirror.largest_segment(),
            look,
            last_look: Instant::now(),
            compacting_until: None,
            weight_seen: mirror.size.weight(),
            lasting_garbage: 0,
        };
        leader.lock(mirror).await?;
        Ok(leader)
    }

    pub async fn resign(self) {
        self.lead.lock().await.resign().await;
    }

    /// No beat is written while it is held, so the parts of a batch stay together.
    async fn lock(&self, mirror: &mut Mirror) -> Result<OwnedMutexGuard<Lead>, Fault> {
        let mut lead = self.lead.clone().lock_owned().await;
        lead.last_use = Instant::now();
        while mirror.last < lead.last {
            mirror.follow(Message {
                lineage: Some(lead.lineage),
                body: Body::Beat,
            })?;
        }
        Ok(lead)
    }

    async fn write(&self, batch: &Bytes, mirror: &mut Mirror) -> Result<(), Fault> {
        let mut lead = self.lock(mirror).await?;
        for body in parts(batch, self.log.part_size(&self.look.config)) {
            lead.append(&body).await?;
            mirror.follow(Message {
                lineage: Some(lead.lineage),
                body,
            })?;
        }
        Ok(())
    }

    pub async fn commit(&mut self, batch: &Batch, mirror: &mut Mirror) -> Result<(), Fault> {
        self.check_hazard()?;
        let batch = encode_batch(batch);
        match self.write_beside_reserve(&batch, mirror).await {
            Err(Fault::Full(_)) if self.is_worth_compacting(mirror) => {
                self.compact_all(mirror).await?;
                self.write_beside_reserve(&batch, mirror).await
            }
            written => written,
        }
    }

    pub async fn commit_from_reserve(
        &mut self,
        batch: &Batch,
        mirror: &mut Mirror,
    ) -> Result<(), Fault> {
        self.check_hazard()?;
        // Commits that use the reserve also make garbage, and compaction must get its turn while it has room.
        if self.is_tight(mirror) && self.is_worth_compacting(mirror) {
            self.compact_all(mirror).await?;
        }
        let batch = encode_batch(batch);
        match self.write(&batch, mirror).await {
            Err(Fault::Full(_)) => {
                self.ballast.release().await;
                self.write(&batch, mirror).await
            }
            written => written,
        }
    }

    fn check_hazard(&self) -> Result<(), Fault> {
        match self.look.hazard() {
            Some(hazard) => Err(Fault::Failed(hazard)),
            None => Ok(()),
        }
    }

    async fn write_beside_reserve(
        &mut self,
        batch: &Bytes,
        mirror: &mut Mirror,
    ) -> Result<(), Fault> {
        let size = batch.len() as u64;
        if self.is_near_limit(mirror, size) {
            let name = &self.look.config.name;
            let cause = format!(
                "the stream {name} is at its limit, but for the room to prune and compact it"
            );
            return Err(Fault::Full(cause));
        }
        self.hold_ballast(mirror, size).await?;
        self.write(batch, mirror).await?;
        self.largest = self.largest.max(size);
        Ok(())
    }

    async fn hold_ballast(&mut self, mirror: &Mirror, coming: u64) -> Result<(), Fault> {
        let for_copying = self.largest.max(coming).min(LARGEST_COVERED);
        let Err(full) = self.ballast.hold(self.reserve + for_copying).await else {
            return Ok(());
        };
        let room = self.ballast.held();
        self.ballast.release().await;

        // On a small server the usual reserve would leave no room for the store itself.
        if mirror.live < room / 4 && self.reserve > room / 4 {
            self.reserve = room / 4;
            return self.ballast.hold(self.reserve + for_copying).await;
        }
        Err(full)
    }

    /// What is kept back under the stream's own limit on bytes, or under the server's.
    fn room_to_prune(&self) -> u64 {
        match u64::try_from(self.look.config.max_bytes) {
            Ok(limit @ 1..) => self.reserve.min(limit / 4),
            _ => self.reserve,
        }
    }

    /// Whether a batch of `coming` bytes would reach into the room that the stream's own limits leave.
    fn is_near_limit(&self, mirror: &Mirror, coming: u64) -> bool {
        let config = &self.look.config;
        let bytes = mirror.size.stored() + coming + self.largest.max(coming) + self.room_to_prune();
        let messages = mirror.size.messages + mirror.size.messages / 3;
        let is_over = |count, limit: i64| limit > 0 && count > limit.unsigned_abs();
        is_over(bytes, config.max_bytes) || is_over(messages, config.max_messages)
    }

    /// Whether the reserve is all the room that is left.
    fn is_tight(&self, mirror: &Mirror) -> bool {
        self.ballast.is_released() || self.is_near_limit(mirror, 0)
    }

    fn is_worth_compacting(&self, mirror: &Mirror) -> bool {
        let most_messages = u64::try_from(self.look.config.max_messages).unwrap_or(0);
        mirror.garbage() > self.lasting_garbage + self.room_to_prune() / 4
            || (most_messages > 0 && mirror.size.messages > most_messages / 2)
    }

    /// Keeps the lead, and does a little of whatever is due.
    pub async fn upkeep(&mut self, mirror: &mut Mirror) -> Result<(), Fault> {
        let beaten = self.lock(mirror).await?.beat_if_due().await;
        let done = match beaten {
            Ok(()) => self.tend(mirror).await,
            refused => refused,
        };
        match done {
            // While there is no room, nobody else can take the lead either.
            Err(Fault::Full(_)) => {
                self.ballast.release().await;
                Ok(())
            }
            done => done,
        }
    }

    async fn tend(&mut self, mirror: &mut Mirror) -> Result<(), Fault> {
        if self.last_look.elapsed() >= WATCH_INTERVAL {
            self.watch(mirror).await?;
        }
        if self.is_tight(mirror) && self.is_worth_compacting(mirror) {
            return self.compact_all(mirror).await;
        }

        let weight = mirror.size.weight();
        let growth = weight.saturating_sub(self.weight_seen);
        if self.compacting_until.is_none() && weight > 2 * mirror.live + SLACK {
            self.compacting_until = Some(mirror.last);
        }
        if let Some(last) = self.compacting_until {
            // It copies faster than the log grows, so it ends.
            match mirror.step(last, STEP + 2 * growth) {
                Some(step) => self.take_step(step, mirror).await?,
                None => self.compacting_until = None,
            }
        }
        self.weight_seen = mirror.size.weight();
        Ok(())
    }

    async fn watch(&mut self, mirror: &mut Mirror) -> Result<(), Fault> {
        let look = self.log.look().await;
        self.last_look = Instant::now();
        // Trouble with the servers is for the next write to find.
        let Ok(look) = look else { return Ok(()) };

        if let (None, Some(hazard)) = (self.look.hazard(), look.hazard()) {
            tracing::error!("nothing more is committed while {hazard}");
        }
        self.look = look;

        if self.look.first > mirror.base() {
            // If it was a successor that compacted the log, this fails.
            self.lock(mirror).await?.append(&Body::Beat).await?;
            tracing::error!(
                "the stream {} has lost its messages before number {}; all records are written again, from memory",
                self.look.config.name,
                self.look.first
            );
            self.compact_all(mirror).await?;
        } else if self.look.first < mirror.base() && self.look.last >= mirror.last {
            // An earlier purge has failed, or its leader did not live to make it.
            self.discard_history(mirror).await;
        }
        Ok(())
    }

    /// Frees the room of removed records at once, if there is much of it.
    pub async fn shrink(&mut self, mirror: &mut Mirror) -> Result<(), Fault> {
        self.lasting_garbage = self.lasting_garbage.min(mirror.live / 8);
        if self.is_worth_compacting(mirror) && mirror.garbage() > mirror.live / 4 {
            self.compact_all(mirror).await?;
        }
        Ok(())
    }

    /// Writes every record again, in steps that are small enough for the reserve.
    async fn compact_all(&mut self, mirror: &mut Mirror) -> Result<(), Fault> {
        let last = self.lock(mirror).await?.last;
        while let Some(step) = mirror.step(last, self.room_to_prune() / 4) {
            if let Err(fault) = self.take_step(step, mirror).await {
                if !matches!(fault, Fault::Full(_)) || self.ballast.is_released() {
                    // To try again would only add to it.
                    self.lasting_garbage = mirror.garbage();
                    return Err(fault);
                }
                self.ballast.release().await;
            }
        }
        self.compacting_until = None;
        self.largest = mirror.largest_segment();
        self.lasting_garbage = mirror.garbage();
        Ok(())
    }

    async fn take_step(&mut self, step: Step, mirror: &mut Mirror) -> Result<(), Fault> {
        self.write(&encode_batch(&step.copies), mirror).await?;

        // The log must say where it starts before anything is purged.
        let mut lead = self.lock(mirror).await?;
        let earlier = std::mem::replace(&mut lead.lineage.base, step.base);
        if let Err(fault) = lead.append(&Body::Beat).await {
            lead.lineage.base = earlier;
            return Err(fault);
        }
        mirror.follow(Message {
            lineage: Some(lead.lineage),
            body: Body::Beat,
        })?;
        drop(lead);

        self.discard_history(mirror).await;
        Ok(())
    }

    async fn discard_history(&self, mirror: &Mirror) {
        if let Err(fault) = self.log.discard_before(mirror.base()).await {
            tracing::debug!("old history stays for now: the store {fault}");
        }
    }
}
