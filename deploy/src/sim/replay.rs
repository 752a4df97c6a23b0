//! Runs a job once more without a fault, beside its journal.
//!
//! An effect that a recovery had repeated, or dropped, would not come up in the same place here.

use std::collections::BTreeMap;
use std::sync::Arc;

use tenon_engine::job::{Event, Job};
use tenon_engine::program::Program;
use tenon_engine::vm::Machine;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::verdict::Verdict;
use tenon_lang::{Component, Digest};
use tenon_proto::model::{ComponentInfo, Entry};

/// A job that the registry or its node has ended may spin for ever when it is run again.
const FUEL_BETWEEN_ENTRIES: u64 = 10_000_000_000;

/// Gives a stored component.
pub(super) type Fetch<'a> = &'a mut dyn FnMut(&ComponentInfo) -> Option<Component>;

/// Why a journal is not that of one run.
#[derive(Debug, thiserror::Error)]
pub(super) enum Divergence {
    #[error("{0}")]
    Undecodable(String),
    #[error("{0}")]
    DoesNotStart(Outcome),
    #[error("before entry {entry} it was over the limit on {kind}")]
    OverLimit { entry: usize, kind: String },
    #[error("the component of entry {entry} is gone")]
    ComponentGone { entry: usize },
    #[error("it does something else at entry {entry}")]
    OtherEffect { entry: usize },
}

#[derive(Default)]
pub(super) struct Replayer {
    /// Thousands of nodes may run one program, so each is decoded once.
    programs: BTreeMap<Digest, Arc<Program>>,
}

impl Replayer {
    pub fn replay(
        &mut self,
        program: &Component,
        options: &JobOptions,
        journal: &[Entry],
        fetch: Fetch<'_>,
    ) -> Result<(), Divergence> {
        // The limits are checked below, from outside, so as not to rely on what is being audited.
        let unlimited = JobOptions {
            limits: Default::default(),
            ..options.clone()
        };
        let mut job = Job::<Machine>::start(self.program(program)?, Arc::new(unlimited))
            .map_err(Divergence::DoesNotStart)?;

        for (entry, recorded) in journal.iter().enumerate() {
            if may_be_imposed(recorded) {
                break;
            }

            let peak = job.instances().peak();
            for (kind, most) in options.limits.iter() {
                if peak.get(kind) > Some(most) {
                    return Err(Divergence::OverLimit {
                        entry,
                        kind: kind.to_string(),
                    });
                }
            }

            if !agrees(&job.step(FUEL_BETWEEN_ENTRIES), recorded) {
                return Err(Divergence::OtherEffect { entry });
            }
            if let Entry::Judged(judged) = recorded
                && let Verdict::Accepted { hidden } = &judged.verdict
            {
                let component =
                    fetch(&judged.component).ok_or(Divergence::ComponentGone { entry })?;
                job.accept(decode(&component)?, hidden, &judged.component.label);
            }
        }
        Ok(())
    }

    fn program(&mut self, component: &Component) -> Result<Arc<Program>, Divergence> {
        if let Some(known) = self.programs.get(&component.digest()) {
            return Ok(known.clone());
        }

        let program = decode(component)?;
        self.programs.insert(component.digest(), program.clone());
        Ok(program)
    }
}

fn decode(component: &Component) -> Result<Arc<Program>, Divergence> {
    match Program::decode(component) {
        Ok(program) => Ok(Arc::new(program)),
        Err(error) => Err(Divergence::Undecodable(error.to_string())),
    }
}

/// Whether `entry` is an end that the node or the registry may have put to the job, and which the
/// program alone would then not come to.
fn may_be_imposed(entry: &Entry) -> bool {
    matches!(
        entry,
        Entry::Ended(Outcome::Rejected(_) | Outcome::RuntimeError(_) | Outcome::OutOfFuel(_))
    )
}

/// Whether what the job does now is what the journal has recorded.
fn agrees(event: &Event, recorded: &Entry) -> bool {
    match (event, recorded) {
        (Event::Print(line), Entry::Printed(printed)) => line == printed,
        (Event::Send { queue, component }, Entry::Sent(sent)) => {
            *queue == sent.queue && component.digest() == sent.component.digest
        }
        (Event::Ended(outcome), Entry::Ended(ended)) if outcome.is_success() => outcome == ended,
        (Event::Ended(outcome), Entry::Ended(ended)) => outcome.word() == ended.word(),
        (Event::Receive, Entry::Judged(_)) => true,
        _ => false,
    }
}
