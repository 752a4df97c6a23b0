//! `tenon wait`.

use std::time::Duration;

use anyhow::anyhow;
use tenon_proto::client::{Client, ClientError};
use tenon_proto::model::JobStatus;
use tenon_proto::requests::JobRef;
use tokio::time::Instant;

use crate::flags::{self, RegistryFlags};
use crate::output::{self, Done, Format};

#[derive(clap::Args)]
pub struct Arguments {
    job: String,
    /// Report on it after this long even if it has not ended; the exit status is then 5
    #[arg(long, value_name = "SECONDS", value_parser = flags::seconds)]
    timeout: Option<Duration>,
    #[command(flatten)]
    registry: RegistryFlags,
}

pub fn run(
    Arguments {
        job,
        timeout,
        registry,
    }: Arguments,
    format: Format,
) -> Done {
    registry.call(async |client| {
        let job = client.job(JobRef::Name(job), Duration::ZERO).await?;
        report(client, job, timeout, format).await
    })
}

pub async fn report(
    client: &mut Client,
    job: JobStatus,
    timeout: Option<Duration>,
    format: Format,
) -> Done {
    let name = job.name.clone();
    let unknown = |error: ClientError| match error.is_transient() {
        true => anyhow!(
            "{error}; the outcome is unknown. The job is stored, and `tenon wait {name}` goes on waiting for it"
        ),
        false => error.into(),
    };
    let job = client
        .wait_for(job, timeout.map(|timeout| Instant::now() + timeout))
        .await
        .map_err(unknown)?;
    Ok(output::report(
        &client.report(&job).await.map_err(unknown)?,
        format,
    ))
}
