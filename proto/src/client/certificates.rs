//! What is wrong with a registry's certificate, in words that say what to change.

use tenon_lang::text::{abridged, one_line};
use tokio_rustls::rustls::CertificateError;

const MAX_NAMES_BYTES: usize = 300;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum CertificateFault {
    #[error(
        "its certificate is signed by none of the system's authorities; name the certificate to trust with --tls-ca"
    )]
    UnknownToSystem,
    #[error("its certificate is neither the one in --tls-ca nor signed by it")]
    UnknownToFile,
    #[error(
        "its certificate is an authority's (CA:TRUE), as plain `openssl req -x509` makes, and a server cannot use one; \
         make it again with `-addext basicConstraints=critical,CA:FALSE -addext subjectAltName=DNS:HOST`"
    )]
    IsAuthority,
    #[error(
        "its certificate has no subjectAltName, and its common name does not count; \
         make it again with `-addext subjectAltName=DNS:HOST`, or IP:ADDRESS"
    )]
    NoNames,
    #[error(
        "its certificate is for {listed}, and not for {dialled}; dial a name that it lists, or add this one to its subjectAltName"
    )]
    OtherName { dialled: String, listed: String },
    #[error("its certificate has expired; renew it, or check this machine's clock")]
    Expired,
    #[error("its certificate is not valid yet; check the clocks of both machines")]
    NotYetValid,
    #[error("its certificate is not for servers; its extendedKeyUsage must have serverAuth")]
    NotForServers,
    #[error(
        "its certificate is of X.509 version 1, as `openssl x509 -req` makes without extensions; sign it again with a subjectAltName"
    )]
    FirstVersion,
    #[error("its certificate cannot be used: {0}")]
    Other(String),
}

impl CertificateFault {
    /// `has_authority` is whether the user has named a certificate to trust.
    pub(super) fn of(error: &CertificateError, has_authority: bool) -> CertificateFault {
        use CertificateError as Error;
        match error {
            // A bad signature is what another certificate of the same subject gives.
            Error::UnknownIssuer | Error::BadSignature if has_authority => Self::UnknownToFile,
            Error::UnknownIssuer => Self::UnknownToSystem,
            Error::Expired | Error::ExpiredContext { .. } => Self::Expired,
            Error::NotValidYet | Error::NotValidYetContext { .. } => Self::NotYetValid,
            Error::InvalidPurpose | Error::InvalidPurposeContext { .. } => Self::NotForServers,
            Error::NotValidForNameContext { presented, .. } if presented.is_empty() => {
                Self::NoNames
            }
            Error::NotValidForNameContext {
                expected,
                presented,
            } => Self::OtherName {
                dialled: expected.to_str().into_owned(),
                listed: abridged(
                    one_line(&presented.join(", ")).into_owned(),
                    MAX_NAMES_BYTES,
                ),
            },
            // rustls has no variants for these, and passes on its verifier's error as it is.
            Error::Other(inner) => match format!("{:?}", inner.0).as_str() {
                "CaUsedAsEndEntity" => Self::IsAuthority,
                "UnsupportedCertVersion" => Self::FirstVersion,
                _ => Self::Other(inner.to_string()),
            },
            _ => Self::Other(error.to_string()),
        }
    }
}
