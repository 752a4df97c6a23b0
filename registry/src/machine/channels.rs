//! Queues and the catalog: who waits on them, and who is offered what.

use std::ops::Range;

use tenon_lang::channel::Channel;
use tenon_lang::instances::PerKind;
use tenon_lang::verdict::Verdict;
use tenon_proto::model::{ComponentInfo, Entry, EventKind, JobId, Judged, Sent, Version, Wait};
use tenon_proto::requests::{Receipt, RefusalKind, Reply, Settled};
use tenon_proto::stream::ToNode;

use super::ledger::Stored;
use super::polls::Topic;
use super::records::{Delivery, Options, SendRecord, Sender, Table, version_key};
use super::state::{Blocked, Queued};
use super::{Handled, Output, Registry, check_name};
use crate::gate::Verified;

impl Registry {
    pub(super) fn client_send(
        &mut self,
        queue: String,
        component: Verified,
        id: String,
    ) -> Handled<Reply> {
        let id = if id.is_empty() {
            format!("{}-{}", self.now.as_micros(), self.state.counters.delivery)
        } else {
            id
        };
        check_name("send", &id)?;
        if let Some(SendRecord { sent, .. }) = self.ledger.get(&Table::Sends.named(&id))? {
            if sent.queue != queue || sent.component.digest != component.info.digest {
                let message = format!(
                    "the id {id} has been used for {} to {}",
                    sent.component.label,
                    Channel::Queue(sent.queue)
                );
                return Err(RefusalKind::Conflict.because(message).into());
            }
            return Ok(Reply::Sent(Receipt {
                id,
                sent,
                repeated: true,
            }));
        }
        let sent = self.enqueue(queue, component, Sender::Client(id.clone()))?;
        self.ledger.put(
            Table::Sends.named(&id),
            &SendRecord {
                sent: sent.clone(),
                settled: None,
            },
        );
        self.announce("", "", EventKind::Entry(Entry::Sent(sent.clone())));
        self.offer_from(&Channel::Queue(sent.queue.clone()))?;
        Ok(Reply::Sent(Receipt {
            id,
            sent,
            repeated: false,
        }))
    }

    pub(super) fn enqueue(
        &mut self,
        queue: String,
        component: Verified,
        sender: Sender,
    ) -> Handled<Sent> {
        check_name("queue", &queue)?;
        let length = self
            .state
            .queues
            .get(&queue)
            .map_or(0, |it| it.deliveries.len() as u64);
        if length >= self.limits.queue {
            let message = format!(
                "{} holds {length} components, which is the limit (--max-queue)",
                Channel::Queue(queue)
            );
            return Err(RefusalKind::OverLimit.because(message).into());
        }
        self.state.counters.delivery += 1;
        self.save_counters();
        let sent = Sent {
            queue: queue.clone(),
            delivery: self.state.counters.delivery,
            component: self.ledger.put_component(component),
        };
        let delivery = Delivery {
            sent: sent.clone(),
            sender,
        };
        self.ledger
            .put(Table::Queued.numbered(sent.delivery), &delivery);
        self.state
            .queues
            .entry(queue)
            .or_default()
            .deliveries
            .push_back(Queued {
                delivery,
                since: self.now,
            });
        Ok(sent)
    }

    pub(super) fn publish(
        &mut self,
        name: String,
        component: Verified,
        if_changed: bool,
    ) -> Handled<Reply> {
        check_name("catalog entry", &name)?;
        let versions = self
            .state
            .catalog
            .get(&name)
            .map_or(&[][..], |shelf| &shelf.versions);
        if let Some(newest) = versions
            .last()
            .filter(|newest| if_changed && newest.digest == component.info.digest)
        {
            return Ok(Reply::Published(Version {
                name,
                number: versions.len() as u64,
                component: newest.clone(),
            }));
        }
        let (component, shelf) = (
            self.ledger.put_component(component),
            self.state.catalog.entry(name.clone()).or_default(),
        );
        shelf.versions.push(component.clone());
        let version = Version {
            name: name.clone(),
            number: shelf.versions.len() as u64,
            component,
        };
        self.ledger
            .put(version_key(&name, version.number), &version);
        self.announce("", "", EventKind::Published(version.clone()));
        self.offer_from(&Channel::Catalog(name))?;
        Ok(Reply::Published(version))
    }

