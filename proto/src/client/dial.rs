//! Reaching a registry: its address, TLS, and the token that goes with each call.

use std::time::Duration;

use tokio::task::JoinSet;
use tokio::time::timeout;
use tokio_rustls::rustls::pki_types::CertificateDer;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tonic::metadata::{Ascii, MetadataValue};
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint};

use super::connector::Connector;
use super::error::{ClientError, Misconfiguration, is_hang_up, root_cause};
use crate::progress::Progress;
use crate::requests::Refusal;
use crate::runtime::BoxFuture;
use crate::wire::v1::PingRequest;
use crate::wire::v1::registry_client::RegistryClient;
use crate::{CONNECTION_WINDOW, PROTOCOL, PROTOCOL_HEADER, STREAM_WINDOW};

/// How long a registry may leave an attempt to connect, or the first call, unanswered.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(4);
/// How long a client looks for a registry that leads, unless it is told otherwise.
const DEFAULT_PATIENCE: Duration = Duration::from_secs(30);

pub type Transport = InterceptedService<Channel, Credentials>;

/// Where a registry is, and how to get in.
#[derive(Clone)]
pub struct Dialer {
    /// `HOST:PORT`, or `https://HOST:PORT` for TLS under the system's roots. Of several, one leads.
    addresses: Vec<String>,
    /// The PEM certificate to trust instead. It turns TLS on.
    authority: Option<Vec<u8>>,
    credentials: Credentials,
    pub(super) patience: Option<Duration>,
    pub(super) on_wait: fn(&ClientError),
}

/// An open connection to the registry that leads.
#[derive(Clone)]
pub struct Leader {
    pub address: String,
    pub transport: Transport,
    pub progress: Progress,
}

/// Why no leader was found.
pub(super) struct Miss {
    pub error: ClientError,
    /// Something took the connection and dropped it, as a load balancer does that has no registry to pass it to.
    pub hung_up: bool,
}

impl From<ClientError> for Miss {
    fn from(error: ClientError) -> Miss {
        Miss {
            error,
            hung_up: false,
        }
    }
}

/// What goes with every call: the version of the protocol, and the token if there is one.
#[derive(Clone, Default)]
pub struct Credentials {
    bearer: Option<MetadataValue<Ascii>>,
}

impl Interceptor for Credentials {
    fn call(
        &mut self,
        mut request: tonic::Request<()>,
    ) -> Result<tonic::Request<()>, tonic::Status> {
        let metadata = request.metadata_mut();
        metadata.insert(PROTOCOL_HEADER, PROTOCOL.into());
        if let Some(bearer) = &self.bearer {
            metadata.insert("authorization", bearer.clone());
        }
        Ok(request)
    }
}

impl Dialer {
    /// `addresses` has commas between them.
    pub fn new(addresses: &str) -> Result<Dialer, ClientError> {
        let addresses = addresses
            .split(',')
            .map(|address| address.trim().to_owned());
        let dialer = Dialer {
            addresses: addresses.collect(),
            authority: None,
            credentials: Credentials::default(),
            patience: None,
            on_wait: |_| {},
        };

        // A mistyped address is reported now, and not when the others have failed.
        for address in &dialer.addresses {
            dialer.parse_address(address)?;
        }
        Ok(dialer)
    }

    pub fn trusting(mut self, authority: Vec<u8>) -> Dialer {
        self.authority = Some(authority);
        self
    }

    pub fn with_token(mut self, token: &str) -> Result<Dialer, ClientError> {
        let Ok(mut bearer) = format!("Bearer {token}").parse::<MetadataValue<Ascii>>() else {
            return Err(Misconfiguration::Token.into());
        };
        bearer.set_sensitive(true);
        self.credentials.bearer = Some(bearer);
        Ok(self)
    }

    /// Sets how long a client looks for a registry that leads, at its start and after each failover.
    pub fn patient(mut self, patience: Duration) -> Dialer {
        self.patience = Some(patience);
        self
    }

    /// `tell` is given each new reason for which a client is still looking.
    pub fn on_wait(mut self, tell: fn(&ClientError)) -> Dialer {
        self.on_wait = tell;
        self
    }

    pub(super) fn patience(&self) -> Duration {
        self.patience.unwrap_or(DEFAULT_PATIENCE)
    }

    /// Whether another registry may take over from the one that leads.
    pub(super) fn has_standbys(&self) -> bool {
        self.addresses.len() > 1
    }

