//! A registry's overview abridges outcomes and rejections, and JSON is never abridged. This asks for the rest.

use std::time::Duration;

use tenon_lang::outcome::Outcome;
use tenon_lang::verdict::Verdict;
use tenon_proto::client::{Client, ClientError};
use tenon_proto::model::{Entry, JobState, JobStatus, Judged, Status};
use tenon_proto::requests::{JobRef, RefusalKind};

use crate::remote::is_refusal;

/// How many entries of a journal are searched at a time.
const WINDOW: u64 = 256;

pub async fn complete(client: &mut Client, status: &mut Status) -> Result<(), ClientError> {
    for job in &mut status.jobs {
        match complete_job(client, job).await {
            // It has been pruned since, so the overview has all that is left.
            Err(error) if is_refusal(&error, RefusalKind::NotFound) => {}
            result => result?,
        }
    }
    Ok(())
}

async fn complete_job(client: &mut Client, job: &mut JobStatus) -> Result<(), ClientError> {
    if let JobState::Ended(outcome) = &job.state
        && may_be_abridged(outcome)
    {
        job.state = client.job(JobRef::Id(job.id), Duration::ZERO).await?.state;
    }

    if let Some(rejection) = &job.last_rejection
        && may_have_lost_problems(rejection)
        && let Some(whole) = find_original(client, job, rejection).await?
    {
        job.last_rejection = Some(whole);
    }
    Ok(())
}

fn may_be_abridged(outcome: &Outcome) -> bool {
    let has_names = matches!(outcome, Outcome::Module { .. } | Outcome::LinkError { .. });
    has_names || outcome.text().ends_with('…')
}

fn may_have_lost_problems(rejection: &Judged) -> bool {
    let problems = rejection.verdict.problems();
    let mut names = problems.iter().flat_map(|problem| &problem.name);

    // A list that has been cut has no room for more.
    let twice = Judged {
        verdict: Verdict::Rejected {
            problems: [problems, problems].concat(),
        },
        ..rejection.clone()
    };
    let is_full = twice.abridged().verdict.problems().len() == problems.len();
    is_full || names.any(|name| name.ends_with('…'))
}

/// Searches from the end of the journal, where the last rejection most likely is.
async fn find_original(
    client: &mut Client,
    job: &JobStatus,
    rejection: &Judged,
) -> Result<Option<Judged>, ClientError> {
    let mut end = job.journal_length;
    while end > 0 {
        let start = end.saturating_sub(WINDOW);
        let mut next = start;
        while next < end {
            let page = client.journal(job.id, next, Duration::ZERO).await?;
            if page.is_empty() {
                return Ok(None);
            }
            next += page.len() as u64;

            for entry in page {
                if let Entry::Judged(judged) = entry
                    && judged.abridged() == *rejection
                {
                    return Ok(Some(*judged));
                }
            }
        }
        end = start;
    }
    Ok(None)
}
