//! `tenon move`.

use tenon_lang::text::one_line;

use crate::flags::RegistryFlags;
use crate::output::{self, Done, Format, say};

#[derive(clap::Args)]
pub struct Arguments {
    job: String,
    /// The node that replays its journal and goes on; the old one need not be alive
    #[arg(long, value_name = "NAME")]
    node: String,
    #[command(flatten)]
    registry: RegistryFlags,
}

pub fn run(
    Arguments {
        job,
        node,
        registry,
    }: Arguments,
    format: Format,
) -> Done {
    let job = registry.call(async |client| Ok(client.move_job(&job, &node).await?))?;
    let caveat = if job.node_connected {
        ""
    } else {
        ", which is not connected; the job waits for it"
    };
    match format {
        Format::Text => say(one_line(&format!(
            "moved job {} to node {}{caveat}",
            job.name, job.node
        ))),
        Format::Json => output::json(&job.to_json()),
    }
    Ok(0)
}
