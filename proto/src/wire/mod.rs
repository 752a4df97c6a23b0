//! The gRPC form of the protocol. Whatever comes off the wire is checked on its way to plain data.

mod requests;
mod stream;
mod types;

use tonic::{Code, Status};

use crate::requests::{Refusal, RefusalKind};

/// The code generated from the .proto files.
#[allow(clippy::all, clippy::restriction, rustdoc::all)]
pub mod v1 {
    tonic::include_proto!("tenon.v1");
}

/// The .proto files, for the reflection service.
pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));

/// Marks a status as the registry's own answer, where a failure of the transport has the same code.
const REFUSAL_HEADER: &str = "tenon-refusal";

/// A message that does not say what the .proto files ask for.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct Malformed(String);

impl From<String> for Malformed {
    fn from(message: String) -> Self {
        Malformed(tenon_lang::text::abridged(message, 500))
    }
}

impl From<Malformed> for Status {
    fn from(error: Malformed) -> Status {
        RefusalKind::Invalid.because(error).into()
    }
}

/// A field that must be set.
pub(crate) fn required<W, T: TryFrom<W, Error = Malformed>>(
    field: Option<W>,
    name: &str,
) -> Result<T, Malformed> {
    field.ok_or_else(|| missing(name))?.try_into()
}

fn missing(name: &str) -> Malformed {
    Malformed(format!("the field `{name}` is not set"))
}

fn optional<W, T: TryFrom<W, Error = Malformed>>(field: Option<W>) -> Result<Option<T>, Malformed> {
    field.map(T::try_from).transpose()
}

pub(crate) fn each<W, T: TryFrom<W, Error = Malformed>>(
    items: Vec<W>,
) -> Result<Vec<T>, Malformed> {
    items.into_iter().map(T::try_from).collect()
}

/// Converts every item of a list to its wire form.
pub fn all<T, W: From<T>>(items: Vec<T>) -> Vec<W> {
    items.into_iter().map(W::from).collect()
}

const CODES: [(RefusalKind, Code); 8] = [
    (RefusalKind::Invalid, Code::InvalidArgument),
    (RefusalKind::NotFound, Code::NotFound),
    (RefusalKind::Conflict, Code::FailedPrecondition),
    (RefusalKind::OverLimit, Code::ResourceExhausted),
    (RefusalKind::Unauthenticated, Code::Unauthenticated),
    (RefusalKind::Forbidden, Code::PermissionDenied),
    (RefusalKind::Unavailable, Code::Unavailable),
    (RefusalKind::InDoubt, Code::Unavailable),
];

impl From<Refusal> for Status {
    fn from(refusal: Refusal) -> Status {
        let code = CODES
            .iter()
            .find(|(kind, _)| *kind == refusal.kind)
            .map_or(Code::Unknown, |(_, code)| *code);
        // The message travels percent-encoded in a header, of which many clients take only 8 KiB.
        let mut status = Status::new(code, tenon_lang::text::abridged(refusal.message, 2_000));
        if refusal.kind != RefusalKind::InDoubt {
            status.metadata_mut().insert(
                REFUSAL_HEADER,
                tonic::metadata::MetadataValue::from_static("1"),
            );
        }
        status
    }
}

/// The refusal that a status carries, if the registry itself gave it.
pub(crate) fn refusal(status: &Status) -> Option<Refusal> {
    let (kind, _) = CODES.iter().find(|(_, code)| *code == status.code())?;
    status
        .metadata()
        .contains_key(REFUSAL_HEADER)
        .then(|| kind.because(status.message()))
}
