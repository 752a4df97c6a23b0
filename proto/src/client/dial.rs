//! Reaching a registry: its address, TLS, and the token that goes with each call.

use std::time::Duration;

use tokio::task::JoinSet;
use tokio::time::timeout;
use tonic::metadata::{Ascii, MetadataValue};
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint};

use super::error::{ClientError, Misconfiguration, root_cause};
use crate::runtime::BoxFuture;
use crate::wire::v1::PingRequest;
use crate::wire::v1::registry_client::RegistryClient;
use crate::{CONNECTION_WINDOW, PROTOCOL, PROTOCOL_HEADER, STREAM_WINDOW};

/// How long a registry may leave an attempt to connect, or the first call, unanswered.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(4);
const KEEPALIVE_INTERVAL: Duration = Duration::from_secs(1);
/// How long it may leave one of HTTP/2's pings unanswered.
const KEEPALIVE_TIMEOUT: Duration = Duration::from_secs(4);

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

/// An open connection to the registry that leads.
pub struct Leader {
    pub address: String,
    pub transport: Transport,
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

    /// Whether another registry may take over from the one that leads.
    pub(super) fn has_standbys(&self) -> bool {
        self.addresses.len() > 1
    }

    /// Asks all the registries at once.
    pub fn find_leader(&self) -> BoxFuture<'_, Result<Leader, ClientError>> {
        Box::pin(async move {
            let mut attempts = JoinSet::new();
            for address in &self.addresses {
                attempts.spawn(self.clone().probe(address.clone()));
            }

            let mut errors = Vec::new();
            while let Some(attempt) = attempts.join_next().await {
                match attempt {
                    Ok(Ok(leader)) => return Ok(leader),
                    Ok(Err(error)) => errors.push(error),
                    // The task has panicked, which tells nothing of its registry.
                    Err(_) => {}
                }
            }
            Err(most_telling(errors))
        })
    }

    /// Connects, and makes a call that only a leader answers.
    async fn probe(self, address: String) -> Result<Leader, ClientError> {
        let transport = self.connect(&address).await?;
        let mut stub = RegistryClient::new(transport.clone());
        let status = match timeout(CONNECT_TIMEOUT, stub.ping(PingRequest {})).await {
            Ok(Ok(_)) => return Ok(Leader { address, transport }),
            Ok(Err(status)) => status,
            Err(_) => return Err(no_answer(&address)),
        };

        match ClientError::from_status(&address, &status) {
            // Nothing has been asked of it yet, so nothing is in doubt.
            ClientError::Lost { address, mut cause } => {
                // A server that expects TLS accepts the connection, and hangs up at its first bytes.
                if !self.uses_tls(&address) {
                    cause +=
                        &format!("; if it serves TLS, pass --tls-ca or write https://{address}");
                }
                Err(ClientError::Unreachable { address, cause })
            }
            other => Err(other),
        }
    }

    async fn connect(&self, address: &str) -> Result<Transport, ClientError> {
        let endpoint = self.endpoint(address)?;
        match timeout(CONNECT_TIMEOUT, endpoint.connect()).await {
            Ok(Ok(channel)) => Ok(InterceptedService::new(channel, self.credentials.clone())),
            Ok(Err(error)) => Err(ClientError::from_connect(address, &error)),
            Err(_) => Err(no_answer(address)),
        }
    }

    fn endpoint(&self, address: &str) -> Result<Endpoint, Misconfiguration> {
        let endpoint = self
            .parse_address(address)?
            .tcp_nodelay(true)
            .http2_keep_alive_interval(KEEPALIVE_INTERVAL)
            .keep_alive_timeout(KEEPALIVE_TIMEOUT)
            .initial_stream_window_size(STREAM_WINDOW)
            .initial_connection_window_size(CONNECTION_WINDOW);
        if !self.uses_tls(address) {
            return Ok(endpoint);
        }

        let tls = match &self.authority {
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
fn most_telling(errors: Vec<ClientError>) -> ClientError {
    // First comes what waiting will not mend. After that, a registry that answers knows more about what is wrong
    // than one that does not.
    let rank = |error: &ClientError| {
        let has_answered = matches!(error, ClientError::Refused(_));
        (error.is_transient(), !has_answered)
    };
    let best = errors.into_iter().min_by_key(rank);
    best.unwrap_or(Misconfiguration::NoAddress.into())
}
