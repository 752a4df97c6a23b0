//! A JetStream stream as a log with one writer at a time.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use async_nats::jetstream::context::PublishErrorKind;
use async_nats::jetstream::message::PublishMessage;
use async_nats::jetstream::stream::{self, RawMessageErrorKind, Stream};
use async_nats::{ConnectErrorKind, ConnectOptions, ServerAddr, jetstream};
use bytes::Bytes;

use tenon_registry::store::Fault;

/// How long one request waits for its answer.
const REQUEST: Duration = Duration::from_secs(1);
/// How long a message is offered again and again. It outlasts an election in JetStream.
const PERSISTENCE: Duration = Duration::from_secs(12);

/// Where a NATS cluster is, and how to get in.
#[derive(Clone, Default)]
pub struct NatsOptions {
    /// `nats://a,b,c`, or `tls://`. A server may have `USER:PASSWORD@` or `TOKEN@` before it.
    pub servers: String,
    pub namespace: String,
    /// Of a stream that does not exist yet.
    pub replicas: usize,
    pub credentials: Option<PathBuf>,
    pub authority: Option<PathBuf>,
    /// A client certificate and its key.
    pub identity: Option<(PathBuf, PathBuf)>,
    pub user_and_password: Option<(String, String)>,
    pub token: Option<String>,
    /// An NKey's seed.
    pub nkey: Option<String>,
}

impl NatsOptions {
    fn urls(&self) -> impl Iterator<Item = (&str, &str)> {
        let scheme = if self.servers.starts_with("tls://") {
            "tls"
        } else {
            "nats"
        };
        self.servers.split(',').map(move |server| {
            server
                .trim()
                .split_once("://")
                .unwrap_or((scheme, server.trim()))
        })
    }

    /// It has no secret in it.
    pub(crate) fn name(&self) -> String {
        // A password may have a comma in it, so all that comes before the last `@` is left out.
        let hosts = self.servers.rsplit('@').next().unwrap_or_default();
        format!(
            "nats://{} (namespace {})",
            hosts.replace("nats://", "").replace("tls://", ""),
            self.namespace
        )
    }

    async fn connect(&self) -> Result<async_nats::Client, Fault> {
        let servers: Result<Vec<ServerAddr>, _> = self
            .urls()
            .map(|(scheme, rest)| format!("{scheme}://{rest}").parse())
            .collect();
        let servers = servers.map_err(|_| {
            Fault::Unopenable("write its servers as nats://HOST:PORT,HOST:PORT".to_owned())
        })?;
        let mut options = ConnectOptions::new()
            .name("tenon registry")
            .connection_timeout(2 * REQUEST)
            .ping_interval(REQUEST)
            .require_tls(self.servers.starts_with("tls://") || self.authority.is_some());
        let in_url = servers
            .iter()
            .find_map(|it| Some((it.username()?.to_owned(), it.password().map(str::to_owned))));
        let apart = self
            .user_and_password
            .clone()
            .map(|(user, password)| (user, Some(password)));
        options = match in_url
            .or(apart)
            .or(self.token.clone().map(|token| (token, None)))
        {
            Some((user, Some(password))) => options.user_and_password(user, password),
            Some((token, None)) => options.token(token),
            None => options,
        };
        if let Some(seed) = &self.nkey {
            options = options.nkey(seed.clone());
        }
        if let Some(path) = &self.credentials {
            let unreadable =
                |error| Fault::Unopenable(format!("cannot use {}: {error}", path.display()));
            options = options.credentials_file(path).await.map_err(unreadable)?;
        }
        if let Some(path) = &self.authority {
            options = options.add_root_certificates(path.clone());
        }
        if let Some((certificate, key)) = &self.identity {
            options = options.add_client_certificate(certificate.clone(), key.clone());
        }
        options
            .connect(servers)
            .await
            .map_err(|error| match error.kind() {
                ConnectErrorKind::Authentication
                | ConnectErrorKind::AuthorizationViolation
                | ConnectErrorKind::Tls
                | ConnectErrorKind::ServerParse => Fault::Unopenable(error.to_string()),
                _ => unreachable(error),
            })
    }
}

fn unreachable(error: impl ToString) -> Fault {
    Fault::Unreachable(error.to_string())
}

/// What to do if the namespace has no stream.
#[derive(Clone, Copy)]
pub(crate) enum Absent {
    Create,
    Refuse,
}

