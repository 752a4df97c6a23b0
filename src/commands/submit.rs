//! `tenon submit` starts a job on a node, and may wait for its report.

use std::path::PathBuf;
use std::time::Duration;

use tenon_proto::requests::Upload;

use crate::exit::{self, ExitStatus};
use crate::files;
use crate::flags::{JobFlags, RegistryFlags, values};
use crate::output::{self, Format};
use crate::remote::{wait_for_report, with_retry_advice};

#[derive(clap::Args)]
pub struct Arguments {
    file: PathBuf,
    /// The node to run it on; the job waits if that is not connected
    #[arg(long, value_name = "NAME", value_parser = values::name)]
    node: String,
    /// The job's name, and so its queue's [default: the file's, without its ending]
    #[arg(long, value_name = "JOB", value_parser = values::name)]
    name: Option<String>,
    /// Wait for it to end, and print its report
    #[arg(long)]
    wait: bool,
    /// Give up waiting after this long
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds, requires = "wait")]
    timeout: Option<Duration>,
    /// Start nothing if the job of that name has this very program, so that a retry is harmless
    #[arg(long)]
    resume: bool,
    #[command(flatten)]
    job: JobFlags,
    #[command(flatten)]
    registry: RegistryFlags,
}

impl Arguments {
    fn job_name(&self) -> String {
        if let Some(name) = &self.name {
            return name.clone();
        }
        match self.file.file_stem() {
            Some(stem) if !files::is_standard_input(&self.file) => stem.to_string_lossy().into(),
            _ => "stdin".to_owned(),
        }
    }
}

pub fn run(arguments: Arguments, format: Format) -> anyhow::Result<ExitStatus> {
    let program = Upload::Encoded(files::component(&arguments.file)?);
    let name = arguments.job_name();
    let settings = arguments.job.settings();

    arguments.registry.call(async |client| {
        let job = client
            .submit(&name, &arguments.node, program, settings, arguments.resume)
            .await
            .map_err(|error| with_retry_advice(error, "the job was started", "--resume"))?;

        // A job that was resumed may be on another node than the one that was asked for.
        let node = &job.node;
        if !job.node_connected && !job.has_ended() {
            output::note_escaped(&format!(
                "node {node} is not connected; the job waits for it"
            ));
        }

        if arguments.wait {
            let report = wait_for_report(client, job, arguments.timeout).await?;
            return Ok(output::report(&report, format));
        }
        match format {
            Format::Text => output::say_escaped(&format!("submitted job {name} to node {node}")),
            Format::Json => output::json(&job.to_json()),
        }
        Ok(exit::SUCCESS)
    })
}
