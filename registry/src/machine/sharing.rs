//! What becomes of a delivery that has been judged, on a queue that several jobs may share.
//!
//! An acceptance removes it. After a rejection it stays for as long as some other job is left to offer it to, and
//! under `--on-reject leave` even if none is. The jobs that count are those that wait on the queue, and for a short
//! while those that are *expected* back: a worker that has just accepted, and one whose node or registry has just
//! gone. Without that, a restart or a moment's work would decide what is lost.

use std::time::Duration;

use tenon_lang::verdict::OnReject;
use tenon_proto::model::{ComponentInfo, JobId, Time};
use tenon_proto::requests::Settled;

use super::polls::Topic;
use super::registry::Registry;
use super::state::State;
use super::storage::StoreResult;
use crate::format::{Delivery, Passed, Rejection, SendRecord, Sender, Table, passed_key};

/// How long a job that has accepted from a shared queue is expected back.
const BETWEEN_RECEIVES: Duration = Duration::from_secs(1);

/// The job that has given a verdict.
pub(super) struct Judge {
    pub id: JobId,
    pub on_reject: OnReject,
}

/// The component that a verdict is on. A version of the catalog has neither a sender nor a latency.
pub(super) struct Offered {
    pub component: ComponentInfo,
    /// The job that sent it, unless a client did.
    pub sender: Option<String>,
    pub latency: Option<Duration>,
}

impl State {
    /// Has a queue looked at once the input in hand has been handled, if anything there may come of it.
    pub fn stir(&mut self, name: &str) {
        if let Some(queue) = self.queues.get(name)
            && !(queue.unwanted.is_empty() && queue.senders.is_empty())
        {
            self.stirred.insert(name.to_owned());
        }
    }

    pub fn expect(&mut self, id: JobId, name: &str, until: Time) {
        let queue = self.queues.entry(name.to_owned()).or_default();
        queue.expected.insert(id, until);
        self.expected_on.insert(id, name.to_owned());
    }

    /// The job has reached an `rcv`, or its end, so it is known where it waits.
    pub fn stop_expecting(&mut self, id: JobId) {
        self.unheard.remove(&id);
        if let Some(name) = self.expected_on.remove(&id)
            && let Some(queue) = self.queues.get_mut(&name)
        {
            queue.expected.remove(&id);
            self.stir(&name);
            self.forget_queue_if_unused(&name);
        }
    }

    /// Whether a job other than `judge` is left to offer a delivery to.
    fn has_candidate(&self, name: &str, number: u64, judge: Option<JobId>, now: Time) -> bool {
        let Some(queue) = self.queues.get(name) else {
            return false;
        };
        let expected = queue
            .expected
            .iter()
            .filter(|(_, until)| now < **until)
            .map(|(id, _)| id);
        let unheard = self.unheard.iter().take_while(|_| now < self.unheard_until);

        let mut jobs = queue.waiting.values().chain(expected).chain(unheard);
        jobs.any(|id| Some(*id) != judge && self.passed_by(*id, name) < number)
    }
}

impl Registry {
    /// Gives `None` if there is no such delivery.
    pub(super) fn judge_delivery(
        &mut self,
        name: &str,
        number: u64,
        judge: Judge,
        settled: Settled,
    ) -> Option<Offered> {
        let queue = self.state.queues.get_mut(name)?;
        queue.is_offering = false;
        let is_shared =
            queue.waiting.len() > 1 || !queue.expected.is_empty() || !queue.unwanted.is_empty();

        let queued = queue.deliveries.get(&number)?;
        let offered = Offered {
            component: queued.delivery.sent.component.clone(),
            sender: match &queued.delivery.sender {
                Sender::Job(name) => Some(name.clone()),
                Sender::Client(_) => None,
            },
            latency: Some(self.now - queued.since),
        };

        let is_left = judge.on_reject == OnReject::Leave;
        if settled.verdict.is_accepted() {
            if is_shared {
                self.state
                    .expect(judge.id, name, self.now + BETWEEN_RECEIVES);
            }
            self.dequeue(name, number, settled);
        } else if is_left
            || self
                .state
                .has_candidate(name, number, Some(judge.id), self.now)
        {
            self.pass_on(name, number, judge.id, Rejection { settled, is_left });
        } else {
            self.dequeue(name, number, settled);
        }
        Some(offered)
    }

    /// Keeps a rejected delivery for other jobs.
    fn pass_on(&mut self, name: &str, number: u64, job: JobId, rejection: Rejection) {
        self.storage
            .put(Table::Rejections.numbered(number), &rejection);
        self.state.mark_rejected(name, number, rejection.is_left);

        let passed = Passed {
            job,
            queue: name.to_owned(),
            delivery: number,
        };
        self.storage.put(passed_key(job, name), &passed);
        self.state
            .passed
            .entry(job)
            .or_default()
            .insert(passed.queue, number);
    }

    /// Removes a delivery, with its last verdict. A client that sent it can ask for that; a job cannot.
    fn dequeue(&mut self, name: &str, number: u64, settled: Settled) {
        let Some(queue) = self.state.queues.get_mut(name) else {
            return;
        };
        let Some(queued) = queue.deliveries.remove(&number) else {
            return;
        };
        self.storage.remove(Table::Queued.numbered(number));
        if queued.is_rejected {
            queue.unwanted.remove(&number);
            self.storage.remove(Table::Rejections.numbered(number));
        }
        self.state.stir(name);

        if let Delivery {
            sent,
            sender: Sender::Client(id),
        } = queued.delivery
        {
            let settled = Some(settled);
            self.storage
                .put(Table::Sends.named(&id), &SendRecord { sent, settled });
            self.polls.wake(Topic::Verdict(id));
        }
    }

    /// Drops the rejected deliveries for which no one is left. Whoever is left for one is for all later ones too.
    pub(super) fn drop_unwanted(&mut self, name: &str) -> StoreResult<()> {
        while let Some(&number) = self
            .state
            .queues
            .get(name)
            .and_then(|queue| queue.unwanted.first())
        {
            if self.state.has_candidate(name, number, None, self.now) {
                return Ok(());
            }
            let bytes = self
                .storage
                .required_bytes(&Table::Rejections.numbered(number))?;
            let rejection: Rejection = self.storage.decode(&bytes)?;
            self.dequeue(name, number, rejection.settled);
        }
        self.state.undecided.remove(name);
        Ok(())
    }

    /// Time alone can leave a delivery with no one to offer it to.
    pub(super) fn stir_undecided_queues(&mut self) {
        if self.now >= self.state.unheard_until {
            self.state.unheard.clear();
        }
        self.state
            .stirred
            .extend(self.state.undecided.iter().cloned());
    }

    /// Forgets what the queues know of a job that has ended.
    pub(super) fn leave_queues(&mut self, id: JobId) {
        self.state.stop_expecting(id);
        for queue in self.state.passed.remove(&id).unwrap_or_default().keys() {
            self.storage.remove(passed_key(id, queue));
        }
    }
}
