//! How components enter queues and the catalog.

use tenon_lang::channel::Channel;
use tenon_proto::model::{Entry, EventKind, Sent, Version};
use tenon_proto::requests::{Receipt, Reply};

use super::compatibility::Comparison;
use super::refusals::{Refused, RequestResult, check_name};
use super::registry::Registry;
use crate::format::{Delivery, SendRecord, Sender, Table, version_key};
use crate::gate::Verified;

impl Registry {
    pub(super) fn client_send(
        &mut self,
        queue: String,
        component: Verified,
        mut id: String,
    ) -> RequestResult<Reply> {
        if id.is_empty() {
            // The client still needs an id to ask for the verdict.
            id = format!("{}-{}", self.now.as_micros(), self.state.counters.delivery);
        }
        check_name("send", &id)?;

        let key = Table::Sends.named(&id);
        if let Some(earlier) = self.storage.get::<SendRecord>(&key)? {
            return self.repeat_send(id, earlier.sent, &queue, &component);
        }

        let sent = self.enqueue(queue, component, Sender::Client(id.clone()))?;
        let record = SendRecord {
            sent: sent.clone(),
            settled: None,
        };
        self.storage.put(key, &record);

        self.client_event(EventKind::Entry(Entry::Sent(sent.clone())));
        self.offer_from(&Channel::Queue(sent.queue.clone()))?;
        Ok(Reply::Sent(Receipt {
            id,
            sent,
            repeated: false,
        }))
    }

    /// Answers a send whose id has been used. Nothing is queued, whether it is the same send or not.
    fn repeat_send(
        &mut self,
        id: String,
        sent: Sent,
        queue: &str,
        component: &Verified,
    ) -> RequestResult<Reply> {
        let comparison = if sent.queue == queue {
            self.compare(&sent.component, component)?
        } else {
            Comparison::OtherProgram
        };
        if comparison == Comparison::SameProgram {
            return Ok(Reply::Sent(Receipt {
                id,
                sent,
                repeated: true,
            }));
        }

        let label = sent.component.label;
        let queue = Channel::Queue(sent.queue);
        if comparison == Comparison::Pruned {
            // A prune keeps a settled send's record, but not its component. To call this one a repeat could lose it
            // in silence.
            return Err(Refused::SendPruned { id, label, queue }.into());
        }
        Err(Refused::SendIdTaken { id, label, queue }.into())
    }

    /// Puts a component at the back of a queue. The caller makes the offer, once it has recorded the send.
    pub(super) fn enqueue(
        &mut self,
        queue: String,
        component: Verified,
        sender: Sender,
    ) -> RequestResult<Sent> {
        check_name("queue", &queue)?;
        let length = self.state.queue_length(&queue);
        if length >= self.limits.queue {
            let queue = Channel::Queue(queue);
            return Err(Refused::QueueFull { queue, length }.into());
        }

        self.state.counters.delivery += 1;
        self.save_counters();
        let sent = Sent {
            queue,
            delivery: self.state.counters.delivery,
            component: self.storage.put_component(component),
        };

        let delivery = Delivery {
            sent: sent.clone(),
            sender,
        };
        self.storage
            .put(Table::Queued.numbered(sent.delivery), &delivery);
        self.state.add_delivery(delivery, self.now);
        Ok(sent)
    }

    pub(super) fn publish_if_changed(
        &mut self,
        name: String,
        component: Verified,
    ) -> RequestResult<Reply> {
        if let Some(entry) = self.state.catalog.get(&name)
            && let Some(newest) = entry.newest(&name)
            && self.compare(&newest.component, &component)? == Comparison::SameProgram
        {
            return Ok(Reply::Published(newest));
        }
        self.publish(name, component)
    }

    pub(super) fn publish(&mut self, name: String, component: Verified) -> RequestResult<Reply> {
        check_name("catalog entry", &name)?;

        let component = self.storage.put_component(component);
        let entry = self.state.catalog.entry(name.clone()).or_default();
        entry.versions.push(component.clone());
        let version = Version {
            name: name.clone(),
            number: entry.versions.len() as u64,
            component,
        };
        self.storage
            .put(version_key(&name, version.number), &version);

        self.client_event(EventKind::Published(version.clone()));
        self.offer_from(&Channel::Catalog(name))?;
        Ok(Reply::Published(version))
    }
}
