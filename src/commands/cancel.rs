//! `tenon cancel` ends a job.

use crate::exit::{self, ExitStatus};
use crate::flags::RegistryFlags;
use crate::output::{self, Format};
use crate::remote::with_advice_to_look;

#[derive(clap::Args)]
pub struct Arguments {
    job: String,
    #[command(flatten)]
    registry: RegistryFlags,
}

pub fn run(arguments: Arguments, format: Format) -> anyhow::Result<ExitStatus> {
    let Arguments { job, registry } = arguments;
    let job =
        registry.call(async |client| client.cancel(&job).await.map_err(with_advice_to_look))?;

    match format {
        Format::Text => output::say_escaped(&format!("cancelled job {}", job.name)),
        Format::Json => output::json(&job.to_json()),
    }
    Ok(exit::SUCCESS)
}
