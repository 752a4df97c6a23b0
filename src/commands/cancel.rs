//! `tenon cancel`.

use tenon_lang::text::one_line;

use crate::flags::RegistryFlags;
use crate::output::{self, Done, Format, say};

#[derive(clap::Args)]
pub struct Arguments {
    job: String,
    #[command(flatten)]
    registry: RegistryFlags,
}

pub fn run(Arguments { job, registry }: Arguments, format: Format) -> Done {
    let job = registry.call(async |client| Ok(client.cancel(&job).await?))?;
    match format {
        Format::Text => say(one_line(&format!("cancelled job {}", job.name))),
        Format::Json => output::json(&job.to_json()),
    }
    Ok(0)
}
