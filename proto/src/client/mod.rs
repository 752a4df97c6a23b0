//! A client of the registry's gRPC service.

mod dial;

use std::time::Duration;

pub use dial::{ClientError, Dialer, Transport};
use tenon_lang::outcome::Outcome;
use tenon_lang::report::Report;
use tokio::time::Instant;

use crate::MESSAGE_LIMIT;
use crate::model::{Entry, JobId, JobStatus, Settings, Status, Version};
use crate::requests::{EventPage, JobRef, Pruned, Receipt, Settled, Upload};
use crate::wire::v1::registry_client::RegistryClient;
use crate::wire::{each, required, v1};

/// No call takes longer. A registry that has gone silent is noticed far sooner, by pings.
const CALL_LIMIT: Duration = Duration::from_secs(300);
/// But for this one, in which a whole registry is sent and checked.
const IMPORT_LIMIT: Duration = Duration::from_secs(6 * 3_600);
/// How long one call waits for news before the client asks again.
pub const POLL: Duration = Duration::from_secs(20);

/// How long a client that knows several registries looks for one that leads.
const FAILOVER_LIMIT: Duration = Duration::from_secs(30);

#[derive(Clone)]
pub struct Client {
    dialer: Dialer,
    address: String,
    calls: RegistryClient<Transport>,
}

type Answer<T> = Result<T, ClientError>;

/// Makes one call, and gives the message that it answers with. After a failover the call is made again, if it
/// was certainly not carried out, or if it is `repeatable`: to do it twice is to do it once.
macro_rules! call {
    ($client:ident.$method:ident($request:expr)) => { call!($client.$method($request), repeatable: true) };
    ($client:ident.$method:ident($request:expr), repeatable: $repeatable:expr) => {{
        let (request, mut first_failure, mut doubt) = ($request, None, None);
        loop {
            let error = match within(CALL_LIMIT, &$client.address, $client.calls.$method(Clone::clone(&request))).await {
                Ok(answer) => break answer.into_inner(),
                Err(error) => error,
            };
            // That a later attempt was not carried out does not settle an earlier one.
            doubt = doubt.or_else(|| matches!(error, ClientError::Lost { .. }).then(|| error.clone()));
            if let Err(error) = $client.fail_over(error, $repeatable, *first_failure.get_or_insert_with(Instant::now)).await {
                return Err(doubt.filter(|_| error.is_transient()).unwrap_or(error).into());
            }
        }
    }};
}

async fn within<T>(
    limit: Duration,
    address: &str,
    call: impl Future<Output = Result<T, tonic::Status>>,
) -> Answer<T> {
    let answer = tokio::time::timeout(limit, call).await;
    let answer = answer.unwrap_or_else(|_| {
        Err(tonic::Status::deadline_exceeded(
            "it took too long to answer",
        ))
    });
    answer.map_err(|status| ClientError::from_status(address, &status))
}

fn milliseconds(wait: Duration) -> u32 {
    u32::try_from(wait.as_millis()).unwrap_or(u32::MAX)
}

/// A fresh id for a send.
pub fn new_send_id() -> String {
    uuid::Uuid::new_v4().simple().to_string()
}

impl Client {
    pub async fn connect(dialer: &Dialer) -> Answer<Client> {
        Client::connect_by(dialer, Instant::now() + FAILOVER_LIMIT).await
    }

    async fn connect_by(dialer: &Dialer, deadline: Instant) -> Answer<Client> {
        loop {
            match dialer.find_leader().await {
                Ok((address, transport)) => {
                    let calls =
                        RegistryClient::new(transport).max_decoding_message_size(MESSAGE_LIMIT);
                    return Ok(Client {
                        dialer: dialer.clone(),
                        address,
                        calls,
                    });
                }
                Err(error)
                    if error.is_transient()
                        && dialer.has_standbys()
                        && Instant::now() < deadline =>
                {
                    tokio::time::sleep(Duration::from_millis(100)).await;
                }
                Err(error) => return Err(error),
            }
        }
    }

    /// Finds the next leader, or gives `error` back.
    async fn fail_over(
        &mut self,
        error: ClientError,
        is_repeatable: bool,
        since: Instant,
    ) -> Answer<()> {
        let is_safe = is_repeatable || matches!(error, ClientError::Refused(_));
        if !(error.is_transient()
            && is_safe
            && self.dialer.has_standbys()
            && since.elapsed() < FAILOVER_LIMIT)
        {
            return Err(error);
        }
        tokio::time::sleep(Duration::from_millis(20)).await;
        *self = Client::connect_by(&self.dialer, since + FAILOVER_LIMIT)
            .await
            .map_err(|_| error)?;
        Ok(())
    }

    /// The generated client, for what is not wrapped here.
    pub fn raw(&mut self) -> &mut RegistryClient<Transport> {
        &mut self.calls
    }

    /// Hands each piece of the registry's archive to `write`.
    pub async fn export<E: From<ClientError>>(
        &mut self,
        mut write: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut pieces = call!(self.export(v1::ExportRequest {}));
        while let Some(piece) = within(CALL_LIMIT, &self.address, pieces.message()).await? {
            write(&piece.data)?;
        }
        Ok(())
    }

