//! Waiting on a registry, and what to tell the user if it goes away in the middle.

use std::time::Duration;

use anyhow::anyhow;
use tenon_lang::channel::Channel;
use tenon_lang::report::Report;
use tenon_proto::client::{Client, ClientError};
use tenon_proto::model::{Entry, JobStatus, Prospect};
use tenon_proto::requests::{JobRef, RefusalKind, Settled};
use tokio::time::Instant;

use crate::output;
use crate::progress::{self, Progress, next_look};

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

/// The same, for a call that is not safe to repeat blindly.
pub fn with_advice_to_look(error: ClientError) -> anyhow::Error {
    if !matches!(error, ClientError::Lost { .. }) {
        return error.into();
    }
    anyhow!("{error}; the outcome is unknown, and `tenon status` shows it")
}

pub fn is_refusal(error: &ClientError, kind: RefusalKind) -> bool {
    matches!(error, ClientError::Refused(refusal) if refusal.kind == kind)
}

/// What a job that has just been started finds on its queue, if anything. It may be meant for an earlier job of
/// that name.
pub fn backlog(job: &JobStatus) -> Option<String> {
    let components = match job.queued {
        _ if job.resumed => return None,
        0 => return None,
        1 => "1 component already waits".to_owned(),
        many => format!("{many} components already wait"),
    };
    Some(format!(
        "{components} on {}",
        Channel::Queue(job.name.clone())
    ))
}

fn note_pruned(job: &JobStatus) {
    let name = &job.name;
    output::note_escaped(&format!(
        "job {name} has been pruned; only how it ended is kept"
    ));
}

/// The job's report, once it has ended or `timeout` has passed.
pub async fn wait_for_report(
    client: &mut Client,
    mut job: JobStatus,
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
    let mut progress = Progress::default();
    if next_look(deadline).is_some() {
        progress.begin(&job);
    }
    while !job.has_ended()
        && let Some(wait) = next_look(deadline)
    {
        job = client
            .job(JobRef::Id(job.id), wait)
            .await
            .map_err(with_advice)?;
        // At the deadline the report says it.
        if next_look(deadline).is_some() {
            progress.update(&job);
        }
    }

    let mut report = client.report(&job).await;
    if report
        .as_ref()
        .is_err_and(|error| is_refusal(error, RefusalKind::NotFound))
    {
        // It was pruned while its journal was being read.
        job = client
            .job(JobRef::Id(job.id), Duration::ZERO)
            .await
            .map_err(with_advice)?;
        report = client.report(&job).await;
    }
    if job.pruned {
        note_pruned(&job);
    }
    report.map_err(with_advice)
}

/// The verdict on the send `id` to `queue`, or else how things stand when `timeout` has passed.
pub async fn wait_for_verdict(
    client: &mut Client,
    id: &str,
    queue: &Channel,
    timeout: Option<Duration>,
) -> anyhow::Result<Result<Settled, Option<Prospect>>> {
    let with_advice = |error: ClientError| {
        anyhow!(
            "{error}; the component was queued, but the outcome is unknown. \
             It is safe to run this again with --id {id}"
        )
    };

    let deadline = timeout.map(|timeout| Instant::now() + timeout);
    let mut progress = Progress::default();
    loop {
        let wait = next_look(deadline).unwrap_or_default();
        let prospect = match client
            .verdict_or_prospect(id, wait)
            .await
            .map_err(with_advice)?
        {
            Ok(settled) => return Ok(Ok(settled)),
            Err(prospect) => prospect,
        };
        if next_look(deadline).is_none() {
            return Ok(Err(prospect));
        }

        progress.say(match prospect {
            Some(prospect) => format!("waiting for an `rcv`: {prospect}"),
            // An older registry does not tell.
            None => format!("waiting for an `rcv` on {queue}"),
        });
    }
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
    let mut job = client.job(job, Duration::ZERO).await?;
    let length = job.journal_length;

    let mut progress = Progress::default();
    progress.begin(&job);
    let mut next = 0;
    while !job.pruned && (until == Until::JobEnds || next < length) {
        let entries = match client.journal(job.id, next, progress::INTERVAL).await {
            Ok(entries) => entries,
            // It may have been pruned meanwhile.
            Err(error) if is_refusal(&error, RefusalKind::NotFound) => {
                job = client.job(JobRef::Id(job.id), Duration::ZERO).await?;
                if job.pruned {
                    break;
                }
                return Err(error.into());
            }
            Err(error) => return Err(error.into()),
        };
        next += entries.len() as u64;
        for entry in &entries {
            take(entry);
        }

        match entries.last() {
            Some(Entry::Ended(_)) => return Ok(()),
            Some(_) => {}
            None => {
                job = client.job(JobRef::Id(job.id), Duration::ZERO).await?;
                progress.update(&job);
            }
        }
    }

    if job.pruned {
        note_pruned(&job);
        take(&Entry::Ended(job.outcome()));
    }
    Ok(())
}
