//! Reaching a registry: its address, TLS, and the token that goes with each call.

use std::error::Error;
use std::time::Duration;

use tenon_lang::text::one_line;
use tokio::task::JoinSet;
use tonic::metadata::{Ascii, MetadataValue};
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint};

use crate::requests::{Refusal, RefusalKind};
use crate::wire::v1::PingRequest;
use crate::wire::v1::registry_client::RegistryClient;
use crate::wire::{self, Malformed};
use crate::{PROTOCOL, PROTOCOL_HEADER};

/// How long a peer may leave a connection attempt, or a ping, unanswered.
pub(super) const PATIENCE: Duration = Duration::from_secs(4);

pub type Transport = InterceptedService<Channel, Credentials>;

/// Where a registry is, and how to get in.
#[derive(Clone)]
pub struct Dialer {
    /// `HOST:PORT`, or `https://HOST:PORT` for TLS under the system's roots. Of several, one leads.
    addresses: Vec<String>,
    /// The PEM certificate to trust instead. It turns TLS on.
    authority: Option<Vec<u8>>,
    credentials: Credentials,
}

#[derive(Clone, Default)]
pub struct Credentials {
    bearer: Option<MetadataValue<Ascii>>,
}

impl Interceptor for Credentials {
    fn call(
        &mut self,
        mut request: tonic::Request<()>,
    ) -> Result<tonic::Request<()>, tonic::Status> {
        request
            .metadata_mut()
            .insert(PROTOCOL_HEADER, PROTOCOL.into());
        if let Some(bearer) = &self.bearer {
            request
                .metadata_mut()
                .insert("authorization", bearer.clone());
        }
        Ok(request)
    }
}

#[derive(Clone, Debug, thiserror::Error)]
pub enum ClientError {
    #[error("{0}")]
    Misconfigured(String),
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

impl ClientError {
    /// Whether the same call may succeed later.
    pub fn is_transient(&self) -> bool {
        match self {
            ClientError::Unreachable { .. } | ClientError::Lost { .. } => true,
            ClientError::Refused(refusal) => refusal.kind == RefusalKind::Unavailable,
            ClientError::Misconfigured(_) | ClientError::Malformed(_) => false,
        }
    }

