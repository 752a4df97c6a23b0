//! The job that `tenon node NAME FILE` runs under the node's own name. Its journal is printed as it grows.

use std::time::Duration;

use tenon_lang::Component;
use tenon_proto::client::{Client, ClientError, Dialer, POLL};
use tenon_proto::model::{Entry, JobId, JobState, Settings};
use tenon_proto::requests::{JobRef, RefusalKind, Upload};

use crate::output::{self, Format};
use crate::remote::{backlog, is_refusal};

const RECONNECT_DELAY: Duration = Duration::from_millis(200);
const FULL_REGISTRY_DELAY: Duration = Duration::from_secs(5);

pub struct OwnJob<'a> {
    name: &'a str,
    program: Component,
    format: Format,
    /// Once it has been submitted. A later job may take its name.
    id: Option<JobId>,
    /// The number of the next entry to print.
    next_entry: u64,
}

impl<'a> OwnJob<'a> {
    pub fn new(name: &'a str, program: Component, format: Format) -> Self {
        OwnJob {
            name,
            program,
            format,
            id: None,
            next_entry: 0,
        }
    }

    /// Starts or resumes the job, and follows it to its end, over as many connections as that takes.
    pub async fn run(mut self, dialer: &Dialer) -> Result<(), ClientError> {
        loop {
            match self.connect_and_follow(dialer).await {
                Err(error) if error.is_transient() => tokio::time::sleep(RECONNECT_DELAY).await,
                // The node's other jobs need it, and `prune` or their ends will make room.
                Err(error) if is_refusal(&error, RefusalKind::OverLimit) => {
                    tracing::warn!("the job {} cannot start yet: {error}", self.name);
                    tokio::time::sleep(FULL_REGISTRY_DELAY).await;
                }
                // It has ended, and an older registry has pruned it without a trace.
                Err(error) if is_refusal(&error, RefusalKind::NotFound) => return Ok(()),
                ended => return ended,
            }
        }
    }

    async fn connect_and_follow(&mut self, dialer: &Dialer) -> Result<(), ClientError> {
        let mut client = Client::connect(dialer).await?;
        let id = match self.id {
            Some(id) => id,
            None => self.submit(&mut client).await?,
        };

        loop {
            let entries = match self.read_on(&mut client, id).await? {
                Some(entries) => entries,
                // A node's token is not good for journals, but it can ask how its own job ended.
                None => {
                    let job = client.job(self.by_name(), POLL).await?;
                    if job.id != id {
                        tracing::info!("the job {} has ended, and another has its name", self.name);
                        return Ok(());
                    }
                    match &job.state {
                        JobState::Ended(outcome) => vec![Entry::Ended(outcome.clone())],
                        JobState::Running | JobState::Blocked(_) => Vec::new(),
                    }
                }
            };

            self.next_entry += entries.len() as u64;
            for entry in &entries {
                output::entry(entry, self.format);
            }
            if matches!(entries.last(), Some(Entry::Ended(_))) {
                return Ok(());
            }
        }
    }

    async fn submit(&mut self, client: &mut Client) -> Result<JobId, ClientError> {
        let name = self.name;
        let program = Upload::Encoded(self.program.clone());
        let resume = true;
        let job = client
            .submit(name, name, program, Settings::default(), resume)
            .await?;
        if job.has_ended() {
            tracing::info!("the job {name} has ended already, and is not run again");
        } else if job.node != name {
            tracing::info!("the job {name} has been moved to node {}", job.node);
        }
        if let Some(backlog) = backlog(&job) {
            tracing::info!("{backlog}");
        }

        // What happened before this process is not printed again, except for the job's end.
        self.next_entry = job.journal_length.saturating_sub(job.has_ended().into());
        self.id = Some(job.id);
        Ok(job.id)
    }

    /// The next entries, or `None` if this client may not read them, or they have been pruned.
    async fn read_on(
        &self,
        client: &mut Client,
        job: JobId,
    ) -> Result<Option<Vec<Entry>>, ClientError> {
        match client.journal(job, self.next_entry, POLL).await {
            Ok(entries) => Ok(Some(entries)),
            Err(error) if is_refusal(&error, RefusalKind::Forbidden) => Ok(None),
            Err(error) if is_refusal(&error, RefusalKind::NotFound) => Ok(None),
            Err(error) => Err(error),
        }
    }

    fn by_name(&self) -> JobRef {
        JobRef::Name(self.name.to_owned())
    }
}
