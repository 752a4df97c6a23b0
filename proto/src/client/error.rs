//! Why a call came to nothing, told apart by what the caller may do next.

use std::error::Error;
use std::io;

use tenon_lang::text::one_line;
use tokio_rustls::rustls;

use super::certificates::CertificateFault;
use crate::STANDING_BY;
use crate::requests::{Refusal, RefusalKind};
use crate::wire::{self, Malformed};

#[derive(Clone, Debug, thiserror::Error)]
pub enum ClientError {
    #[error(transparent)]
    Misconfigured(#[from] Misconfiguration),
    /// Nothing was asked of it.
    #[error(
        "cannot reach a registry at {address} ({cause}); start one with `tenon registry`, or name another with --registry"
    )]
    Unreachable { address: String, cause: String },
    /// What was asked may or may not have been done.
    #[error("lost the registry at {address} ({cause})")]
    Lost { address: String, cause: String },
    #[error("{0}")]
    Refused(Refusal),
    #[error("the registry's answer makes no sense: {0}")]
    Malformed(#[from] Malformed),
}

/// What the user must change before any call can succeed.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Misconfiguration {
    #[error("no registry is named")]
    NoAddress,
    #[error("`{}` is no registry address; write HOST:PORT", one_line(.0))]
    Address(String),
    #[error("a token has only visible ASCII characters, on one line")]
    Token,
    #[error("cannot set up TLS: {cause}")]
    Tls { cause: String },
    #[error("the file of --tls-ca holds no PEM certificate")]
    NoAuthority,
    #[error("the registry at {address} is not trusted: {fault}")]
    Untrusted {
        address: String,
        fault: CertificateFault,
    },
    #[error(
        "what answers at {address} does not speak TLS; start the registry with --tls-cert, or dial it without --tls-ca and https://"
    )]
    NoTls { address: String },
}

impl ClientError {
    /// Whether the same call may succeed later.
    pub fn is_transient(&self) -> bool {
        match self {
            ClientError::Unreachable { .. } | ClientError::Lost { .. } => true,
            ClientError::Refused(refusal) => refusal.kind == RefusalKind::Unavailable,
            ClientError::Misconfigured(_) | ClientError::Malformed(_) => false,
        }
    }

    /// Whether a registry has answered that it does not lead.
    pub(super) fn is_standby(&self) -> bool {
        matches!(self, ClientError::Refused(refusal) if refusal.message.starts_with(STANDING_BY))
    }

    /// For a call that failed on an open connection.
    pub fn from_status(address: &str, status: &tonic::Status) -> ClientError {
        if let Some(refusal) = wire::refusal(status) {
            return ClientError::Refused(refusal);
        }
        let cause = match status.source() {
            Some(source) => root_cause(source),
            None => one_line(status.message()).into_owned(),
        };
        let address = address.to_owned();
        ClientError::Lost { address, cause }
    }

    /// For a connection that could not be opened.
    pub(super) fn from_connect(
        address: &str,
        error: Cause<'_>,
        has_authority: bool,
    ) -> ClientError {
        let address = address.to_owned();
        match causes(error).find_map(|cause| cause.downcast_ref()) {
            Some(rustls::Error::InvalidCertificate(error)) => {
                let fault = CertificateFault::of(error, has_authority);
                Misconfiguration::Untrusted { address, fault }.into()
            }
            Some(rustls::Error::InvalidMessage(_)) => Misconfiguration::NoTls { address }.into(),
            _ => {
                let cause = root_cause(error);
                ClientError::Unreachable { address, cause }
            }
        }
    }
}

type Cause<'a> = &'a (dyn Error + 'static);

/// The words of the innermost error. Those around it say little more than "transport error".
pub(super) fn root_cause(error: Cause<'_>) -> String {
    let innermost = causes(error).last().unwrap_or(error);
    one_line(&innermost.to_string()).into_owned()
}

/// `error` and all that lies behind it, outermost first.
fn causes(error: Cause<'_>) -> impl Iterator<Item = Cause<'_>> {
    std::iter::successors(Some(error), |&error| {
        // The `source` of an `io::Error` skips the error that it wraps, and that is where rustls's are.
        match error.downcast_ref().and_then(io::Error::get_ref) {
            Some(wrapped) => Some(wrapped as Cause<'_>),
            None => error.source(),
        }
    })
}

/// Whether the connection was accepted and then dropped.
pub(super) fn is_hang_up(error: Cause<'_>) -> bool {
    use io::ErrorKind::{BrokenPipe, ConnectionAborted, ConnectionReset, UnexpectedEof};
    causes(error)
        .filter_map(|cause| cause.downcast_ref().map(io::Error::kind))
        .any(|kind| {
            matches!(
                kind,
                BrokenPipe | ConnectionAborted | ConnectionReset | UnexpectedEof
            )
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_certificate_error_is_known_by_its_type_and_not_by_its_words() {
        let untrusted = rustls::Error::InvalidCertificate(rustls::CertificateError::UnknownIssuer);
        let wrapped = io::Error::other(io::Error::new(io::ErrorKind::InvalidData, untrusted));
        assert!(!ClientError::from_connect("a:1", &wrapped, false).is_transient());

        let lookalike = io::Error::other("no such host: certificate.example");
        assert!(ClientError::from_connect("a:1", &lookalike, false).is_transient());
    }
}