    pub fn from_status(address: &str, status: &tonic::Status) -> ClientError {
        match wire::refusal(status) {
            Some(refusal) => ClientError::Refused(refusal),
            None => {
                let cause = status
                    .source()
                    .map_or_else(|| one_line(status.message()).into_owned(), root_cause);
                ClientError::Lost {
                    address: address.to_owned(),
                    cause,
                }
            }
        }
    }
}

fn root_cause(error: &(dyn Error + 'static)) -> String {
    let innermost = std::iter::successors(Some(error), |error| (*error).source())
        .last()
        .unwrap_or(error);
    one_line(&innermost.to_string()).into_owned()
}

impl Dialer {
    /// `addresses` has commas between them.
    pub fn new(addresses: &str) -> Result<Dialer, ClientError> {
        let addresses = addresses
            .split(',')
            .map(|address| address.trim().to_owned())
            .collect();
        let dialer = Dialer {
            addresses,
            authority: None,
            credentials: Credentials::default(),
        };
        dialer
            .addresses
            .iter()
            .try_for_each(|address| dialer.plain_endpoint(address).map(drop))?;
        Ok(dialer)
    }

    pub fn trusting(self, authority: Vec<u8>) -> Dialer {
        Dialer {
            authority: Some(authority),
            ..self
        }
    }

    pub fn with_token(self, token: &str) -> Result<Dialer, ClientError> {
        let unfit = |_| {
            ClientError::Misconfigured(
                "a token has only visible ASCII characters, on one line".to_owned(),
            )
        };
        let mut bearer: MetadataValue<Ascii> = format!("Bearer {token}").parse().map_err(unfit)?;
        bearer.set_sensitive(true);
        Ok(Dialer {
            credentials: Credentials {
                bearer: Some(bearer),
            },
            ..self
        })
    }

    /// Whether another registry may take over from the one that leads.
    pub(super) fn has_standbys(&self) -> bool {
        self.addresses.len() > 1
    }

    /// Asks all the registries at once, and gives the one that leads, with its address.
    pub async fn find_leader(&self) -> Result<(String, Transport), ClientError> {
        let (mut attempts, mut errors) = (JoinSet::new(), Vec::new());
        for address in self.addresses.clone() {
            let dialer = self.clone();
            attempts.spawn(async move {
                dialer
                    .greet(&address)
                    .await
                    .map(|transport| (address, transport))
            });
        }
        while let Some(attempt) = attempts.join_next().await {
            match attempt {
                Ok(Ok(leader)) => return Ok(leader),
                Ok(Err(error)) => errors.push(error),
                Err(_) => {}
            }
        }
        // A registry that answers knows more about what is wrong than one that does not.
        let telling = errors
            .into_iter()
            .min_by_key(|it| (it.is_transient(), !matches!(it, ClientError::Refused(_))));
        Err(telling
            .unwrap_or_else(|| ClientError::Misconfigured("no registry is named".to_owned())))
    }

    async fn greet(&self, address: &str) -> Result<Transport, ClientError> {
        let transport = self.dial(address).await?;
        let answer = tokio::time::timeout(
            PATIENCE,
            RegistryClient::new(transport.clone()).ping(PingRequest {}),
        )
        .await;
        let cause = match answer
            .map(|it| it.map_err(|status| ClientError::from_status(address, &status)))
        {
            Ok(Ok(_)) => return Ok(transport),
            Ok(Err(ClientError::Lost { cause, .. })) if !self.uses_tls(address) => {
                format!("{cause}; if it serves TLS, pass --tls-ca or write https://{address}")
            }
            Ok(Err(ClientError::Lost { cause, .. })) => cause,
            Ok(Err(other)) => return Err(other),
            Err(_) => format!("no answer in {} s", PATIENCE.as_secs()),
        };
        Err(ClientError::Unreachable {
            address: address.to_owned(),
            cause,
        })
    }

    fn uses_tls(&self, address: &str) -> bool {
        self.authority.is_some() || address.starts_with("https://")
    }

    fn plain_endpoint(&self, address: &str) -> Result<Endpoint, ClientError> {
        let scheme = if self.uses_tls(address) {
            "https"
        } else {
            "http"
        };
        let host_and_port = address
            .trim_start_matches("https://")
            .trim_start_matches("http://")
            .trim_end_matches('/');
        let endpoint = Endpoint::from_shared(format!("{scheme}://{host_and_port}"))
            .ok()
            .filter(|it| it.uri().port().is_some());
        endpoint.ok_or_else(|| {
            ClientError::Misconfigured(format!(
                "`{}` is no registry address; write HOST:PORT",
                one_line(address)
            ))
        })
    }

    async fn dial(&self, address: &str) -> Result<Transport, ClientError> {
        let mut endpoint = self
            .plain_endpoint(address)?
            .tcp_nodelay(true)
            .http2_keep_alive_interval(Duration::from_secs(1))
            .keep_alive_timeout(PATIENCE)
            .initial_stream_window_size(4 << 20)
            .initial_connection_window_size(16 << 20);
        if self.uses_tls(address) {
            let tls = match &self.authority {
                Some(pem) => ClientTlsConfig::new().ca_certificate(Certificate::from_pem(pem)),
                None => ClientTlsConfig::new().with_native_roots(),
            };
            let unusable = |error| {
                ClientError::Misconfigured(format!("cannot set up TLS: {}", root_cause(&error)))
            };
            endpoint = endpoint.tls_config(tls).map_err(unusable)?;
        }
        let cause = match tokio::time::timeout(PATIENCE, endpoint.connect()).await {
            Ok(Ok(channel)) => {
                return Ok(InterceptedService::new(channel, self.credentials.clone()));
            }
            Ok(Err(error)) => root_cause(&error),
            Err(_) => format!("no answer in {} s", PATIENCE.as_secs()),
        };
        if cause.contains("certificate") {
            let advice =
                "name the certificate to trust with --tls-ca, and dial a name that it lists";
            return Err(ClientError::Misconfigured(format!(
                "the registry at {address} is not trusted ({cause}); {advice}"
            )));
        }
        Err(ClientError::Unreachable {
            address: address.to_owned(),
            cause,
        })
    }
}