    pub(super) fn start_waiting(&mut self, id: JobId, wait: Wait) -> Stored<()> {
        self.state.turns += 1;
        let (turn, channel) = (self.state.turns, wait.channel.clone());
        self.state.waiting_mut(&channel).insert(turn, id);
        self.announce_of(id, EventKind::Blocked(wait.clone()));
        self.state.jobs.entry(id).and_modify(|job| {
            job.blocked = Some(Box::new(Blocked {
                wait,
                turn,
                offered: None,
            }))
        });
        if matches!(channel, Channel::Catalog(_)) {
            self.offer_version(id)
        } else {
            self.offer_from(&channel)
        }
    }

    /// Gives the channel that the job waited on, whose offer to it, if any, is void.
    pub(super) fn stop_waiting(&mut self, id: JobId) -> Option<Channel> {
        let Blocked { wait, turn, .. } = *self.state.jobs.get_mut(&id)?.blocked.take()?;
        self.state.waiting_mut(&wait.channel).remove(&turn);
        self.state.tidy(&wait.channel);
        Some(wait.channel)
    }

    /// Takes a job out of the line, and offers what it was offered to the next.
    pub(super) fn withdraw(&mut self, id: JobId) -> Stored<()> {
        self.stop_waiting(id)
            .filter(|it| matches!(it, Channel::Queue(_)))
            .map_or(Ok(()), |queue| self.offer_from(&queue))
    }

    /// Makes whatever offers a channel now allows.
    pub(super) fn offer_from(&mut self, channel: &Channel) -> Stored<()> {
        match channel {
            Channel::Queue(name) => {
                let Some(queue) = self.state.queues.get(name) else {
                    return Ok(());
                };
                let Some((head, (_, longest_waiting))) = queue
                    .deliveries
                    .front()
                    .zip(queue.waiting.first_key_value())
                else {
                    return Ok(());
                };
                let Sent {
                    delivery,
                    component,
                    ..
                } = &head.delivery.sent;
                self.offer(*longest_waiting, *delivery, component.clone())
            }
            Channel::Catalog(name) => {
                let waiting: Vec<_> = self
                    .state
                    .catalog
                    .get(name)
                    .into_iter()
                    .flat_map(|it| it.waiting.values().copied())
                    .collect();
                waiting
                    .into_iter()
                    .try_for_each(|job| self.offer_version(job))
            }
        }
    }

    /// Offers a job that waits on the catalog the newest version that it has not passed over.
    pub(super) fn offer_version(&mut self, id: JobId) -> Stored<()> {
        let newest_untried = || {
            let job = self.state.jobs.get(&id)?;
            let versions = &self
                .state
                .catalog
                .get(job.blocked.as_ref()?.wait.channel.name())?
                .versions;
            let passed = job
                .progress
                .iter()
                .flat_map(|progress| progress.passed_over.iter().rev());
            let number = passed.fold(versions.len() as u64, |number, range| {
                if range.contains(&number) {
                    range.start - 1
                } else {
                    number
                }
            });
            Some((
                number,
                versions.get(number.checked_sub(1)? as usize)?.clone(),
            ))
        };
        newest_untried().map_or(Ok(()), |(number, component)| {
            self.offer(id, number, component)
        })
    }

