//! The job that `tenon node NAME FILE` runs under the node's own name. Its journal is printed as it grows.

use std::time::Duration;

use tenon_lang::Component;
use tenon_lang::text::one_line;
use tenon_proto::client::{Client, ClientError, Dialer, POLL};
use tenon_proto::model::{Entry, JobId, JobState, JobStatus, Settings};
use tenon_proto::requests::{JobRef, RefusalKind, Upload};

use crate::output::{self, Format};

const RECONNECT_DELAY: Duration = Duration::from_millis(200);

pub struct OwnJob<'a> {
    name: &'a str,
    program: Component,
    format: Format,
    is_submitted: bool,
    /// The number of the next entry to print.
    next_entry: u64,
}

impl<'a> OwnJob<'a> {
    pub fn new(name: &'a str, program: Component, format: Format) -> Self {
        OwnJob {
            name,
            program,
            format,
            is_submitted: false,
            next_entry: 0,
        }
    }

    /// Starts or resumes the job, and follows it to its end, over as many connections as that takes.
    pub async fn run(mut self, dialer: &Dialer) -> Result<(), ClientError> {
        loop {
            match self.connect_and_follow(dialer).await {
                Err(error) if error.is_transient() => tokio::time::sleep(RECONNECT_DELAY).await,
                // It has ended and been pruned.
                Err(ClientError::Refused(refusal)) if refusal.kind == RefusalKind::NotFound => {
                    return Ok(());
                }
                ended => return ended,
            }
        }
    }

    async fn connect_and_follow(&mut self, dialer: &Dialer) -> Result<(), ClientError> {
        let mut client = Client::connect(dialer).await?;
        let mut job = if self.is_submitted {
            client.job(self.by_name(), Duration::ZERO).await?
        } else {
            self.submit(&mut client).await?
        };

        loop {
            let entries = match self.read_on(&mut client, job.id).await? {
                Some(entries) => entries,
                // A node's token is not good for journals, but it can ask how its own job ended.
                None => {
                    job = client.job(self.by_name(), POLL).await?;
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

    async fn submit(&mut self, client: &mut Client) -> Result<JobStatus, ClientError> {
        let name = self.name;
        let program = Upload::Encoded(self.program.clone());
        let resume = true;
        let job = client
            .submit(name, name, program, Settings::default(), resume)
            .await?;
        if job.node != name && !job.has_ended() {
            let node = one_line(&job.node);
            tracing::info!("the job {} has been moved to node {node}", one_line(name));
        }

        // What happened before this process is not printed again, except for the job's end.
        self.next_entry = job.journal_length - u64::from(job.has_ended());
        self.is_submitted = true;
        Ok(job)
    }

    /// The next entries, or `None` if this client may not read them.
    async fn read_on(
        &self,
        client: &mut Client,
        job: JobId,
    ) -> Result<Option<Vec<Entry>>, ClientError> {
        match client.journal(job, self.next_entry, POLL).await {
            Ok(entries) => Ok(Some(entries)),
            Err(ClientError::Refused(refusal)) if refusal.kind == RefusalKind::Forbidden => {
                Ok(None)
            }
            Err(error) => Err(error),
        }
    }

    fn by_name(&self) -> JobRef {
        JobRef::Name(self.name.to_owned())
    }
}
