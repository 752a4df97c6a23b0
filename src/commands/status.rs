//! `tenon status` shows a registry's nodes, jobs, queues and catalog.

use crate::exit::{self, ExitStatus};
use crate::flags::RegistryFlags;
use crate::output::{self, Format};
use crate::whole_status;

#[derive(clap::Args)]
pub struct Arguments {
    /// The most rows of each list, up to 20000; live jobs come first
    #[arg(long, value_name = "N", default_value_t = 1_000)]
    rows: u32,
    #[command(flatten)]
    registry: RegistryFlags,
}

pub fn run(arguments: Arguments, format: Format) -> anyhow::Result<ExitStatus> {
    let Arguments { rows, registry } = arguments;
    let status = registry.call(async |client| {
        let mut status = client.status(rows).await?;
        if format == Format::Json {
            whole_status::complete(client, &mut status).await?;
        }
        Ok(status)
    })?;

    match format {
        Format::Text => output::say_all(tenon_explain::status::lines(&status, output::palette())),
        Format::Json => output::json(&status.to_json()),
    }
    Ok(exit::SUCCESS)
}
