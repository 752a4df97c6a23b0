//! The calls of `registry.proto`, in plain data. Each gives a boxed future, for the reason in [`crate::runtime`].

use std::time::Duration;

use tenon_lang::report::Report;
use tokio::time::Instant;
use tonic::Streaming;

use super::connection::{Attempts, Connection, Retry};
use super::dial::{Dialer, Transport};
use super::error::ClientError;
use super::report::report_of;
use super::watch::Watch;
use crate::model::{Entry, JobId, JobStatus, Prospect, Settings, Status, Version};
use crate::requests::{EventPage, JobRef, Pruned, Receipt, Settled, Upload};
use crate::runtime::BoxFuture;
use crate::wire::v1::registry_client::RegistryClient;
use crate::wire::{each, required, v1};

/// How long one call waits for news before the client asks again.
pub const POLL: Duration = Duration::from_secs(20);

#[derive(Clone)]
pub struct Client {
    connection: Connection,
}

type Call<'a, T> = BoxFuture<'a, Result<T, ClientError>>;

/// Calls a method of the generated client, again after a failover if `$retry` allows, and gives the message that it
/// answers with. It leaves the enclosing function on an error.
macro_rules! call {
    ($client:ident.$method:ident($request:ident), $retry:expr) => {{
        let connection = &mut $client.connection;
        let mut attempts = Attempts::new($retry);
        let watch = Watch::for_request_of(prost::Message::encoded_len(&$request));
        loop {
            let attempt = connection.stub.$method(Clone::clone(&$request));
            match watch.over(&connection.leader, attempt).await {
                Ok(response) => break response.into_inner(),
                Err(error) => connection.fail_over(error, &mut attempts).await?,
            }
        }
    }};
}

