//! Reading the log into the mirror, and noticing when some of it is gone.

use std::time::{Duration, Instant};

use futures_util::StreamExt;
use tenon_registry::store::Fault;

use crate::log::{Log, Look};
use crate::message::Message;
use crate::mirror::Mirror;

/// How many messages are asked for at once.
const READ_AHEAD: usize = 16;
/// A server that has just been elected may not show all its messages yet, but not for this long.
const ELECTION_GRACE: Duration = Duration::from_secs(15);
/// A leader makes good a lost head from its mirror. After this much silence there is taken to be none.
const REPAIR_GRACE: Duration = Duration::from_secs(4);
/// How long a reader goes on starting over while compaction overtakes it.
const RACE_TIMEOUT: Duration = Duration::from_secs(60);

pub(crate) struct Follower {
    pub mirror: Mirror,
    /// When the log was last seen to grow, or could not be seen.
    pub last_news: Instant,
    suspicion: Option<Suspicion>,
}

/// Messages seem to be missing.
struct Suspicion {
    since: Instant,
    loss: Loss,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Loss {
    /// The stream ends before a message that has been read.
    Tail,
    /// It starts after its base. A leader's every beat makes this another loss, and so prolongs the grace.
    Head {
        last: u64,
    },
    Gap {
        number: u64,
    },
}

/// How one attempt to read ended.
enum Reading {
    Done,
    /// Compaction purged a message before it was read.
    Overtaken,
    Missing(Loss),
}

impl Follower {
    pub fn new() -> Follower {
        Follower {
            mirror: Mirror::default(),
            last_news: Instant::now(),
            suspicion: None,
        }
    }

    /// Whether the last failure was for messages that may yet turn up.
    pub fn suspects_a_loss(&self) -> bool {
        self.suspicion.is_some()
    }

    /// Reads all that the log has, and says how the stream looked.
    pub async fn catch_up(&mut self, log: &Log) -> Result<Look, Fault> {
        // Time in which the servers do not answer is no evidence of a loss.
        let earlier = self.suspicion.take();
        let began = Instant::now();
        while began.elapsed() < RACE_TIMEOUT {
            let look = log.look().await?;
            match self.read(log, &look).await? {
                Reading::Done => return Ok(look),
                Reading::Overtaken => {}
                Reading::Missing(loss) => return Err(self.suspect(loss, earlier, &look)),
            }
        }
        Err(Fault::Unavailable(
            "its leader compacts it faster than it can be read".to_owned(),
        ))
    }

    async fn read(&mut self, log: &Log, look: &Look) -> Result<Reading, Fault> {
        if self.mirror.last > look.last {
            return Ok(Reading::Missing(Loss::Tail));
        }
        let lost_head = Reading::Missing(Loss::Head { last: look.last });

        if self.mirror.last + 1 < look.first {
            if look.first > look.last {
                return Ok(lost_head);
            }
            let Some(newest) = log.read(look.last).await? else {
                return Ok(absence(log, look.last).await);
            };
            // Format 1 does not say where it starts.
            let lineage = Message::decode(&newest)?.lineage;
            let base = lineage.map_or(look.first, |lineage| lineage.base);
            if base < look.first {
                return Ok(lost_head);
            }
            let identity = self.mirror.identity;
            self.mirror = Mirror::starting_at(base);
            self.mirror.identity = identity;
        }

        let numbers = futures_util::stream::iter(self.mirror.last + 1..=look.last);
        let mut messages = numbers.map(|number| log.read(number)).buffered(READ_AHEAD);
        while let Some(message) = messages.next().await {
            let Some(message) = message? else {
                return Ok(absence(log, self.mirror.last + 1).await);
            };
            self.mirror.follow(Message::decode(&message)?)?;
            self.last_news = Instant::now();
        }

        // All that can be said of format 1 is that a log which was compacted had something to keep.
        let is_emptied =
            self.mirror.identity.is_none() && look.first > 1 && self.mirror.records.is_empty();
        Ok(if is_emptied { lost_head } else { Reading::Done })
    }

    fn suspect(&mut self, loss: Loss, earlier: Option<Suspicion>, look: &Look) -> Fault {
        let since = match earlier {
            Some(earlier) if earlier.loss == loss => earlier.since,
            _ => Instant::now(),
        };
        let name = &look.config.name;
        let (cause, grace) = match loss {
            Loss::Tail => {
                let read = self.mirror.last;
                (
                    format!(
                        "the stream {name} had {read} messages, and now has {}",
                        look.last
                    ),
                    ELECTION_GRACE,
                )
            }
            Loss::Head { .. } => {
                let cause = format!(
                    "the stream {name} has lost its messages before number {}, to a purge or a limit",
                    look.first
                );
                (cause, REPAIR_GRACE)
            }
            Loss::Gap { number } => (
                format!("the stream {name} has lost message {number}"),
                ELECTION_GRACE,
            ),
        };

        if since.elapsed() < grace {
            self.suspicion = Some(Suspicion { since, loss });
            return Fault::Unavailable(cause);
        }
        Fault::Incomplete(format!("{cause}. Import an archive into a new namespace"))
    }
}

/// Why the log has no message with this number.
async fn absence(log: &Log, number: u64) -> Reading {
    if log.has_discarded(number).await {
        Reading::Overtaken
    } else {
        Reading::Missing(Loss::Gap { number })
    }
}
