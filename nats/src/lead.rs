//! The right to write, which is kept alive while the registry is busy with something long.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::Mutex;

use crate::log::Log;
use crate::mirror::Message;
use tenon_registry::store::Fault;

/// A leader that has written nothing for this long says that it is still there.
const BEAT: Duration = Duration::from_millis(400);
/// A registry that has not used its store for this long is taken to hang, and is left to be replaced.
const LONGEST_TURN: Duration = Duration::from_secs(300);

pub(crate) struct Lead {
    log: Log,
    writer: u64,
    /// The number of the log's last message.
    pub last: u64,
    last_write: Instant,
    pub last_use: Instant,
    lost: Option<Fault>,
}

impl Lead {
    /// Succeeds if `last` is still the log's last message.
    pub async fn claim(log: Log, last: u64) -> Result<Arc<Mutex<Lead>>, Fault> {
        let (writer, now) = (uuid::Uuid::new_v4().as_u64_pair().1, Instant::now());
        log.append(last, Message::Beat.encode(writer)).await?;
        let lead = Arc::new(Mutex::new(Lead {
            log,
            writer,
            last: last + 1,
            last_write: now,
            last_use: now,
            lost: None,
        }));
        let held = Arc::downgrade(&lead);
        tokio::spawn(async move {
            while let Some(lead) = held.upgrade() {
                let mut lead = lead.lock_owned().await;
                if lead.last_use.elapsed() < LONGEST_TURN && lead.beat_if_due().await.is_err() {
                    return;
                }
                drop(lead);
                tokio::time::sleep(BEAT / 2).await;
            }
        });
        Ok(lead)
    }

    pub async fn append(&mut self, message: &Message) -> Result<(), Fault> {
        // It stays lost unless this message is stored, also if the wait for that is given up.
        if let Some(lost) = self
            .lost
            .replace(Fault::Deposed("a write was cut short".to_owned()))
        {
            return Err(self.lost.insert(lost).clone());
        }
        let began = Instant::now();
        self.lost = self
            .log
            .append(self.last, message.encode(self.writer))
            .await
            .err()
            .map(|fault| match fault {
                Fault::Locked => Fault::Deposed("another has taken over".to_owned()),
                other => Fault::Deposed(format!("it {other}")),
            });
        self.lost.clone().map_or(Ok(()), Err)?;
        (self.last, self.last_write) = (self.last + 1, began);
        Ok(())
    }

    pub async fn beat_if_due(&mut self) -> Result<(), Fault> {
        if self.last_write.elapsed() >= BEAT || self.lost.is_some() {
            self.append(&Message::Beat).await
        } else {
            Ok(())
        }
    }

    pub async fn resign(&mut self) {
        if self.append(&Message::Resign).await.is_ok() {
            self.lost = Some(Fault::Deposed("it has resigned".to_owned()));
        }
    }
}