    /// Does nothing if the job has an offer open.
    fn offer(&mut self, id: JobId, number: u64, component: ComponentInfo) -> Stored<()> {
        let Some(job) = self.state.jobs.get(&id) else {
            return Ok(());
        };
        let (lease, connection) = (job.lease(), self.state.connection(&job.record.node));
        let idle = self
            .state
            .jobs
            .get_mut(&id)
            .and_then(|job| job.blocked.as_mut())
            .filter(|it| it.offered.is_none());
        let Some((blocked, connection)) = idle.zip(connection) else {
            return Ok(());
        };
        blocked.offered = Some(number);
        let parcel = self.ledger.parcel(&component)?;
        self.tell(
            connection,
            ToNode::Offer {
                lease,
                number,
                parcel,
            },
        );
        Ok(())
    }

    /// Closes the offer that is open to a job, and gives the entry for its journal.
    pub(super) fn settle(&mut self, id: JobId, verdict: Verdict, holds: PerKind) -> Stored<Entry> {
        let open = self.state.jobs.get_mut(&id).and_then(|job| {
            let policy = if let Options::Fixed(options) = &job.record.options {
                options.policy
            } else {
                return None;
            };
            job.blocked.as_mut().and_then(|it| {
                Some((
                    it.offered.take()?,
                    it.wait.clone(),
                    job.record.name.clone(),
                    policy,
                ))
            })
        });
        let lost = |registry: &Self| {
            registry
                .ledger
                .damaged("a verdict is on a component that is not there")
        };
        let (number, wait, job, policy) = open.ok_or_else(|| lost(self))?;
        let (component, sender, latency) = match &wait.channel {
            Channel::Queue(name) => {
                let head = self
                    .state
                    .queues
                    .get_mut(name)
                    .and_then(|queue| queue.deliveries.pop_front());
                let Queued {
                    delivery: Delivery { sent, sender },
                    since,
                } = head.ok_or_else(|| lost(self))?;
                self.ledger.remove(Table::Queued.numbered(number));
                (
                    sent.component.clone(),
                    self.tell_sender(
                        sender,
                        sent,
                        Settled {
                            job,
                            verdict: verdict.clone(),
                        },
                    ),
                    Some(self.now - since),
                )
            }
            Channel::Catalog(name) => {
                let version = self
                    .state
                    .catalog
                    .get(name)
                    .and_then(|shelf| shelf.versions.get(number as usize - 1));
                (version.cloned().ok_or_else(|| lost(self))?, None, None)
            }
        };
        if let Some(progress) = self.state.jobs.get_mut(&id).map(|job| job.progress_mut()) {
            match (&verdict, &wait.channel) {
                (Verdict::Accepted { .. }, _) => {
                    (progress.holds, progress.passed_over) = (holds, Vec::new())
                }
                (_, Channel::Catalog(_)) => add_to_ranges(&mut progress.passed_over, number),
                (_, Channel::Queue(_)) => {}
            }
        }
        if verdict.is_accepted() {
            self.stop_waiting(id);
        }
        self.outputs.push(Output::Judged {
            policy,
            problems: verdict.problems().iter().map(|it| it.reason).collect(),
            latency,
        });
        Ok(Entry::Judged(Box::new(Judged {
            wait,
            number,
            sender,
            component,
            verdict,
        })))
    }

    /// Keeps the verdict for a client. Gives the name of the sender if that is a job, which is not told.
    fn tell_sender(&mut self, sender: Sender, sent: Sent, settled: Settled) -> Option<String> {
        match sender {
            Sender::Job(name) => Some(name),
            Sender::Client(id) => {
                self.ledger.put(
                    Table::Sends.named(&id),
                    &SendRecord {
                        sent,
                        settled: Some(settled),
                    },
                );
                self.polls.wake(Topic::Verdict(id));
                None
            }
        }
    }
}

/// Adds a number to sorted ranges that do not touch.
fn add_to_ranges(ranges: &mut Vec<Range<u64>>, number: u64) {
    ranges.insert(
        ranges.partition_point(|range| range.start < number),
        number..number + 1,
    );
    ranges.dedup_by(|later, earlier| {
        let touches = later.start <= earlier.end;
        if touches {
            earlier.end = later.end.max(earlier.end);
        }
        touches
    });
}
