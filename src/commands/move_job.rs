//! `tenon move` continues a job on another node.

use crate::exit::{self, ExitStatus};
use crate::flags::RegistryFlags;
use crate::output::{self, Format};
use crate::remote::with_advice_to_look;

#[derive(clap::Args)]
pub struct Arguments {
    job: String,
    /// The node that replays its journal and goes on; the old one need not be alive
    #[arg(long, value_name = "NAME")]
    node: String,
    #[command(flatten)]
    registry: RegistryFlags,
}

pub fn run(arguments: Arguments, format: Format) -> anyhow::Result<ExitStatus> {
    let Arguments {
        job,
        node,
        registry,
    } = arguments;
    let job = registry.call(async |client| {
        client
            .move_job(&job, &node)
            .await
            .map_err(with_advice_to_look)
    })?;

    match format {
        Format::Text => {
            let mut line = format!("moved job {} to node {}", job.name, job.node);
            if !job.node_connected {
                line.push_str(", which is not connected; the job waits for it");
            }
            output::say_escaped(&line);
        }
        Format::Json => output::json(&job.to_json()),
    }
    Ok(exit::SUCCESS)
}
