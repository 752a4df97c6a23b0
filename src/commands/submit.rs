//! `tenon submit`.

use std::path::PathBuf;
use std::time::Duration;

use tenon_lang::text::one_line;
use tenon_proto::requests::Upload;

use super::send::unknown_outcome;
use crate::files;
use crate::flags::{self, JobFlags, RegistryFlags};
use crate::output::{self, Done, Format, note, say};

#[derive(clap::Args)]
pub struct Arguments {
    file: PathBuf,
    /// The node to run it on; the job waits if that is not connected
    #[arg(long, value_name = "NAME", value_parser = flags::name)]
    node: String,
    /// The job's name, and so its queue's [default: the file's, without its ending]
    #[arg(long, value_name = "JOB", value_parser = flags::name)]
    name: Option<String>,
    /// Wait for it to end, and print its report
    #[arg(long)]
    wait: bool,
    /// Give up waiting after this long
    #[arg(long, value_name = "SECONDS", value_parser = flags::seconds, requires = "wait")]
    timeout: Option<Duration>,
    /// Start nothing if the job of that name has this very program, so that a retry is harmless
    #[arg(long)]
    resume: bool,
    #[command(flatten)]
    job: JobFlags,
    #[command(flatten)]
    registry: RegistryFlags,
}

pub fn run(arguments: Arguments, format: Format) -> Done {
    let Arguments {
        file,
        node,
        name,
        wait,
        timeout,
        resume,
        job,
        registry,
    } = arguments;
    let program = Upload::Encoded(files::component(&file)?);
    let stem = file
        .file_stem()
        .filter(|_| !files::is_standard_input(&file))
        .map(|stem| stem.to_string_lossy().into_owned());
    let name = name.or(stem).unwrap_or_else(|| "stdin".to_owned());
    registry.call(async |client| {
        let submitted = client
            .submit(&name, &node, program, job.settings(), resume)
            .await;
        let job =
            submitted.map_err(|error| unknown_outcome(error, "the job was started", "--resume"))?;
        if !job.node_connected && !job.has_ended() {
            note(one_line(&format!(
                "node {} is not connected; the job waits for it",
                job.node
            )));
        }
        match format {
            _ if wait => return super::wait::report(client, job, timeout, format).await,
            Format::Text => say(one_line(&format!(
                "submitted job {name} to node {}",
                job.node
            ))),
            Format::Json => output::json(&job.to_json()),
        }
        Ok(0)
    })
}
