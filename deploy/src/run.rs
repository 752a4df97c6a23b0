//! What a scenario came to, on processes or in a simulation.

use serde_json::{Map, Value, json};
use tenon_lang::outcome::Outcome;
use tenon_lang::report::Report;
use tenon_lang::verdict::Policy;
use tenon_proto::model::{Judged, Time};
use tenon_views::timeline::Moment;

use crate::exit;
use crate::scenario::NodeSpec;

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
    /// Whether it was stopped while something could still happen.
    pub was_cut_short: bool,
}

pub struct JobResult {
    pub name: String,
    pub policy: Policy,
    pub report: Report,
    pub last_rejection: Option<Judged>,
    pub expect: Option<String>,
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

    /// The value that was expected, if the job does not have it.
    pub fn missed(&self) -> Option<&str> {
        let expected = self.expect.as_deref()?;
        let outcome = &self.report.outcome;
        let has_it = outcome.is_success() && outcome.text() == expected;
        (!has_it).then_some(expected)
    }

    fn exit_status(&self) -> u8 {
        match self.missed() {
            Some(_) => exit::FAILED,
            None => exit::status(&self.report.outcome),
        }
    }

    fn to_json(&self) -> Value {
        let mut report = self.report.to_json();
        if let Some(expected) = &self.expect {
            report["expected"] = json!(expected);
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

    /// A scenario with `expect`s is judged by them and by its errors, for a server that waits for
    /// ever is often meant to. One without is judged by its jobs' outcomes.
    pub fn exit_status(&self) -> u8 {
        let has_expectations = self.jobs.iter().any(|job| job.expect.is_some());
        let counts = |status: &u8| match *status {
            exit::SUCCESS => false,
            exit::FAILED => true,
            _ => !has_expectations,
        };

        // The lower a status, the worse what it reports.
        let statuses = self.jobs.iter().map(JobResult::exit_status);
        statuses.filter(counts).min().unwrap_or(exit::SUCCESS)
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
        let events: Value = self
            .moments
            .iter()
            .map(|moment| moment.to_json(self.start))
            .collect();
        json!({"jobs": jobs, "events": events, "events_missed": self.moments_missed})
    }
}