impl Client {
    pub fn connect(dialer: &Dialer) -> Call<'_, Client> {
        Box::pin(async move {
            let connection = Connection::open(dialer).await?;
            Ok(Client { connection })
        })
    }

    /// The generated client, for what is not wrapped here.
    pub fn raw(&mut self) -> &mut RegistryClient<Transport> {
        &mut self.connection.stub
    }

    pub fn submit(
        &mut self,
        name: &str,
        node: &str,
        program: Upload,
        settings: Settings,
        resume: bool,
    ) -> Call<'_, JobStatus> {
        let request = v1::SubmitRequest {
            name: name.into(),
            node: node.into(),
            program: Some(program.into()),
            options: Some(settings.into()),
            resume,
        };
        Box::pin(async move {
            let job = call!(self.submit(request), Retry::always_if(resume));
            Ok(job.try_into()?)
        })
    }

    /// With an empty `id`, the registry chooses one.
    pub fn send(&mut self, queue: &str, component: Upload, id: &str) -> Call<'_, Receipt> {
        let retry = Retry::always_if(!id.is_empty());
        let request = v1::SendRequest {
            queue: queue.into(),
            component: Some(component.into()),
            id: id.into(),
        };
        Box::pin(async move { Ok(call!(self.send(request), retry).try_into()?) })
    }

    pub fn verdict(&mut self, id: &str, wait: Duration) -> Call<'_, Option<Settled>> {
        let call = self.verdict_or_prospect(id, wait);
        Box::pin(async move { Ok(call.await?.ok()) })
    }

    /// The verdict, or else why there is none yet, if the registry tells.
    pub fn verdict_or_prospect(
        &mut self,
        id: &str,
        wait: Duration,
    ) -> Call<'_, Result<Settled, Option<Prospect>>> {
        let request = v1::GetVerdictRequest {
            id: id.into(),
            wait_ms: milliseconds(wait),
        };
        Box::pin(async move { Ok(call!(self.get_verdict(request), Retry::Always).try_into()?) })
    }

    pub fn publish(
        &mut self,
        name: &str,
        component: Upload,
        if_changed: bool,
    ) -> Call<'_, Version> {
        let request = v1::PublishRequest {
            name: name.into(),
            component: Some(component.into()),
            if_changed,
        };
        Box::pin(async move {
            let reply = call!(self.publish(request), Retry::always_if(if_changed));
            Ok(required(reply.version, "version")?)
        })
    }

    pub fn job(&mut self, job: JobRef, wait: Duration) -> Call<'_, JobStatus> {
        let mut request = v1::GetJobRequest {
            wait_ms: milliseconds(wait),
            ..Default::default()
        };
        match job {
            JobRef::Name(name) => request.name = name,
            JobRef::Id(id) => request.id = id.0,
        }
        Box::pin(async move { Ok(call!(self.get_job(request), Retry::Always).try_into()?) })
    }

    pub fn journal(&mut self, job: JobId, from: u64, wait: Duration) -> Call<'_, Vec<Entry>> {
        let request = v1::ReadJournalRequest {
            job: job.0,
            from,
            wait_ms: milliseconds(wait),
        };
        Box::pin(async move {
            let page = call!(self.read_journal(request), Retry::Always);
            Ok(each(page.entries)?)
        })
    }

    pub fn cancel(&mut self, job: &str) -> Call<'_, JobStatus> {
        let request = v1::CancelRequest { job: job.into() };
        Box::pin(async move { Ok(call!(self.cancel(request), Retry::IfRefused).try_into()?) })
    }

    pub fn move_job(&mut self, job: &str, node: &str) -> Call<'_, JobStatus> {
        let request = v1::MoveRequest {
            job: job.into(),
            node: node.into(),
        };
        // The job may have ended, or been moved on, since an attempt that is in doubt.
        Box::pin(async move { Ok(call!(self.r#move(request), Retry::IfRefused).try_into()?) })
    }

    pub fn status(&mut self, limit: u32) -> Call<'_, Status> {
        let request = v1::GetStatusRequest { limit };
        Box::pin(async move { Ok(call!(self.get_status(request), Retry::Always).try_into()?) })
    }

    pub fn events(&mut self, from: u64, wait: Duration) -> Call<'_, EventPage> {
        let request = v1::ReadEventsRequest {
            from,
            wait_ms: milliseconds(wait),
        };
        Box::pin(async move { Ok(call!(self.read_events(request), Retry::Always).try_into()?) })
    }

    pub fn prune(&mut self) -> Call<'_, Pruned> {
        let request = v1::PruneRequest {};
        // A second one would remove what has ended since, and report too little.
        Box::pin(async move { Ok(call!(self.prune(request), Retry::IfRefused).try_into()?) })
    }

    /// The report of a job as it stood in `job`.
    pub fn report<'a>(&'a mut self, job: &'a JobStatus) -> Call<'a, Report> {
        Box::pin(async move {
            let mut journal = Vec::new();
            while !job.pruned && (journal.len() as u64) < job.journal_length {
                let page = self
                    .journal(job.id, journal.len() as u64, Duration::ZERO)
                    .await?;
                if page.is_empty() {
                    break;
                }
                journal.extend(page);
            }

            // The job may have gone on since.
            journal.truncate(job.journal_length as usize);
            Ok(report_of(job, journal))
        })
    }

    /// Hands each piece of the registry's archive to `write`.
    pub async fn export<E: From<ClientError>>(
        &mut self,
        mut write: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut pieces = self.begin_export().await?;
        while let Some(piece) = self.next_piece(&mut pieces).await? {
            write(&piece.data)?;
        }
        Ok(())
    }

    fn begin_export(&mut self) -> Call<'_, Streaming<v1::ArchivePiece>> {
        let request = v1::ExportRequest {};
        Box::pin(async move { Ok(call!(self.export(request), Retry::Always)) })
    }

    fn next_piece<'a>(
        &'a self,
        pieces: &'a mut Streaming<v1::ArchivePiece>,
    ) -> Call<'a, Option<v1::ArchivePiece>> {
        Box::pin(Watch::for_request_of(0).over(&self.connection.leader, pieces.message()))
    }

    /// Gives the number of records. It makes no second attempt, since the pieces can be read only once.
    pub fn import(
        &mut self,
        pieces: impl Iterator<Item = Vec<u8>> + Send + 'static,
    ) -> Call<'_, u64> {
        self.import_boxed(ArchivePieces(Box::new(pieces)))
    }

    fn import_boxed(&mut self, pieces: ArchivePieces) -> Call<'_, u64> {
        Box::pin(async move {
            let connection = &mut self.connection;
            let call = connection.stub.import(tokio_stream::iter(pieces));
            let response = Watch::IMPORT.over(&connection.leader, call).await?;
            Ok(response.into_inner().records)
        })
    }
}

/// A type of its own, since rustc cannot prove a future `Send` that streams from a bare `Box<dyn Iterator>`.
struct ArchivePieces(Box<dyn Iterator<Item = Vec<u8>> + Send>);

impl Iterator for ArchivePieces {
    type Item = v1::ArchivePiece;

    fn next(&mut self) -> Option<v1::ArchivePiece> {
        let data = self.0.next()?.into();
        Some(v1::ArchivePiece { data })
    }
}

fn milliseconds(wait: Duration) -> u32 {
    u32::try_from(wait.as_millis()).unwrap_or(u32::MAX)
}

/// A fresh id for a send.
pub fn new_send_id() -> String {
    uuid::Uuid::new_v4().simple().to_string()
}

/// How long the next call should wait, unless the deadline has passed.
pub fn next_wait(deadline: Option<Instant>) -> Option<Duration> {
    let Some(deadline) = deadline else {
        return Some(POLL);
    };
    let left = deadline.saturating_duration_since(Instant::now());
    // The wire has whole milliseconds, and a wait that rounded to none would make the caller spin.
    (!left.is_zero()).then(|| left.clamp(Duration::from_millis(1), POLL))
}
