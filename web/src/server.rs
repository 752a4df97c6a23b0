//! Accepts the browsers' connections, with TLS if the registry has it.

use std::error::Error;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tenon_registry::serve::listener::{self, Connection, Quiet};
use tenon_registry::serve::{ServeError, Server, TlsIdentity};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpListener;
use tokio::sync::mpsc;
use tokio::task::JoinHandle;
use tokio::time::timeout;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::{TlsAcceptor, rustls};

use crate::guard::{self, Guard};
use crate::playground::Playground;
use crate::routes;

const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);
const HEADER_TIMEOUT: Duration = Duration::from_secs(10);
/// A browser opens another connection by itself.
const MAX_CONNECTION_AGE: Duration = Duration::from_secs(600);

pub struct Web {
    pub listener: TcpListener,
    /// The names that it may be reached by, besides `localhost` and any IP address.
    pub hosts: Vec<String>,
    pub playground: Arc<dyn Playground>,
}

/// The web front takes connections until this is dropped.
#[must_use]
pub struct RunningWeb(JoinHandle<()>);

impl Drop for RunningWeb {
    fn drop(&mut self) {
        self.0.abort();
    }
}

impl Web {
    /// Starts it on the present runtime, with the tokens and the certificate of `server`.
    pub fn start(self, server: &Server) -> Result<RunningWeb, ServeError> {
        let config = server.config();
        let tls = match &config.tls {
            Some(identity) => Some(tls_acceptor(identity).map_err(ServeError::Tls)?),
            None => None,
        };

        let guard = Arc::new(Guard {
            tokens: config.tokens.clone(),
            hosts: self.hosts,
            scheme: if tls.is_some() { "https" } else { "http" },
        });
        let router = routes::router(server.handle().clone(), self.playground)
            .layer(axum::middleware::from_fn_with_state(guard, guard::check));

        // No browser takes a seat, so the oldest connection always makes way for a new one.
        let incoming = listener::accept(self.listener, Quiet::IsLeftToServer);
        Ok(RunningWeb(tokio::spawn(serve(incoming, tls, router))))
    }
}

fn tls_acceptor(identity: &TlsIdentity) -> Result<TlsAcceptor, Box<dyn Error + Send + Sync>> {
    let chain = CertificateDer::pem_slice_iter(&identity.certificate).collect::<Result<_, _>>()?;
    let key = PrivateKeyDer::from_pem_slice(&identity.key)?;

    #[allow(
        deprecated,
        reason = "the gRPC side uses ring too, and it builds with no more than a C compiler"
    )]
    let provider = rustls::crypto::ring::default_provider();
    let config = rustls::ServerConfig::builder_with_provider(provider.into())
        .with_safe_default_protocol_versions()?
        .with_no_client_auth()
        .with_single_cert(chain, key)?;
    Ok(Arc::new(config).into())
}

async fn serve(mut incoming: mpsc::Receiver<Connection>, tls: Option<TlsAcceptor>, router: Router) {
    while let Some(connection) = incoming.recv().await {
        tokio::spawn(serve_connection(connection, tls.clone(), router.clone()));
    }
}

/// A connection with or without TLS. It is boxed, so that the HTTP server is compiled once for both.
trait Stream: AsyncRead + AsyncWrite + Send + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin> Stream for T {}

async fn serve_connection(connection: Connection, tls: Option<TlsAcceptor>, router: Router) {
    let stream: Box<dyn Stream> = match tls {
        None => Box::new(connection),
        Some(tls) => match timeout(HANDSHAKE_TIMEOUT, tls.accept(connection)).await {
            Ok(Ok(stream)) => Box::new(stream),
            Ok(Err(_)) | Err(_) => return,
        },
    };

    let mut http = hyper::server::conn::http1::Builder::new();
    http.timer(TokioTimer::new())
        .header_read_timeout(HEADER_TIMEOUT);
    let requests = http.serve_connection(TokioIo::new(stream), TowerToHyperService::new(router));
    // However a browser's connection ends, there is nobody to tell.
    let _ = timeout(MAX_CONNECTION_AGE, requests).await;
}
