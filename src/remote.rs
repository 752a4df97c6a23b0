//! Waiting on a registry, and what to tell the user if it goes away in the middle.

use std::time::Duration;

use anyhow::anyhow;
use tenon_lang::channel::Channel;
use tenon_lang::report::Report;
use tenon_proto::client::{Client, ClientError, POLL, next_wait};
use tenon_proto::model::{Entry, JobStatus};
use tenon_proto::requests::{JobRef, Settled};
use tokio::time::Instant;

use crate::output;

/// How long a sender waits for its verdict in silence, before it says what it waits for.
const SILENT_WAIT: Duration = Duration::from_secs(2);

/// If the registry was lost during a call, it may or may not have done `what`. This says that `retry_flag` makes
/// it safe to try again.
pub fn with_retry_advice(error: ClientError, what: &str, retry_flag: &str) -> anyhow::Error {
    if !matches!(error, ClientError::Lost { .. }) {
        return error.into();
    }
    anyhow!(
        "{error}; the outcome is unknown. \
         Whether or not {what}, it is safe to run this again with {retry_flag}"
    )
}

/// The job's report, once it has ended or `timeout` has passed.
pub async fn wait_for_report(
    client: &mut Client,
    job: JobStatus,
    timeout: Option<Duration>,
) -> anyhow::Result<Report> {
    let name = job.name.clone();
    let with_advice = |error: ClientError| {
        if !error.is_transient() {
            return error.into();
        }
        anyhow!(
            "{error}; the outcome is unknown. \
             The job is stored, and `tenon wait {name}` goes on waiting for it"
        )
    };

    let deadline = timeout.map(|timeout| Instant::now() + timeout);
    let job = client.wait_for(job, deadline).await.map_err(with_advice)?;
    client.report(&job).await.map_err(with_advice)
}

/// The verdict on the send `id` to `queue`, or `None` if `timeout` has passed without one.
pub async fn wait_for_verdict(
    client: &mut Client,
    id: &str,
    queue: &Channel,
    timeout: Option<Duration>,
) -> anyhow::Result<Option<Settled>> {
    let with_advice = |error: ClientError| {
        anyhow!(
            "{error}; the component was queued, but the outcome is unknown. \
             It is safe to run this again with --id {id}"
        )
    };

    let deadline = timeout.map(|timeout| Instant::now() + timeout);
    let first_wait = timeout.unwrap_or(SILENT_WAIT).min(SILENT_WAIT);
    let mut settled = client.verdict(id, first_wait).await.map_err(with_advice)?;
    if settled.is_none() && next_wait(deadline).is_some() {
        output::note_escaped(&format!("waiting for an `rcv` on {queue}"));
    }

    while settled.is_none()
        && let Some(wait) = next_wait(deadline)
    {
        settled = client.verdict(id, wait).await.map_err(with_advice)?;
    }
    Ok(settled)
}

/// Where to stop reading a journal.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Until {
    /// At the length that it has now.
    CaughtUp,
    JobEnds,
}

/// Gives the entries of a job's journal to `take`, from the first on.
pub async fn read_journal(
    client: &mut Client,
    job: &str,
    until: Until,
    take: &mut dyn FnMut(&Entry),
) -> anyhow::Result<()> {
    let job = JobRef::Name(job.to_owned());
    let job = client.job(job, Duration::ZERO).await?;

    let mut next = 0;
    while until == Until::JobEnds || next < job.journal_length {
        let entries = client.journal(job.id, next, POLL).await?;
        next += entries.len() as u64;
        for entry in &entries {
            take(entry);
        }
        if matches!(entries.last(), Some(Entry::Ended(_))) {
            break;
        }
    }
    Ok(())
}
