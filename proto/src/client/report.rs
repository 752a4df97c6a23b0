//! The report of a job on a registry, in the shape that a local run gives.

use tenon_lang::report::Report;

use crate::model::{Entry, JobStatus};

/// Puts a job's report together from its status and its journal.
pub fn report_of(job: &JobStatus, journal: impl IntoIterator<Item = Entry>) -> Report {
    let mut report = Report::new(job.outcome());
    report.instances = job.instances.clone();

    for entry in journal {
        match entry {
            Entry::Printed(line) => report.printed.push(line),
            Entry::Judged(judged) => report.receives.push(judged.verdict),
            // The status may have only an abridged copy of it.
            Entry::Ended(outcome) => report.outcome = outcome,
            Entry::Sent(_) => {}
        }
    }
    report
}
