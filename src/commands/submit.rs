//! `tenon submit` starts a job on a node, and may wait for its report.

use std::path::PathBuf;
use std::time::Duration;

use tenon_lang::text::brief;
use tenon_proto::model::JobStatus;
use tenon_proto::requests::Upload;

use crate::exit::{self, ExitStatus};
use crate::files;
use crate::flags::{JobFlags, RegistryFlags, values};
use crate::output::{self, Format};
use crate::progress::Progress;
use crate::remote::{backlog, wait_for_report, with_retry_advice};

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

    arguments
        .registry
        .call_within(arguments.timeout, async |client| {
            let job = client
                .submit(&name, &arguments.node, program, settings, arguments.resume)
                .await
                .map_err(|error| with_retry_advice(error, "the job was started", "--resume"))?;

            if let Some(backlog) = backlog(&job) {
                output::note_escaped(&backlog);
            }
            if arguments.wait {
                if job.resumed {
                    output::note_escaped(&what_happened(&job));
                }
                let report = wait_for_report(client, job, arguments.timeout).await?;
                return Ok(output::report(&report, format));
            }

            // A job that was resumed may be on another node than the one that was asked for.
            let node = &job.node;
            if !job.node_connected && !job.has_ended() {
                output::note_escaped(&format!(
                    "node {node} is not connected; the job waits for it"
                ));
            } else {
                Progress::default().begin(&job);
            }
            match format {
                Format::Text => output::say_escaped(&what_happened(&job)),
                Format::Json => output::json(&job.to_json()),
            }

            // To a script, success means that the job runs or has run well.
            if job.has_ended() {
                return Ok(exit::for_outcome(&job.outcome()));
            }
            Ok(exit::SUCCESS)
        })
}

fn what_happened(job: &JobStatus) -> String {
    let JobStatus { name, node, .. } = job;
    if job.has_ended() {
        let outcome = brief(job.outcome());
        format!("nothing was started: job {name} has ended already, with {outcome}")
    } else if job.resumed {
        format!("nothing was started: job {name} is on node {node} already")
    } else {
        format!("submitted job {name} to node {node}")
    }
}