    /// Asks all the registries at once. The error is a lasting one only if each of them gives such an error.
    pub fn find_leader(&self) -> BoxFuture<'_, Result<Leader, ClientError>> {
        Box::pin(async move { self.probe_all().await.map_err(|miss| miss.error) })
    }

    pub(super) async fn probe_all(&self) -> Result<Leader, Miss> {
        let mut attempts = JoinSet::new();
        for address in &self.addresses {
            attempts.spawn(self.clone().probe(address.clone()));
        }

        let mut misses = Vec::new();
        while let Some(attempt) = attempts.join_next().await {
            match attempt {
                Ok(Ok(leader)) => return Ok(leader),
                Ok(Err(miss)) => misses.push(miss),
                // The task has panicked, which tells nothing of its registry.
                Err(_) => {}
            }
        }
        Err(most_telling(misses))
    }

    /// Connects, and makes a call that only a leader answers.
    async fn probe(self, address: String) -> Result<Leader, Miss> {
        let leader = self.connect(&address).await?;
        let mut stub = RegistryClient::new(leader.transport.clone());
        let status = match timeout(CONNECT_TIMEOUT, stub.ping(PingRequest {})).await {
            Ok(Ok(_)) => return Ok(leader),
            Ok(Err(status)) => status,
            Err(_) => return Err(no_answer(&address).into()),
        };

        match ClientError::from_status(&address, &status) {
            // Nothing has been asked of it yet, so nothing is in doubt.
            ClientError::Lost { address, mut cause } => {
                // A server that expects TLS accepts the connection, and hangs up at its first bytes.
                if !self.uses_tls(&address) {
                    cause +=
                        &format!("; if it serves TLS, pass --tls-ca or write https://{address}");
                }
                Err(Miss {
                    error: ClientError::Unreachable { address, cause },
                    hung_up: true,
                })
            }
            other => Err(other.into()),
        }
    }

    async fn connect(&self, address: &str) -> Result<Leader, Miss> {
        let endpoint = self.endpoint(address).map_err(ClientError::from)?;
        let progress = Progress::default();
        let connecting = endpoint.connect_with_connector(Connector(progress.clone()));
        match timeout(CONNECT_TIMEOUT, connecting).await {
            Ok(Ok(channel)) => Ok(Leader {
                address: address.to_owned(),
                transport: InterceptedService::new(channel, self.credentials.clone()),
                progress,
            }),
            Ok(Err(error)) => Err(Miss {
                error: ClientError::from_connect(address, &error, self.authority.is_some()),
                hung_up: is_hang_up(&error),
            }),
            Err(_) => Err(no_answer(address).into()),
        }
    }

    fn endpoint(&self, address: &str) -> Result<Endpoint, Misconfiguration> {
        let endpoint = self
            .parse_address(address)?
            .initial_stream_window_size(STREAM_WINDOW)
            .initial_connection_window_size(CONNECTION_WINDOW);
        if !self.uses_tls(address) {
            return Ok(endpoint);
        }

        let tls = match &self.authority {
            Some(pem) if CertificateDer::from_pem_slice(pem).is_err() => {
                return Err(Misconfiguration::NoAuthority);
            }
            Some(pem) => ClientTlsConfig::new().ca_certificate(Certificate::from_pem(pem)),
            None => ClientTlsConfig::new().with_native_roots(),
        };
        endpoint
            .tls_config(tls)
            .map_err(|error| Misconfiguration::Tls {
                cause: root_cause(&error),
            })
    }

    fn parse_address(&self, address: &str) -> Result<Endpoint, Misconfiguration> {
        let scheme = if self.uses_tls(address) {
            "https"
        } else {
            "http"
        };
        let host_and_port = address
            .trim_start_matches("https://")
            .trim_start_matches("http://")
            .trim_end_matches('/');

        match Endpoint::from_shared(format!("{scheme}://{host_and_port}")) {
            Ok(endpoint) if endpoint.uri().port().is_some() => Ok(endpoint),
            _ => Err(Misconfiguration::Address(address.to_owned())),
        }
    }

    fn uses_tls(&self, address: &str) -> bool {
        self.authority.is_some() || address.starts_with("https://")
    }
}

fn no_answer(address: &str) -> ClientError {
    ClientError::Unreachable {
        address: address.to_owned(),
        cause: format!("no answer in {} s", CONNECT_TIMEOUT.as_secs()),
    }
}

/// Of the errors of several registries, the one to report.
fn most_telling(misses: Vec<Miss>) -> Miss {
    // One registry's bad certificate is no reason to give up on another, which may yet lead. And a registry that
    // answers knows more about what is wrong than one that does not.
    let (passing, lasting): (Vec<_>, Vec<_>) = misses
        .into_iter()
        .partition(|miss| miss.error.is_transient());
    let lasting = lasting.into_iter().next();
    let is_mute = |miss: &Miss| !matches!(miss.error, ClientError::Refused(_));
    let Some(mut best) = passing.into_iter().min_by_key(is_mute) else {
        return lasting.unwrap_or(ClientError::from(Misconfiguration::NoAddress).into());
    };

    // The one that cannot be used may be the one that leads, so the user must hear of it.
    if let Some(lasting) = lasting
        && let ClientError::Unreachable { cause: words, .. }
        | ClientError::Refused(Refusal { message: words, .. }) = &mut best.error
    {
        *words += &format!("; at another address, {}", lasting.error);
    }
    best
}
