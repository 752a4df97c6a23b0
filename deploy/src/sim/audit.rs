//! The invariants, held against what the registry has said and what it has in the end.
//!
//! The audit keeps its own model of the queues, and runs every job once more without a fault.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use tenon_engine::job::{Event as Step, Job};
use tenon_engine::vm::{Machine, Program};
use tenon_lang::channel::Channel;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::verdict::Verdict;
use tenon_lang::{Component, Digest};
use tenon_proto::model::{ComponentInfo, Entry, Event, EventKind, JobState, JobStatus, Sent};

use crate::scenario::NodeSpec;

const MOST_VIOLATIONS: usize = 20;
/// A job that the registry or its node has ended may spin for ever when it is run again.
const FUEL_BETWEEN_ENTRIES: u64 = 10_000_000_000;

/// Gives a stored component.
pub(super) type Fetch<'a> = &'a mut dyn FnMut(&ComponentInfo) -> Option<Component>;

#[derive(Default)]
pub(super) struct Audit {
    /// The deliveries that have been acknowledged and not yet judged.
    queues: BTreeMap<String, VecDeque<(u64, Digest)>>,
    last_delivery: u64,
    /// How many entries of each job's journal have been announced.
    announced: BTreeMap<String, u64>,
    /// The job programs that have been decoded.
    programs: BTreeMap<Digest, Arc<Program>>,
    pub violations: Vec<String>,
}

impl Audit {
    pub fn violated(&mut self, violation: String) {
        if self.violations.len() < MOST_VIOLATIONS {
            self.violations.push(violation);
        }
    }

    /// Every event has been committed.
    pub fn observe(&mut self, event: &Event) {
        let EventKind::Entry(entry) = &event.kind else {
            return;
        };
        *self.announced.entry(event.job.clone()).or_default() += 1;
        match entry {
            Entry::Sent(Sent {
                queue,
                delivery,
                component,
            }) => {
                if *delivery <= std::mem::replace(&mut self.last_delivery, *delivery) {
                    self.violated(format!(
                        "an acknowledged send was forgotten: the number {delivery} was given out twice"
                    ));
                }
                self.queues
                    .entry(queue.clone())
                    .or_default()
                    .push_back((*delivery, component.digest));
            }
            Entry::Judged(judged) => {
                let Channel::Queue(name) = &judged.wait.channel else {
                    return;
                };
                let (queue, judged) = (
                    self.queues.entry(name.clone()).or_default(),
                    (judged.number, judged.component.digest),
                );
                let (job, number) = (&event.job, judged.0);
                match queue
                    .iter()
                    .position(|it| *it == judged)
                    .map(|position| (position, queue.remove(position)))
                {
                    Some((0, _)) => {}
                    Some((earlier, _)) => self.violated(format!(
                        "{job} judged delivery {number} before {earlier} earlier on queue {name}"
                    )),
                    None => self.violated(format!(
                        "{job} judged delivery {number}, which had been judged already"
                    )),
                }
            }
            Entry::Printed(_) | Entry::Ended(_) => {}
        }
    }

    /// `queued` is how many components the registry has on all its queues.
    pub fn nothing_is_lost(&mut self, queued: u64) {
        let expected: u64 = self.queues.values().map(|queue| queue.len() as u64).sum();
        if expected != queued {
            self.violated(format!(
                "{expected} acknowledged components have not been judged, but the queues hold {queued}"
            ));
        }
    }

    /// For a job whose node could reach the registry once nothing more happened.
    pub fn went_on(&mut self, job: &JobStatus) {
        match &job.state {
            JobState::Running => self.violated(format!(
                "{} stands still although the faults have stopped",
                job.name
            )),
            JobState::Blocked(wait) => {
                if matches!(&wait.channel, Channel::Queue(name) if self.queues.get(name).is_some_and(|it| !it.is_empty()))
                {
                    self.violated(format!("{} {wait}, which has a component", job.name));
                }
            }
            JobState::Ended(_) => {}
        }
    }

    pub fn journal(
        &mut self,
        node: &NodeSpec,
        program: &Component,
        journal: &[Entry],
        fetch: Fetch<'_>,
    ) {
        let (name, announced) = (
            &node.name,
            self.announced.get(&node.name).copied().unwrap_or(0),
        );
        if announced != journal.len() as u64 {
            self.violated(format!(
                "{announced} entries of {name} were acknowledged, but its journal has {}",
                journal.len()
            ));
        }
        if let Err(difference) = self.run_again(node, program, journal, fetch) {
            self.violated(format!(
                "the journal of {name} is not that of one run: {difference}"
            ));
        }
    }

    /// An effect that a replay had repeated, or dropped, would not come up in the same place here.
    fn run_again(
        &mut self,
        node: &NodeSpec,
        program: &Component,
        journal: &[Entry],
        fetch: Fetch<'_>,
    ) -> Result<(), String> {
        let decode = |component: &Component| {
            Program::decode(component)
                .map(Arc::new)
                .map_err(|error| error.to_string())
        };
        let program = match self.programs.get(&program.digest()) {
            Some(known) => known.clone(),
            None => self
                .programs
                .entry(program.digest())
                .or_insert(decode(program)?)
                .clone(),
        };
        let options = Arc::new(JobOptions {
            limits: Default::default(),
            ..node.options.clone()
        });
        let mut job =
            Job::<Machine>::start(program, options).map_err(|outcome| outcome.to_string())?;
        for (number, entry) in journal.iter().enumerate() {
            if matches!(
                entry,
                Entry::Ended(
                    Outcome::Rejected(_) | Outcome::RuntimeError(_) | Outcome::OutOfFuel(_)
                )
            ) {
                break;
            }
            let peak = job.instances().peak();
            if let Some((kind, _)) = node
                .options
                .limits
                .iter()
                .find(|(kind, most)| peak.get(*kind) > Some(most))
            {
                return Err(format!(
                    "before entry {number} it was over the limit on {kind}"
                ));
            }
            match (job.step(FUEL_BETWEEN_ENTRIES), entry) {
                (Step::Print(line), Entry::Printed(recorded)) if line == *recorded => {}
                (Step::Send { queue, component }, Entry::Sent(it))
                    if queue == it.queue && component.digest() == it.component.digest => {}
                (Step::Ended(outcome), Entry::Ended(recorded))
                    if outcome.word() == recorded.word()
                        && (!outcome.is_success() || outcome == *recorded) => {}
                (Step::Receive, Entry::Judged(judged)) => {
                    if let Verdict::Accepted { hidden } = &judged.verdict {
                        let component = fetch(&judged.component)
                            .ok_or_else(|| format!("the component of entry {number} is gone"))?;
                        job.accept(decode(&component)?, hidden, &judged.component.label);
                    }
                }
                _ => return Err(format!("it does something else at entry {number}")),
            }
        }
        Ok(())
    }
}
