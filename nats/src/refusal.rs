//! Which of JetStream's answers are final. Any other may come of an election, and is worth another try.

use std::error::Error;

use async_nats::jetstream::context::PublishError;
use async_nats::jetstream::{self, ErrorCode};
use tenon_registry::store::Fault;

pub(crate) fn unreachable(error: impl ToString) -> Fault {
    Fault::Unreachable(error.to_string())
}

/// The refusal of a message that has surely not been stored, and would not be if it were sent again.
pub(crate) fn of_message(error: &PublishError) -> Option<Fault> {
    let answer: &jetstream::Error = error.source()?.downcast_ref()?;
    let cause = format!("NATS says: {answer}");
    match answer.error_code() {
        ErrorCode::STREAM_STORE_FAILED
        | ErrorCode::INSUFFICIENT_RESOURCES
        | ErrorCode::ACCOUNT_RESOURCES_EXCEEDED
        | ErrorCode::STORAGE_RESOURCES_EXCEEDED => Some(Fault::Full(cause)),
        ErrorCode::STREAM_MESSAGE_EXCEEDS_MAXIMUM | ErrorCode::STREAM_SEALED => {
            Some(Fault::Failed(cause))
        }
        _ => None,
    }
}

/// What an answer to finding or making a stream means.
pub(crate) fn of_stream(answer: &jetstream::Error) -> Fault {
    let cause = match answer.error_code() {
        ErrorCode::STREAM_NOT_FOUND => "there is no such namespace".to_owned(),
        ErrorCode::STREAM_REPLICAS_NOT_SUPPORTED => {
            "a single NATS server takes --replicas 1".to_owned()
        }
        ErrorCode::JETSTREAM_NOT_ENABLED_FOR_ACCOUNT => return jetstream_is_off(),
        ErrorCode::STORAGE_RESOURCES_EXCEEDED
        | ErrorCode::ACCOUNT_RESOURCES_EXCEEDED
        | ErrorCode::MAXIMUM_STREAMS_LIMIT
        | ErrorCode::STREAM_MAX_BYTES_REQUIRED
        | ErrorCode::STREAM_INVALID_CONFIG
        | ErrorCode::STREAM_SUBJECT_OVERLAP => format!("NATS will not make its stream: {answer}"),
        _ => return unreachable(answer),
    };
    Fault::Unopenable(cause)
}

pub(crate) fn jetstream_is_off() -> Fault {
    let cause =
        "JetStream is not turned on for this server or account; start nats-server with --jetstream";
    Fault::Unopenable(cause.to_owned())
}
