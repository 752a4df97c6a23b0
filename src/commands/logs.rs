//! `tenon logs` prints a job's journal.

use serde_json::json;
use tenon_proto::model::Entry;

use crate::exit::{self, ExitStatus};
use crate::flags::RegistryFlags;
use crate::output::{self, Format};
use crate::remote::{self, Until};

#[derive(clap::Args)]
pub struct Arguments {
    job: String,
    /// Go on until the job ends; with --json, each entry is a line of its own
    #[arg(long, short)]
    follow: bool,
    #[command(flatten)]
    registry: RegistryFlags,
}

pub fn run(arguments: Arguments, format: Format) -> anyhow::Result<ExitStatus> {
    let job = &arguments.job;
    let read = |until, take: &mut dyn FnMut(&Entry)| {
        let registry = &arguments.registry;
        registry.call(async |client| remote::read_journal(client, job, until, take).await)
    };

    if arguments.follow {
        read(Until::JobEnds, &mut |entry| output::entry(entry, format))?;
    } else if format == Format::Text {
        read(Until::CaughtUp, &mut |entry| output::entry(entry, format))?;
    } else {
        let mut entries = Vec::new();
        read(Until::CaughtUp, &mut |entry| entries.push(entry.to_json()))?;
        output::json(&json!({"job": job, "entries": entries}));
    }
    Ok(exit::SUCCESS)
}
