//! The right to write, which is kept alive while the registry is busy with something long.

use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use tenon_registry::store::Fault;
use tokio::sync::Mutex;

use crate::log::Log;
use crate::message::{Body, Lineage};

/// A leader that has written nothing for this long says that it is still there.
const BEAT_INTERVAL: Duration = Duration::from_millis(400);
/// A registry that has not used its store for this long is taken to hang, and is left to be replaced.
const LONGEST_TURN: Duration = Duration::from_secs(300);

pub(crate) struct Lead {
    log: Log,
    writer: u64,
    /// What its messages say of the log.
    pub lineage: Lineage,
    /// The number of the log's last message.
    pub last: u64,
    pub last_use: Instant,
    last_write: Instant,
    lost: Option<Fault>,
}

pub(crate) fn random_number() -> u64 {
    let (_, random) = uuid::Uuid::new_v4().as_u64_pair();
    random
}

impl Lead {
    /// Succeeds if `last` is still the log's last message.
    pub async fn claim(log: Log, last: u64, lineage: Lineage) -> Result<Arc<Mutex<Lead>>, Fault> {
        let writer = random_number();
        let now = Instant::now();
        log.append(last, Body::Beat.encode(writer, lineage)).await?;

        let lead = Lead {
            log,
            writer,
            lineage,
            last: last + 1,
            last_use: now,
            last_write: now,
            lost: None,
        };
        let lead = Arc::new(Mutex::new(lead));
        tokio::spawn(keep_beating(Arc::downgrade(&lead)));
        Ok(lead)
    }

    pub async fn append(&mut self, body: &Body) -> Result<(), Fault> {
        if let Some(lost) = &self.lost {
            return Err(lost.clone());
        }

        // This stands if the wait below is given up.
        self.lost = Some(Fault::Deposed("a write was cut short".to_owned()));
        let began = Instant::now();
        let appended = self
            .log
            .append(self.last, body.encode(self.writer, self.lineage))
            .await;
        self.lost = None;

        let cause = match appended {
            Ok(()) => {
                self.last += 1;
                self.last_write = began;
                return Ok(());
            }
            // The log is as it was, so the lead stands.
            Err(refusal @ (Fault::Full(_) | Fault::Failed(_))) => return Err(refusal),
            Err(Fault::Locked) => "another has taken over".to_owned(),
            Err(other) => format!("it {other}"),
        };
        Err(self.lost.insert(Fault::Deposed(cause)).clone())
    }

    pub async fn beat_if_due(&mut self) -> Result<(), Fault> {
        if self.last_write.elapsed() < BEAT_INTERVAL && self.lost.is_none() {
            return Ok(());
        }
        self.append(&Body::Beat).await
    }

    pub async fn resign(&mut self) {
        if self.append(&Body::Resign).await.is_ok() {
            self.lost = Some(Fault::Deposed("it has resigned".to_owned()));
        }
    }
}

async fn keep_beating(lead: Weak<Mutex<Lead>>) {
    while let Some(lead) = lead.upgrade() {
        let mut lead = lead.lock_owned().await;
        if lead.last_use.elapsed() < LONGEST_TURN
            && let Err(Fault::Deposed(_)) = lead.beat_if_due().await
        {
            return;
        }
        drop(lead);
        tokio::time::sleep(BEAT_INTERVAL / 2).await;
    }
}
