//! Who waits on a queue or the catalog, who is offered what, and what a verdict settles.

use std::ops::Range;
use std::time::Duration;

use tenon_lang::channel::Channel;
use tenon_lang::instances::PerKind;
use tenon_lang::verdict::{Policy, Verdict};
use tenon_proto::model::{ComponentInfo, Entry, EventKind, JobId, Judged, Wait};
use tenon_proto::requests::Settled;
use tenon_proto::stream::{Parcel, ToNode};

use super::messages::Output;
use super::polls::Topic;
use super::registry::Registry;
use super::state::{Blocked, Job, Queued, State};
use super::storage::StoreResult;
use crate::format::{Delivery, Options, SendRecord, Sender, Table};

/// What a channel has for an `rcv`.
pub(super) struct NextOffer<'a> {
    /// From a queue, the delivery; from the catalog, the version.
    pub number: u64,
    pub component: &'a ComponentInfo,
}

/// An offer that has had its verdict.
struct ClosedOffer {
    number: u64,
    wait: Wait,
    job: String,
    policy: Policy,
}

/// The component of a [`ClosedOffer`]. A version of the catalog has neither a sender nor a latency.
struct Offered {
    component: ComponentInfo,
    /// The job that sent it, unless a client did.
    sender: Option<String>,
    latency: Option<Duration>,
}

impl State {
    /// What a job's channel has for it, if it is at an `rcv` with nothing to judge. Others may be ahead of it.
    pub fn next_offer(&self, job: &Job) -> Option<NextOffer<'_>> {
        match &job.idle_wait()?.channel {
            Channel::Queue(name) => {
                let head = &self.queues.get(name)?.deliveries.front()?.delivery.sent;
                Some(NextOffer {
                    number: head.delivery,
                    component: &head.component,
                })
            }
            Channel::Catalog(name) => {
                let entry = self.catalog.get(name)?;
                let mut number = entry.versions.len() as u64;
                if let Some(progress) = &job.progress {
                    for rejected in progress.passed_over.iter().rev() {
                        if rejected.contains(&number) {
                            number = rejected.start.saturating_sub(1);
                        }
                    }
                }
                Some(NextOffer {
                    number,
                    component: entry.version(number)?,
                })
            }
        }
    }
}

impl Registry {
    pub(super) fn start_waiting(&mut self, id: JobId, wait: Wait) -> StoreResult<()> {
        self.state.last_ticket += 1;
        let ticket = self.state.last_ticket;
        let channel = wait.channel.clone();
        self.state.waiting_mut(&channel).insert(ticket, id);

        self.job_event(id, EventKind::Blocked(wait.clone()));
        if let Some(job) = self.state.jobs.get_mut(&id) {
            job.blocked = Some(Box::new(Blocked {
                wait,
                ticket,
                offered: None,
            }));
        }
        self.offer_after(id, &channel)
    }

    /// Gives the channel that the job waited on, whose offer to it, if any, is void.
    pub(super) fn stop_waiting(&mut self, id: JobId) -> Option<Channel> {
        let blocked = self.state.jobs.get_mut(&id)?.blocked.take()?;
        let channel = blocked.wait.channel;

        self.state.waiting_mut(&channel).remove(&blocked.ticket);
        self.state.forget_if_unused(&channel);
        Some(channel)
    }

    /// Takes a job out of the line, and offers what it was offered to the next.
    pub(super) fn withdraw(&mut self, id: JobId) -> StoreResult<()> {
        match self.stop_waiting(id) {
            Some(Channel::Queue(name)) => self.offer_head(&name),
            Some(Channel::Catalog(_)) | None => Ok(()),
        }
    }

    /// Makes whatever offers a channel now allows.
    pub(super) fn offer_from(&mut self, channel: &Channel) -> StoreResult<()> {
        match channel {
            Channel::Queue(name) => self.offer_head(name),
            Channel::Catalog(name) => {
                let Some(entry) = self.state.catalog.get(name) else {
                    return Ok(());
                };
                let waiting: Vec<JobId> = entry.waiting.values().copied().collect();
                for id in waiting {
                    self.offer_version(id)?;
                }
                Ok(())
            }
        }
    }

    /// Makes the offer that a job's step on a channel allows. On the catalog, a step affects no other job.
    pub(super) fn offer_after(&mut self, id: JobId, channel: &Channel) -> StoreResult<()> {
        match channel {
            Channel::Queue(name) => self.offer_head(name),
            Channel::Catalog(_) => self.offer_version(id),
        }
    }

    /// Offers a queue's head to the job that has waited longest, of those whose nodes can read it.
    ///
    /// New waits join at the back, and a node's waits end with its connection. So that job stays the first such
    /// until it judges or leaves, and an open offer is always met here before a second could be made.
    fn offer_head(&mut self, name: &str) -> StoreResult<()> {
        let Some(queue) = self.state.queues.get(name) else {
            return Ok(());
        };
        let Some(head) = queue.deliveries.front() else {
            return Ok(());
        };
        let sent = &head.delivery.sent;

        for job in queue
            .waiting
            .values()
            .filter_map(|id| self.state.jobs.get(id))
        {
            if job.open_offer().is_some() {
                break;
            }
            let parcel = self.storage.parcel(&sent.component)?;
            if self.state.check_parcel(&job.record.node, &parcel).is_ok() {
                self.offer(job.record.id, sent.delivery, parcel);
                break;
            }
        }
        Ok(())
    }