    /// Gives the number of records.
    pub async fn import(
        &mut self,
        pieces: impl Iterator<Item = Vec<u8>> + Send + 'static,
    ) -> Answer<u64> {
        let pieces = tokio_stream::iter(pieces.map(|data| v1::ArchivePiece { data: data.into() }));
        Ok(
            within(IMPORT_LIMIT, &self.address, self.calls.import(pieces))
                .await?
                .into_inner()
                .records,
        )
    }

    pub async fn submit(
        &mut self,
        name: &str,
        node: &str,
        program: Upload,
        settings: Settings,
        resume: bool,
    ) -> Answer<JobStatus> {
        let (program, options) = (Some(program.into()), Some(settings.into()));
        Ok(call!(self.submit(v1::SubmitRequest {
            name: name.into(),
            node: node.into(),
            program,
            options,
            resume
        }), repeatable: resume)
        .try_into()?)
    }

    pub async fn send(&mut self, queue: &str, component: Upload, id: &str) -> Answer<Receipt> {
        Ok(call!(self.send(v1::SendRequest {
            queue: queue.into(),
            component: Some(component.into()),
            id: id.into()
        }), repeatable: !id.is_empty())
        .try_into()?)
    }

    pub async fn verdict(&mut self, id: &str, wait: Duration) -> Answer<Option<Settled>> {
        Ok(call!(self.get_verdict(v1::GetVerdictRequest {
            id: id.into(),
            wait_ms: milliseconds(wait)
        }))
        .try_into()?)
    }

    pub async fn publish(
        &mut self,
        name: &str,
        component: Upload,
        if_changed: bool,
    ) -> Answer<Version> {
        let reply = call!(self.publish(v1::PublishRequest {
            name: name.into(),
            component: Some(component.into()),
            if_changed
        }), repeatable: if_changed);
        Ok(required(reply.version, "version")?)
    }

    pub async fn job(&mut self, job: JobRef, wait: Duration) -> Answer<JobStatus> {
        let (name, id) = match job {
            JobRef::Name(name) => (name, 0),
            JobRef::Id(id) => (String::new(), id.0),
        };
        Ok(call!(self.get_job(v1::GetJobRequest {
            name,
            id,
            wait_ms: milliseconds(wait)
        }))
        .try_into()?)
    }

    pub async fn journal(&mut self, job: JobId, from: u64, wait: Duration) -> Answer<Vec<Entry>> {
        Ok(each(
            call!(self.read_journal(v1::ReadJournalRequest {
                job: job.0,
                from,
                wait_ms: milliseconds(wait)
            }))
            .entries,
        )?)
    }

    pub async fn cancel(&mut self, job: &str) -> Answer<JobStatus> {
        Ok(
            call!(self.cancel(v1::CancelRequest { job: job.into() }), repeatable: false)
                .try_into()?,
        )
    }

    pub async fn move_job(&mut self, job: &str, node: &str) -> Answer<JobStatus> {
        Ok(call!(self.r#move(v1::MoveRequest {
            job: job.into(),
            node: node.into()
        }))
        .try_into()?)
    }

    pub async fn status(&mut self, limit: u32) -> Answer<Status> {
        Ok(call!(self.get_status(v1::GetStatusRequest { limit })).try_into()?)
    }

    pub async fn events(&mut self, from: u64, wait: Duration) -> Answer<EventPage> {
        Ok(call!(self.read_events(v1::ReadEventsRequest {
            from,
            wait_ms: milliseconds(wait)
        }))
        .try_into()?)
    }

    pub async fn prune(&mut self) -> Answer<Pruned> {
        Ok(call!(self.prune(v1::PruneRequest {})).try_into()?)
    }

    /// The job once it has ended, or as it stands at the deadline.
    pub async fn wait_for(
        &mut self,
        mut job: JobStatus,
        deadline: Option<Instant>,
    ) -> Answer<JobStatus> {
        while let Some(wait) = next_wait(deadline).filter(|_| !job.has_ended()) {
            job = self.job(JobRef::Id(job.id), wait).await?;
        }
        Ok(job)
    }

    /// The report of a job as it stood in `job`.
    pub async fn report(&mut self, job: &JobStatus) -> Answer<Report> {
        let (mut journal, mut read) = (Vec::new(), 0);
        while read < job.journal_length {
            let page = self.journal(job.id, read, Duration::ZERO).await?;
            read = if page.is_empty() {
                job.journal_length
            } else {
                read + page.len() as u64
            };
            journal.extend(page);
        }
        journal.truncate(job.journal_length as usize);
        Ok(report_of(job, journal))
    }
}

/// How long the next call should wait, unless the deadline has passed.
pub fn next_wait(deadline: Option<Instant>) -> Option<Duration> {
    let left = deadline.map_or(POLL, |deadline| {
        deadline.saturating_duration_since(Instant::now())
    });
    (!left.is_zero()).then(|| left.clamp(Duration::from_millis(1), POLL))
}

/// Puts a job's report together from its status and its journal.
pub fn report_of(job: &JobStatus, journal: impl IntoIterator<Item = Entry>) -> Report {
    let mut report = Report::new(Outcome::Running(String::new()));
    (report.outcome, report.instances) = (job.outcome(), job.instances.clone());
    for entry in journal {
        match entry {
            Entry::Printed(line) => report.printed.push(line),
            Entry::Judged(judged) => report.receives.push(judged.verdict),
            Entry::Ended(outcome) => report.outcome = outcome,
            Entry::Sent(_) => {}
        }
    }
    report
}
