//! Records a run, so that the other engine can repeat it without its effects.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::source::Place;
use tenon_lang::verdict::Verdict;
use tenon_lang::{Component, Instances};

use crate::job::{Engine, Event, Job};
use crate::local::{Observer, Offer};
use crate::program::Program;

/// The most fuel that is used between two looks at whether the user has interrupted.
const FUEL_BETWEEN_CHECKS: u64 = 10_000;

/// All that a run depended on, besides its task and its variables.
pub(super) struct Recording {
    pub options: Arc<JobOptions>,
    accepted: Vec<Accepted>,
    /// The fuel that it had used, if it ended without a result. What it had changed by then stays changed.
    stopped_at: Option<u64>,
}

struct Accepted {
    component: Component,
    label: String,
    hidden: Vec<String>,
}

impl Recording {
    pub fn new(options: Arc<JobOptions>) -> Recording {
        Recording {
            options,
            accepted: Vec::new(),
            stopped_at: None,
        }
    }

    pub fn finish(&mut self, outcome: &Outcome, fuel_used: u64) {
        self.stopped_at = (!outcome.is_success()).then_some(fuel_used);
    }

    /// The terms for running it again. The engines count fuel alike, so fuel says where to stop.
    pub fn options_for_repeating(&self) -> JobOptions {
        JobOptions {
            fuel: self.stopped_at,
            ..JobOptions::clone(&self.options)
        }
    }

    /// Runs an engine that has been started on the same task. This fails with the outcome if the run is
    /// interrupted, or if it has no result though the first had one.
    pub fn repeat<E: Engine>(
        &self,
        engine: E,
        interrupted: &AtomicBool,
    ) -> (E, Result<(), Outcome>) {
        let mut job = Job::from_parts(engine, self.options.clone(), Instances::default());
        let repeated = self.serve(&mut job, interrupted);
        let (engine, _) = job.into_parts();
        (engine, repeated)
    }

    fn serve<E: Engine>(&self, job: &mut Job<E>, interrupted: &AtomicBool) -> Result<(), Outcome> {
        let mut accepted = self.accepted.iter();
        loop {
            if let Some(outcome) = interruption(interrupted) {
                return Err(outcome);
            }

            match job.step(FUEL_BETWEEN_CHECKS) {
                Event::Paused | Event::Print(_) | Event::Send { .. } => {}
                Event::Ended(outcome) if !outcome.is_success() && self.stopped_at.is_none() => {
                    return Err(outcome);
                }
                Event::Ended(_) => return Ok(()),
                Event::Receive => {
                    // The first run got no further either.
                    let Some(next) = accepted.next() else {
                        return Ok(());
                    };
                    let program = Program::decode(&next.component)
                        .map_err(|error| Outcome::RuntimeError(error.to_string()))?;
                    job.accept(Arc::new(program), &next.hidden, &next.label);
                }
            }
        }
    }
}

fn interruption(interrupted: &AtomicBool) -> Option<Outcome> {
    let is_interrupted = interrupted.load(Ordering::Relaxed);
    is_interrupted.then(|| Outcome::Cancelled("interrupted".to_owned()))
}

/// Passes everything on to `observer`, records it, and cancels the run once `interrupted` is set.
pub(super) struct Recorder<'a, 'b, E> {
    pub observer: Option<&'a mut (dyn Observer<E> + 'b)>,
    pub recording: &'a mut Recording,
    pub interrupted: &'a AtomicBool,
}

impl<E> Observer<E> for Recorder<'_, '_, E> {
    fn slice(&self) -> u64 {
        let asked = self.observer.as_ref().map(|observer| observer.slice());
        asked.unwrap_or(u64::MAX).min(FUEL_BETWEEN_CHECKS)
    }

    fn starting(&mut self, engine: &mut E) {
        if let Some(observer) = &mut self.observer {
            observer.starting(engine);
        }
    }

    fn stepped(&mut self, engine: &mut E) -> Option<Outcome> {
        let observer = self.observer.as_mut();
        let outcome = observer.and_then(|observer| observer.stepped(engine));
        outcome.or_else(|| interruption(self.interrupted))
    }

    fn printed(&mut self, line: String) {
        if let Some(observer) = &mut self.observer {
            observer.printed(line);
        }
    }

    fn failed(&mut self, calls: Vec<Place>) {
        if let Some(observer) = &mut self.observer {
            observer.failed(calls);
        }
    }

    fn judged(&mut self, job: &Job<E>, offer: &Offer, verdict: Verdict) {
        if verdict.is_accepted() {
            self.recording.accepted.push(Accepted {
                component: offer.component.clone(),
                label: offer.label.clone(),
                hidden: verdict.hidden().to_vec(),
            });
        }
        if let Some(observer) = &mut self.observer {
            observer.judged(job, offer, verdict);
        }
    }
}
