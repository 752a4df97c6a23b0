//! What a scenario came to, on processes or in a simulation.

use serde_json::{Value, json};
use tenon_lang::outcome::Outcome;
use tenon_lang::report::Report;
use tenon_lang::verdict::Policy;
use tenon_proto::model::{Judged, Time};
use tenon_views::timeline::Moment;

/// A run keeps this many moments for its JSON and its diagram. Its timeline is shown as it happens, whole.
const MOMENTS_KEPT: usize = 500_000;

/// Is told of each moment as it happens, and of the time from which moments are counted.
pub type Follower<'a> = &'a mut dyn FnMut(&Moment, Time);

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
    /// The value that was expected, if the job does not have it.
    pub fn missed(&self) -> Option<&str> {
        self.expect.as_deref().filter(|expected| {
            !self.report.outcome.is_success() || self.report.outcome.text() != *expected
        })
    }
}

impl Run {
    pub(crate) fn add(&mut self, moment: Moment, follower: Follower<'_>) {
        follower(&moment, self.start);
        if self.moments.len() < MOMENTS_KEPT {
            self.moments.push(moment)
        } else {
            self.moments_missed += 1
        }
    }

    /// A scenario with `expect`s is judged by them and by its errors, for a server that waits for ever is
    /// often meant to. One without is judged by its jobs' outcomes.
    pub fn exit_status(&self) -> u8 {
        let statuses = self.jobs.iter().map(|job| {
            if job.missed().is_some() {
                1
            } else {
                crate::exit::status(&job.report.outcome)
            }
        });
        let has_expectations = self.jobs.iter().any(|job| job.expect.is_some());
        statuses
            .filter(|status| *status == 1 || *status > 0 && !has_expectations)
            .min()
            .unwrap_or(0)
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
        let report = |job: &JobResult| {
            let mut report = job.report.to_json();
            if let Some(expected) = &job.expect {
                (report["expected"], report["as_expected"]) =
                    (json!(expected), json!(job.missed().is_none()));
            }
            (job.name.clone(), report)
        };
        json!({
            "jobs": Value::Object(self.jobs.iter().map(report).collect()),
            "events": self.moments.iter().map(|moment| moment.to_json(self.start)).collect::<Value>(),
            "events_missed": self.moments_missed,
        })
    }
}
