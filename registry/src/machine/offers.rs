//! Who waits on a queue or the catalog, who is offered what, and what a verdict settles.

use std::ops::Range;

use tenon_lang::channel::Channel;
use tenon_lang::instances::PerKind;
use tenon_lang::verdict::{OnReject, Policy, Verdict};
use tenon_proto::model::{ComponentInfo, Entry, EventKind, JobId, Judged, Wait};
use tenon_proto::requests::Settled;
use tenon_proto::stream::{Parcel, SILENCE, ToNode};

use super::messages::Output;
use super::registry::Registry;
use super::sharing::{Judge, Offered};
use super::state::{Blocked, Job, State};
use super::storage::StoreResult;
use crate::format::Options;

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
    on_reject: OnReject,
}

impl State {
    /// What a job's channel has for it, if it is at an `rcv` with nothing to judge. Others may be ahead of it.
    pub fn next_offer(&self, job: &Job) -> Option<NextOffer<'_>> {
        match &job.idle_wait()?.channel {
            Channel::Queue(name) => {
                let passed = self.passed_by(job.record.id, name);
                let next = &self.queues.get(name)?.after(passed)?.sent;
                Some(NextOffer {
                    number: next.delivery,
                    component: &next.component,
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
        let ticket = self.state.next_ticket();
        let channel = wait.channel.clone();
        self.state.waiting_mut(&channel).insert(ticket, id);
        self.state.stop_expecting(id);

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
        if let Channel::Queue(name) = &channel
            && let Some(queue) = self.state.queues.get_mut(name)
        {
            queue.is_offering &= blocked.offered.is_none();
            self.state.stir(name);
        }
        self.state.forget_if_unused(&channel);
        Some(channel)
    }

    /// Forgets all that a job's node has said of it and that is not stored. Gives the channel that it waited on.
    pub(super) fn lose_touch(&mut self, id: JobId) -> Option<Channel> {
        self.state.reported.remove(&id);
        self.state.take_backlog(id);

        let channel = self.stop_waiting(id)?;
        if let Channel::Queue(name) = &channel {
            self.state.expect(id, name, self.now + SILENCE);
        }
        Some(channel)
    }

    /// Takes a job out of the line, and offers what it was offered to the next.
    pub(super) fn withdraw(&mut self, id: JobId) -> StoreResult<()> {
        match self.lose_touch(id) {
            Some(Channel::Queue(name)) => self.offer_delivery(&name),
            Some(Channel::Catalog(_)) | None => Ok(()),
        }
    }

    /// Makes whatever offers a channel now allows.
    pub(super) fn offer_from(&mut self, channel: &Channel) -> StoreResult<()> {
        match channel {
            Channel::Queue(name) => self.offer_delivery(name),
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
            Channel::Queue(name) => self.offer_delivery(name),
            Channel::Catalog(_) => self.offer_version(id),
        }
    }

    /// Offers the first delivery that some waiting job has not rejected, to the one that has waited longest of those
    /// whose nodes can read it.
    fn offer_delivery(&mut self, name: &str) -> StoreResult<()> {
        let Some(queue) = self
            .state
            .queues
            .get(name)
            .filter(|queue| !queue.is_offering)
        else {
            return Ok(());
        };
        let Some((&head, _)) = queue.deliveries.first_key_value() else {
            return Ok(());
        };

        let mut best: Option<(JobId, u64, Parcel)> = None;
        for job in queue
            .waiting
            .values()
            .filter_map(|id| self.state.jobs.get(id))
        {
            let Some(next) = self.state.next_offer(job) else {
                continue;
            };
            if best
                .as_ref()
                .is_some_and(|(_, number, _)| *number <= next.number)
            {
                continue;
            }

            let parcel = self.storage.parcel(next.component)?;
            if self.state.check_parcel(&job.record.node, &parcel).is_ok() {
                best = Some((job.record.id, next.number, parcel));
                if next.number == head {
                    break;
                }
            }
        }

        if let Some((id, number, parcel)) = best
            && let Some(queue) = self.state.queues.get_mut(name)
        {
            queue.is_offering = true;
            self.offer(id, number, parcel);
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
            Channel::Queue(name) => {
                let judge = Judge {
                    id,
                    on_reject: offer.on_reject,
                };
                let settled = Settled {
                    job: offer.job,
                    verdict: verdict.clone(),
                };
                self.judge_delivery(name, offer.number, judge, settled)
            }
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
            on_reject: options.on_reject,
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
