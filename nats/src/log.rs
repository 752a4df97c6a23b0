//! A JetStream stream as a log with one writer at a time.

use std::time::{Duration, Instant};

use async_nats::connection::State;
use async_nats::jetstream::context::{
    CreateStreamErrorKind, GetStreamErrorKind, PublishError, PublishErrorKind,
};
use async_nats::jetstream::message::PublishMessage;
use async_nats::jetstream::stream::{self, RawMessageErrorKind, Stream};
use async_nats::jetstream::{self, Context};
use bytes::Bytes;
use tenon_registry::store::Fault;

use crate::connect::connect;
use crate::options::NatsOptions;
use crate::refusal::{self, unreachable};

/// How long one request waits for its answer.
const REQUEST_TIMEOUT: Duration = Duration::from_secs(1);
/// How long a message is offered again and again. It outlasts an election in JetStream.
const APPEND_TIMEOUT: Duration = Duration::from_secs(12);
/// Making a stream takes an election among its replicas, and is not asked for again while that may be under way.
const CREATE_TIMEOUT: Duration = Duration::from_secs(5);
const RETRY_PAUSE: Duration = Duration::from_millis(50);

/// What to do if the namespace has no stream.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Absent {
    Create,
    Refuse,
}

#[derive(Clone)]
pub(crate) struct Log {
    pub context: Context,
    stream: Stream,
    subject: String,
    /// The server's limit on one message.
    max_payload: usize,
}

/// The stream as it is now.
pub(crate) struct Look {
    /// The number of its first message, or the next if it has none.
    pub first: u64,
    pub last: u64,
    pub config: stream::Config,
}

impl Look {
    /// Why the stream cannot be trusted with new commits, if it cannot.
    pub fn hazard(&self) -> Option<String> {
        let config = &self.config;
        let drops_the_old = config.discard == stream::DiscardPolicy::Old
            || config.max_messages_per_subject > 0
            || !config.max_age.is_zero()
            || config.retention != stream::RetentionPolicy::Limits;
        let hazard = if drops_the_old {
            "is set to drop old messages; it needs limits retention, discard new, and no max_age or \
             max_msgs_per_subject"
        } else if config.storage != stream::StorageType::File {
            "is kept in memory, and would be lost with its servers; export it, remove it, and import it again"
        } else {
            return None;
        };
        Some(format!("the stream {} {hazard}", config.name))
    }
}

impl Log {
    pub async fn open(options: &NatsOptions, absent: Absent) -> Result<Log, Fault> {
        let client = connect(options).await?;
        let server = client.server_info();
        let mut context = jetstream::new(client.clone());
        context.set_timeout(REQUEST_TIMEOUT);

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
        let stream = match find_stream(&context, config, absent).await {
            // In a cluster, servers without JetStream may pass requests on to others that are still starting.
            Err(Fault::Unreachable(_))
                if !server.jetstream
                    && server.cluster.is_none()
                    && client.connection_state() == State::Connected =>
            {
                return Err(refusal::jetstream_is_off());
            }
            Err(Fault::Unreachable(cause)) if !server.jetstream => {
                let cause =
                    format!("the server that answers has no JetStream, and finds none ({cause})");
                return Err(Fault::Unavailable(cause));
            }
            found => found?,
        };

        let found = &stream.cached_info().config;
        if found.subjects != [subject.clone()] {
            return Err(Fault::Foreign);
        }
        if found.num_replicas != options.replicas && absent == Absent::Create {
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
            max_payload: server.max_payload,
        })
    }

    pub async fn look(&self) -> Result<Look, Fault> {
        let name = &self.stream.cached_info().config.name;
        let stream = self
            .context
            .get_stream(name)
            .await
            .map_err(|error| match error.kind() {
                // A server that is starting can say this too, so it is no reason to stop.
                GetStreamErrorKind::JetStream(answer)
                    if answer.error_code() == jetstream::ErrorCode::STREAM_NOT_FOUND =>
                {
                    Fault::Unavailable(format!("NATS no longer finds its stream {name}"))
                }
                _ => unreachable(error),
            })?;

        let info = stream.cached_info();
        Ok(Look {
            first: info.state.first_sequence.max(1),
            last: info.state.last_sequence,
            config: info.config.clone(),
        })
    }

    /// The most bytes of a batch in one message. The rest of a limit is for the envelope and the headers.
    pub fn part_size(&self, config: &stream::Config) -> usize {
        let of_stream = usize::try_from(config.max_message_size)
            .ok()
            .filter(|limit| *limit > 0);
        let limit = self.max_payload.min(of_stream.unwrap_or(usize::MAX));
        (limit / 2).clamp(128, 512 << 10)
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
    ///
    /// After [`Fault::Full`] or [`Fault::Failed`] it is known not to be stored.
    pub async fn append(&self, last: u64, message: Bytes) -> Result<(), Fault> {
        let began = Instant::now();
        let mut is_first_attempt = true;
        loop {
            let Err(error) = self.publish(last, message.clone()).await else {
                return Ok(());
            };
            // An earlier attempt that went unanswered may yet be stored, whatever is said to this one.
            if is_first_attempt && let Some(refusal) = refusal::of_message(&error) {
                return Err(refusal);
            }
            is_first_attempt = false;

            let is_fenced = error.kind() == PublishErrorKind::WrongLastSequence;
            match self.read(last + 1).await {
                Ok(Some(stored)) if stored == message => return Ok(()),
                Ok(Some(_)) => return Err(Fault::Locked),
                Ok(None) if is_fenced && self.has_discarded(last + 1).await => {
                    return Err(Fault::Locked);
                }
                _ if began.elapsed() > APPEND_TIMEOUT => return Err(unreachable(error)),
                _ => tokio::time::sleep(RETRY_PAUSE).await,
            }
        }
    }

    async fn publish(&self, last: u64, message: Bytes) -> Result<(), PublishError> {
        let fenced = PublishMessage::build()
            .payload(message)
            .expected_last_sequence(last);
        let acknowledgement = self
            .context
            .send_publish(self.subject.clone(), fenced)
            .await?;
        acknowledgement.await?;
        Ok(())
    }

    pub async fn has_discarded(&self, number: u64) -> bool {
        self.look().await.is_ok_and(|look| look.first > number)
    }

    pub async fn discard_before(&self, number: u64) -> Result<(), Fault> {
        self.stream
            .purge()
            .sequence(number)
            .await
            .map_err(unreachable)?;
        Ok(())
    }
}

pub(crate) async fn find_stream(
    context: &Context,
    config: stream::Config,
    absent: Absent,
) -> Result<Stream, Fault> {
    let error = match context.get_stream(&config.name).await {
        Ok(stream) => return Ok(stream),
        Err(error) => error,
    };
    let GetStreamErrorKind::JetStream(answer) = error.kind() else {
        return Err(unreachable(error));
    };
    if absent == Absent::Refuse || answer.error_code() != jetstream::ErrorCode::STREAM_NOT_FOUND {
        return Err(refusal::of_stream(&answer));
    }

    let mut patient = context.clone();
    patient.set_timeout(CREATE_TIMEOUT);
    patient
        .create_stream(&config)
        .await
        .map_err(|error| match error.kind() {
            CreateStreamErrorKind::JetStream(answer) => refusal::of_stream(&answer),
            _ => unreachable(error),
        })?;

    // A stream keeps the timeout of the context that it came from.
    context.get_stream(&config.name).await.map_err(unreachable)
}
