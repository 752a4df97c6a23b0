//! The invariants, held against what the registry has said and what it has in the end.
//!
//! The audit keeps its own model of the queues, and runs every job once more without a fault.

use std::collections::{BTreeMap, VecDeque};

use tenon_lang::channel::Channel;
use tenon_lang::{Component, Digest};
use tenon_proto::model::{Entry, Event, EventKind, Holdup, JobState, JobStatus, Judged, Sent};

use super::replay::{Fetch, Replayer};
use crate::scenario::NodeSpec;

const MOST_VIOLATIONS: usize = 20;

#[derive(Default)]
pub(super) struct Audit {
    /// The deliveries that have been acknowledged and not yet judged.
    queues: BTreeMap<String, VecDeque<Delivery>>,
    /// Those that have been rejected and not accepted, by number. The registry does not say when it drops one.
    rejected: BTreeMap<u64, Rejected>,
    last_delivery: u64,
    /// How many entries of each job's journal have been announced.
    announced: BTreeMap<String, u64>,
    replayer: Replayer,
    pub violations: Vec<String>,
}

#[derive(PartialEq)]
struct Delivery {
    number: u64,
    digest: Digest,
}

struct Rejected {
    digest: Digest,
    by: Vec<String>,
}

impl Audit {
    pub fn violated(&mut self, violation: String) {
        if self.violations.len() < MOST_VIOLATIONS {
            self.violations.push(violation);
        }
    }

    /// The registry announces only what it has committed, so no fault may undo `event`.
    pub fn observe(&mut self, event: &Event) {
        let EventKind::Entry(entry) = &event.kind else {
            return;
        };
        *self.announced.entry(event.job.clone()).or_default() += 1;

        match entry {
            Entry::Sent(sent) => self.observe_send(sent),
            Entry::Judged(judged) => self.observe_verdict(&event.job, judged),
            Entry::Printed(_) | Entry::Ended(_) => {}
        }
    }

    /// The numbers of deliveries only rise.
    fn observe_send(&mut self, sent: &Sent) {
        let number = sent.delivery;
        if number <= self.last_delivery {
            self.violated(format!(
                "an acknowledged send was forgotten: the number {number} was given out twice"
            ));
        }
        self.last_delivery = number;

        let queue = self.queues.entry(sent.queue.clone()).or_default();
        queue.push_back(Delivery {
            number,
            digest: sent.component.digest,
        });
    }

    /// Each delivery is first judged in the order of its queue, by no job twice, and not after its acceptance.
    fn observe_verdict(&mut self, job: &str, judged: &Judged) {
        let Channel::Queue(name) = &judged.wait.channel else {
            return;
        };
        let number = judged.number;
        let delivery = Delivery {
            number,
            digest: judged.component.digest,
        };

        let is_accepted = judged.verdict.is_accepted();
        if let Some(rejected) = self.rejected.get_mut(&number)
            && rejected.digest == delivery.digest
            && !rejected.by.iter().any(|earlier| earlier == job)
        {
            rejected.by.push(job.to_owned());
            if is_accepted {
                self.rejected.remove(&number);
            }
            return;
        }

        let queue = self.queues.entry(name.clone()).or_default();
        let Some(earlier) = queue.iter().position(|queued| *queued == delivery) else {
            self.violated(format!(
                "{job} judged delivery {number}, which had been judged already"
            ));
            return;
        };
        queue.remove(earlier);
        if !is_accepted {
            let by = vec![job.to_owned()];
            self.rejected.insert(
                number,
                Rejected {
                    digest: delivery.digest,
                    by,
                },
            );
        }
        if earlier > 0 {
            self.violated(format!(
                "{job} judged delivery {number} before {earlier} earlier on queue {name}"
            ));
        }
    }

    /// `queued` is how many components the registry has on all its queues.
    pub fn check_nothing_is_lost(&mut self, queued: u64) {
        let expected: u64 = self.queues.values().map(|queue| queue.len() as u64).sum();
        let most = expected + self.rejected.len() as u64;
        if !(expected..=most).contains(&queued) {
            self.violated(format!(
                "{expected} acknowledged components have not been judged, but the queues hold {queued}"
            ));
        }
    }

    /// For a job whose node could reach the registry once nothing more happened.
    pub fn check_liveness(&mut self, job: &JobStatus) {
        let name = &job.name;
        match &job.state {
            JobState::Running if matches!(job.holdup, Some(Holdup::Room { .. })) => {}
            JobState::Running => {
                self.violated(format!(
                    "{name} stands still although the faults have stopped"
                ));
            }
            JobState::Blocked(wait) => {
                if let Channel::Queue(queue) = &wait.channel
                    && let Some(queued) = self.queues.get(queue)
                    && !queued.is_empty()
                {
                    self.violated(format!("{name} {wait}, which has a component"));
                }
            }
            JobState::Ended(_) => {}
        }
    }

    /// The stored journal has all that was announced, and is what one run of `program` would write.
    pub fn check_journal(
        &mut self,
        node: &NodeSpec,
        program: &Component,
        journal: &[Entry],
        fetch: Fetch<'_>,
    ) {
        let name = &node.name;
        let announced = self.announced.get(name).copied().unwrap_or(0);
        if announced != journal.len() as u64 {
            self.violated(format!(
                "{announced} entries of {name} were acknowledged, but its journal has {}",
                journal.len()
            ));
        }

        if let Err(divergence) = self.replayer.replay(program, &node.options, journal, fetch) {
            self.violated(format!(
                "the journal of {name} is not that of one run: {divergence}"
            ));
        }
    }
}