#[derive(Clone)]
pub(crate) struct Log {
    context: jetstream::Context,
    stream: Stream,
    subject: String,
    /// The most bytes that a message should have, which leaves room for its headers.
    pub payload: usize,
}

impl Log {
    pub async fn open(options: &NatsOptions, absent: Absent) -> Result<Log, Fault> {
        let client = options.connect().await?;
        let payload = (client.server_info().max_payload / 2).clamp(256, 512 << 10);
        let mut context = jetstream::new(client);
        context.set_timeout(REQUEST);
        let subject = format!("tenon.{}.log", options.namespace);
        let config = stream::Config {
            name: format!("tenon-{}", options.namespace),
            subjects: vec![subject.clone()],
            storage: stream::StorageType::File,
            num_replicas: options.replicas,
            // A limit must refuse what is new, and never drop what is old.
            discard: stream::DiscardPolicy::New,
            // A direct read may come from a replica that is behind.
            allow_direct: false,
            deny_delete: true,
            ..Default::default()
        };
        let stream = match absent {
            Absent::Create => context
                .get_or_create_stream(config)
                .await
                .map_err(|error| error.to_string()),
            Absent::Refuse => context
                .get_stream(config.name)
                .await
                .map_err(|error| error.to_string()),
        };
        let stream = stream.map_err(|cause| match cause {
            cause if cause.contains("non-clustered") => {
                Fault::Unopenable("a single NATS server takes --replicas 1".to_owned())
            }
            cause if cause.contains("stream not found") && matches!(absent, Absent::Refuse) => {
                Fault::Unopenable("there is no such namespace".to_owned())
            }
            cause => Fault::Unreachable(cause),
        })?;
        let found = &stream.cached_info().config;
        if found.subjects != [subject.clone()] {
            return Err(Fault::Foreign);
        }
        let drops_the_old =
            found.discard == stream::DiscardPolicy::Old || found.max_messages_per_subject > 0;
        if drops_the_old
            || !found.max_age.is_zero()
            || found.retention != stream::RetentionPolicy::Limits
        {
            return Err(Fault::Unopenable(format!(
                "the stream {} is set to drop old messages",
                found.name
            )));
        }
        if found.num_replicas != options.replicas && matches!(absent, Absent::Create) {
            tracing::warn!(
                "the stream {} exists with {} replicas, and keeps them",
                found.name,
                found.num_replicas
            );
        }
        Ok(Log {
            context,
            stream,
            subject,
            payload,
        })
    }

    /// The numbers of the first and the last message.
    pub async fn extent(&self) -> Result<(u64, u64), Fault> {
        let state = self.stream.get_info().await.map_err(unreachable)?.state;
        Ok((state.first_sequence.max(1), state.last_sequence))
    }

    pub async fn read(&self, number: u64) -> Result<Option<Bytes>, Fault> {
        match self.stream.get_raw_message(number).await {
            Ok(message) => Ok(Some(message.payload)),
            Err(error) if error.kind() == RawMessageErrorKind::NoMessageFound => Ok(None),
            Err(error) => Err(unreachable(error)),
        }
    }

    /// Stores a message right after the number `last`, or never. The message must be unlike any other
    /// writer's, since an attempt whose answer was lost is recognised by reading it back.
    pub async fn append(&self, last: u64, message: Bytes) -> Result<(), Fault> {
        let began = Instant::now();
        loop {
            let fenced = PublishMessage::build()
                .payload(message.clone())
                .expected_last_sequence(last);
            let Err(error) = async {
                self.context
                    .send_publish(self.subject.clone(), fenced)
                    .await?
                    .await
            }
            .await
            else {
                return Ok(());
            };
            let is_fenced = error.kind() == PublishErrorKind::WrongLastSequence;
            match self.read(last + 1).await {
                Ok(Some(stored)) if stored == message => return Ok(()),
                Ok(Some(_)) => return Err(Fault::Locked),
                Ok(None)
                    if is_fenced
                        && self.extent().await.is_ok_and(|(first, _)| first > last + 1) =>
                {
                    return Err(Fault::Locked);
                }
                _ if began.elapsed() > PERSISTENCE => return Err(unreachable(error)),
                _ => tokio::time::sleep(Duration::from_millis(50)).await,
            }
        }
    }

    pub async fn discard_before(&self, number: u64) -> Result<(), Fault> {
        self.stream
            .purge()
            .sequence(number)
            .await
            .map(drop)
            .map_err(unreachable)
    }
}
