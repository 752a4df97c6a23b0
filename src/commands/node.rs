//! `tenon node` runs jobs for a registry, until it is told to stop.

use std::path::PathBuf;

use tenon_lang::text::one_line;
use tenon_node::connection::{self, NodeConfig};
use tenon_proto::client::ClientError;
use tokio::sync::Notify;

use crate::exit::{self, ExitStatus};
use crate::flags::{JobFlags, RegistryFlags, values};
use crate::output::Format;
use crate::own_job::OwnJob;
use crate::{files, process};

#[derive(clap::Args)]
pub struct Arguments {
    #[arg(value_parser = values::name)]
    name: String,
    /// A program to run as the job NAME. If that job has this very program, it is resumed
    file: Option<PathBuf>,
    /// The most memory for all its jobs together [default: half of what the process may use]
    #[arg(long, value_name = "SIZE", value_parser = values::size)]
    total_memory: Option<u64>,
    /// For the launcher
    #[arg(long, hide = true)]
    exit_with_stdin: bool,
    #[command(flatten)]
    job: JobFlags,
    #[command(flatten)]
    registry: RegistryFlags,
}

pub fn run(arguments: Arguments, format: Format) -> anyhow::Result<ExitStatus> {
    let name = &arguments.name;
    let program = arguments
        .file
        .as_deref()
        .map(files::component)
        .transpose()?;
    let dialer = arguments.registry.dialer()?;
    let options = arguments.job.settings().options();
    if arguments.exit_with_stdin {
        process::exit_with_stdin(None);
    }

    let policy = options.policy;
    let config = NodeConfig {
        name: name.clone(),
        defaults: options,
        total_memory: arguments.total_memory,
    };
    let welcome = Notify::new();
    let on_welcome = |address: &str| {
        let name = one_line(name);
        tracing::info!("node {name} is connected to {address}, with the policy {policy}");
        welcome.notify_one();
    };

    let own_job = async {
        if let Some(program) = program {
            // A node that is refused must not start a job on its namesake.
            welcome.notified().await;
            OwnJob::new(name, program, format).run(&dialer).await?;
        }
        // The node outlives its own job, for it may be given others.
        std::future::pending::<Result<(), ClientError>>().await
    };

    process::block_on(async {
        let stop = process::stop_signal()?;
        tokio::select! {
            ended = connection::serve(&dialer, config, on_welcome, stop) => ended?,
            failed = own_job => failed?,
        }
        Ok(exit::SUCCESS)
    })
}
