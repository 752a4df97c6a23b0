//! A refusal as a gRPC status, and back.

use tenon_lang::text::abridged;
use tonic::metadata::MetadataValue;
use tonic::{Code, Status};

use super::convert::Malformed;
use crate::requests::{Refusal, RefusalKind};

/// Marks a status as the registry's own answer, where a failure of the transport has the same code.
const REFUSAL_HEADER: &str = "tenon-refusal";
/// The message travels percent-encoded in a header, of which many clients take only 8 KiB.
const MAX_MESSAGE_BYTES: usize = 2_000;

impl From<Refusal> for Status {
    fn from(refusal: Refusal) -> Status {
        let code = match refusal.kind {
            RefusalKind::Invalid => Code::InvalidArgument,
            RefusalKind::NotFound => Code::NotFound,
            RefusalKind::Conflict => Code::FailedPrecondition,
            RefusalKind::OverLimit => Code::ResourceExhausted,
            RefusalKind::Unauthenticated => Code::Unauthenticated,
            RefusalKind::Forbidden => Code::PermissionDenied,
            RefusalKind::Unavailable | RefusalKind::InDoubt => Code::Unavailable,
        };
        let mut status = Status::new(code, abridged(refusal.message, MAX_MESSAGE_BYTES));

        // A request in doubt goes unmarked, so that the client treats it as it would a lost connection.
        if refusal.kind != RefusalKind::InDoubt {
            status
                .metadata_mut()
                .insert(REFUSAL_HEADER, MetadataValue::from_static("1"));
        }
        status
    }
}

impl From<Malformed> for Status {
    fn from(error: Malformed) -> Status {
        RefusalKind::Invalid.because(error).into()
    }
}

/// The refusal that a status carries, if the registry itself gave it.
pub(crate) fn refusal(status: &Status) -> Option<Refusal> {
    if !status.metadata().contains_key(REFUSAL_HEADER) {
        return None;
    }
    let kind = match status.code() {
        Code::InvalidArgument => RefusalKind::Invalid,
        Code::NotFound => RefusalKind::NotFound,
        Code::FailedPrecondition => RefusalKind::Conflict,
        Code::ResourceExhausted => RefusalKind::OverLimit,
        Code::Unauthenticated => RefusalKind::Unauthenticated,
        Code::PermissionDenied => RefusalKind::Forbidden,
        Code::Unavailable => RefusalKind::Unavailable,
        _ => return None,
    };
    Some(kind.because(status.message()))
}
