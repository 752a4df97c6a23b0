//! `tenon wait` waits for a job to end, and prints its report.

use std::time::Duration;

use tenon_proto::requests::JobRef;

use crate::exit::ExitStatus;
use crate::flags::{RegistryFlags, values};
use crate::output::{self, Format};
use crate::remote::wait_for_report;

#[derive(clap::Args)]
pub struct Arguments {
    job: String,
    /// Report on it after this long even if it has not ended; the exit status is then 5
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds)]
    timeout: Option<Duration>,
    #[command(flatten)]
    registry: RegistryFlags,
}

pub fn run(arguments: Arguments, format: Format) -> anyhow::Result<ExitStatus> {
    let job = JobRef::Name(arguments.job);
    let report = arguments
        .registry
        .call_within(arguments.timeout, async |client| {
            let job = client.job(job, Duration::ZERO).await?;
            wait_for_report(client, job, arguments.timeout).await
        })?;
    Ok(output::report(&report, format))
}