    /// Offers a job that waits on the catalog the newest version that it has not passed over.
    fn offer_version(&mut self, id: JobId) -> StoreResult<()> {
        let Some(job) = self.state.jobs.get(&id) else {
            return Ok(());
        };
        let Some(next) = self.state.next_offer(job) else {
            return Ok(());
        };

        // An older version is no substitute: what a job links must not depend on which node it happens to be on.
        let parcel = self.storage.parcel(next.component)?;
        if self.state.check_parcel(&job.record.node, &parcel).is_ok() {
            self.offer(id, next.number, parcel);
        }
        Ok(())
    }

    fn offer(&mut self, id: JobId, number: u64, parcel: Parcel) {
        if let Some(job) = self.state.jobs.get(&id)
            && let Some(connection) = self.state.connection_of(&job.record.node)
            && let Some(job) = self.state.jobs.get_mut(&id)
            && let Some(blocked) = &mut job.blocked
        {
            blocked.offered = Some(number);
            let lease = job.lease();
            self.tell(
                connection,
                ToNode::Offer {
                    lease,
                    number,
                    parcel,
                },
            );
        }
    }

    /// Closes the offer that is open to a job, and gives the entry for its journal.
    pub(super) fn settle(
        &mut self,
        id: JobId,
        verdict: Verdict,
        holds: PerKind,
    ) -> StoreResult<Entry> {
        const LOST: &str = "a verdict is on a component that is not there";

        let offer = self
            .close_offer(id)
            .ok_or_else(|| self.storage.damaged(LOST))?;
        let offered = match &offer.wait.channel {
            Channel::Queue(name) => self.dequeue(name, offer.job, &verdict),
            Channel::Catalog(name) => self.offered_version(name, offer.number),
        };
        let offered = offered.ok_or_else(|| self.storage.damaged(LOST))?;

        // The progress is stored when the entry is recorded.
        if let Some(job) = self.state.jobs.get_mut(&id) {
            let progress = job.progress_mut();
            if verdict.is_accepted() {
                progress.holds = holds;
                progress.passed_over = Vec::new();
            } else if let Channel::Catalog(_) = offer.wait.channel {
                add_to_ranges(&mut progress.passed_over, offer.number);
            }
        }
        // After a rejection the same `rcv` goes on waiting, and keeps its place.
        if verdict.is_accepted() {
            self.stop_waiting(id);
        }

        self.outputs.push(Output::Judged {
            policy: offer.policy,
            problems: verdict
                .problems()
                .iter()
                .map(|problem| problem.reason)
                .collect(),
            latency: offered.latency,
        });
        Ok(Entry::Judged(Box::new(Judged {
            wait: offer.wait,
            number: offer.number,
            sender: offered.sender,
            component: offered.component,
            verdict,
        })))
    }

    fn close_offer(&mut self, id: JobId) -> Option<ClosedOffer> {
        let job = self.state.jobs.get_mut(&id)?;
        let Options::Fixed(options) = &job.record.options else {
            return None;
        };
        let blocked = job.blocked.as_mut()?;
        Some(ClosedOffer {
            number: blocked.offered.take()?,
            wait: blocked.wait.clone(),
            job: job.record.name.clone(),
            policy: options.policy,
        })
    }

    /// Removes a queue's head, which `job` has judged. A client that sent it can ask for the verdict; a job cannot.
    fn dequeue(&mut self, queue: &str, job: String, verdict: &Verdict) -> Option<Offered> {
        let Queued { delivery, since } =
            self.state.queues.get_mut(queue)?.deliveries.pop_front()?;
        let Delivery { sent, sender } = delivery;
        self.storage.remove(Table::Queued.numbered(sent.delivery));
        let component = sent.component.clone();

        let sender = match sender {
            Sender::Job(name) => Some(name),
            Sender::Client(id) => {
                let settled = Some(Settled {
                    job,
                    verdict: verdict.clone(),
                });
                self.storage
                    .put(Table::Sends.named(&id), &SendRecord { sent, settled });
                self.polls.wake(Topic::Verdict(id));
                None
            }
        };
        Some(Offered {
            component,
            sender,
            latency: Some(self.now - since),
        })
    }

    fn offered_version(&self, name: &str, number: u64) -> Option<Offered> {
        Some(Offered {
            component: self.state.catalog.get(name)?.version(number)?.clone(),
            sender: None,
            latency: None,
        })
    }
}

/// Adds a number to sorted ranges that do not touch.
fn add_to_ranges(ranges: &mut Vec<Range<u64>>, number: u64) {
    let index = ranges.partition_point(|range| range.start < number);
    ranges.insert(index, number..number + 1);

    ranges.dedup_by(|later, earlier| {
        let touches = later.start <= earlier.end;
        if touches {
            earlier.end = later.end.max(earlier.end);
        }
        touches
    });
}
