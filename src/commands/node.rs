//! `tenon node`.

use std::path::PathBuf;
use std::time::Duration;

use tenon_lang::Component;
use tenon_lang::text::one_line;
use tenon_proto::client::{Client, ClientError, Dialer, POLL};
use tenon_proto::model::{Entry, JobState, Settings};
use tenon_proto::requests::{JobRef, RefusalKind, Upload};
use tokio::sync::Notify;

use super::logs::print_entry;
use crate::flags::{self, JobFlags, RegistryFlags};
use crate::output::{Done, Format};
use crate::{files, process};

#[derive(clap::Args)]
pub struct Arguments {
    #[arg(value_parser = flags::name)]
    name: String,
    /// A program to run as the job NAME. If that job has this very program, it is resumed
    file: Option<PathBuf>,
    /// For the launcher
    #[arg(long, hide = true)]
    exit_with_stdin: bool,
    #[command(flatten)]
    job: JobFlags,
    #[command(flatten)]
    registry: RegistryFlags,
}

pub fn run(arguments: Arguments, format: Format) -> Done {
    let Arguments {
        name,
        file,
        exit_with_stdin,
        job,
        registry,
    } = arguments;
    let (program, dialer, options) = (
        file.as_deref().map(files::component).transpose()?,
        registry.dialer()?,
        job.settings().options(),
    );
    if exit_with_stdin {
        process::exit_with_stdin(None);
    }
    process::block_on(async {
        let (policy, welcome) = (options.policy, Notify::new());
        let on_welcome = |address: &str| {
            tracing::info!(
                "node {} is connected to {address}, with the policy {policy}",
                one_line(&name)
            );
            welcome.notify_one();
        };
        let own_job = async {
            if let Some(program) = &program {
                // A node that is refused must not start a job on its namesake.
                welcome.notified().await;
                OwnJob {
                    name: &name,
                    program,
                    format,
                    shown: None,
                }
                .see_through(&dialer)
                .await?;
            }
            std::future::pending::<Result<(), ClientError>>().await
        };
        tokio::select! {
            ended = tenon_node::connection::run(&dialer, name.clone(), options, on_welcome, process::stop_signal()?) => ended?,
            failed = own_job => failed?,
        }
        Ok(0)
    })
}

/// The job that bears the node's name. Its journal is printed as it grows.
struct OwnJob<'a> {
    name: &'a str,
    program: &'a Component,
    format: Format,
    /// How many entries need not be printed. Those from before this process are not.
    shown: Option<u64>,
}

impl OwnJob<'_> {
    async fn see_through(&mut self, dialer: &Dialer) -> Result<(), ClientError> {
        loop {
            match async { self.follow(&mut Client::connect(dialer).await?).await }.await {
                Err(error) if error.is_transient() => {
                    tokio::time::sleep(Duration::from_millis(200)).await
                }
                // It has ended and been pruned.
                Err(ClientError::Refused(refusal)) if refusal.kind == RefusalKind::NotFound => {
                    return Ok(());
                }
                ended => return ended,
            }
        }
    }

    async fn follow(&mut self, client: &mut Client) -> Result<(), ClientError> {
        let by_name = || JobRef::Name(self.name.to_owned());
        let mut job = match self.shown {
            Some(_) => client.job(by_name(), Duration::ZERO).await?,
            None => {
                client
                    .submit(
                        self.name,
                        self.name,
                        Upload::Encoded(self.program.clone()),
                        Settings::default(),
                        true,
                    )
                    .await?
            }
        };
        if self.shown.is_none() && job.node != self.name && !job.has_ended() {
            tracing::info!(
                "the job {} has been moved to node {}",
                one_line(self.name),
                one_line(&job.node)
            );
        }
        let shown = self
            .shown
            .get_or_insert(job.journal_length - u64::from(job.has_ended()));
        loop {
            let entries = match client.journal(job.id, *shown, POLL).await {
                // A node's token is not good for journals, but it can ask how its own job ended.
                Err(ClientError::Refused(refusal)) if refusal.kind == RefusalKind::Forbidden => {
                    job = client.job(by_name(), POLL).await?;
                    if let JobState::Ended(outcome) = &job.state {
                        vec![Entry::Ended(outcome.clone())]
                    } else {
                        Vec::new()
                    }
                }
                entries => entries?,
            };
            *shown += entries.len() as u64;
            entries
                .iter()
                .for_each(|entry| print_entry(entry, self.format));
            if matches!(entries.last(), Some(Entry::Ended(_))) {
                return Ok(());
            }
        }
    }
}
