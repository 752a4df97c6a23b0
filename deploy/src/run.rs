//! What a scenario came to, on processes or in a simulation.

use serde_json::{Map, Value, json};
use tenon_lang::outcome::Outcome;
use tenon_lang::report::Report;
use tenon_lang::verdict::Policy;
use tenon_proto::model::{Judged, Time};
use tenon_views::timeline::Moment;

use crate::exit;
use crate::scenario::{Expectation, NodeSpec};
use crate::unabridged::Originals;

/// A run keeps this many moments for its JSON and its diagram. Its timeline is shown as it
/// happens, whole.
const MOMENTS_KEPT: usize = 500_000;

/// Is told of each moment as it happens, and of the time from which moments are counted.
pub type Observer<'a> = &'a mut dyn FnMut(&Moment, Time);

#[derive(Default)]
pub struct Run {
    /// When the scenario's time began.
    pub start: Time,
    pub moments: Vec<Moment>,
    /// Those past the limit, and those that the registry no longer had.
    pub moments_missed: u64,
    pub jobs: Vec<JobResult>,
    /// Why it was stopped, if something could still happen.
    pub stop: Option<Stop>,
}

/// What cuts a run short. All but the first are bounds, of which only a simulation has the last three.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stop {
    Interrupt,
    Timeout,
    Events,
    Bytes,
    Fuel,
}

impl Stop {
    /// For a bound, the name of its flag.
    pub fn word(self) -> &'static str {
        match self {
            Stop::Interrupt => "interrupt",
            Stop::Timeout => "timeout",
            Stop::Events => "max-events",
            Stop::Bytes => "max-bytes",
            Stop::Fuel => "max-fuel",
        }
    }
}

pub struct JobResult {
    pub name: String,
    pub policy: Policy,
    pub report: Report,
    pub last_rejection: Option<Judged>,
    pub expect: Option<Expectation>,
}

impl JobResult {
    pub(crate) fn new(node: &NodeSpec, report: Report, last_rejection: Option<Judged>) -> Self {
        JobResult {
            name: node.name.clone(),
            policy: node.options.policy,
            report,
            last_rejection,
            expect: node.expect.clone(),
        }
    }

    /// What was expected, if the job has not come to it.
    pub fn missed(&self) -> Option<&Expectation> {
        let expected = self.expect.as_ref()?;
        (!expected.is_met_by(&self.report.outcome)).then_some(expected)
    }

    fn exit_status(&self) -> u8 {
        match &self.expect {
            Some(_) if self.missed().is_some() => exit::FAILED,
            Some(_) => exit::SUCCESS,
            None => exit::status(&self.report.outcome),
        }
    }

    fn to_json(&self) -> Value {
        let mut report = self.report.to_json();
        if let Some(expected) = &self.expect {
            report["expected"] = json!(expected.to_string());
            report["as_expected"] = json!(self.missed().is_none());
        }
        report
    }
}

impl Run {
    pub(crate) fn add(&mut self, moment: Moment, observer: Observer<'_>) {
        observer(&moment, self.start);
        if self.moments.len() < MOMENTS_KEPT {
            self.moments.push(moment);
        } else {
            self.moments_missed += 1;
        }
    }

    /// How many moments there have been.
    pub(crate) fn length(&self) -> u64 {
        self.moments.len() as u64 + self.moments_missed
    }

    /// The jobs that make the run a failure.
    ///
    /// A scenario with `expect`s is judged by them and by its errors, for a server that waits for
    /// ever is often meant to. One without is judged by its jobs' outcomes.
    pub fn failures(&self) -> impl Iterator<Item = &JobResult> {
        let has_expectations = self.jobs.iter().any(|job| job.expect.is_some());
        self.jobs.iter().filter(move |job| match job.exit_status() {
            exit::SUCCESS => false,
            exit::FAILED => true,
            _ => !has_expectations,
        })
    }

    /// The first of those that went worst. The lower a status, the worse what it reports.
    pub fn worst_failure(&self) -> Option<&JobResult> {
        self.failures().min_by_key(|job| job.exit_status())
    }

    pub fn exit_status(&self) -> u8 {
        self.worst_failure()
            .map_or(exit::SUCCESS, JobResult::exit_status)
    }

    /// The jobs that have not ended.
    pub fn unfinished(&self) -> impl Iterator<Item = &JobResult> {
        self.jobs.iter().filter(|job| {
            matches!(
                job.report.outcome,
                Outcome::Blocked(_) | Outcome::Running(_)
            )
        })
    }

    pub fn to_json(&self) -> Value {
        let jobs: Map<_, _> = self
            .jobs
            .iter()
            .map(|job| (job.name.clone(), job.to_json()))
            .collect();

        let reports = self.jobs.iter().map(|job| (job.name.as_str(), &job.report));
        let mut originals = Originals::new(reports);
        let events: Value = self
            .moments
            .iter()
            .map(|moment| originals.restore(moment).to_json(self.start))
            .collect();

        json!({
            "jobs": jobs,
            "events": events,
            "events_missed": self.moments_missed,
            "stopped": self.stop.map(Stop::word),
        })
    }
}
