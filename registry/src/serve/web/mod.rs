//! The dashboard and the metrics, over HTTP. Nothing here changes the registry.

mod guard;
mod playground;
mod routes;

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
pub use playground::Playground;
pub use tenon_views::dashboard::Example;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpListener;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::{TlsAcceptor, rustls};

use self::guard::Guard;
use super::handle::Handle;
use super::{ServeError, Tokens, listener};

const CONNECTIONS: usize = 256;
/// For a handshake, and for the head of a request.
const PATIENCE: Duration = Duration::from_secs(10);
/// A browser opens another connection by itself.
const CONNECTION_LIFE: Duration = Duration::from_secs(600);

pub struct Web {
    pub listener: TcpListener,
    /// The names that it may be reached by, besides `localhost` and any IP address.
    pub hosts: Vec<String>,
    pub playground: Arc<dyn Playground>,
}

impl Web {
    pub(super) fn serving(
        self,
        handle: Handle,
        tokens: Arc<Tokens>,
        tls: Option<&(Vec<u8>, Vec<u8>)>,
    ) -> Result<impl Future<Output = ()> + use<>, ServeError> {
        let tls = tls
            .map(|(chain, key)| acceptor(chain, key))
            .transpose()
            .map_err(ServeError::Tls)?;
        let guard = Arc::new(Guard {
            tokens,
            hosts: self.hosts,
            scheme: if tls.is_some() { "https" } else { "http" },
        });
        let router = routes::router(handle, self.playground)
            .layer(axum::middleware::from_fn_with_state(guard, guard::check));
        let [mut seated, mut surplus] = listener::accept(self.listener, CONNECTIONS);
        Ok(async move {
            loop {
                let stream = tokio::select! {
                    Some(Ok(stream)) = seated.recv() => stream,
                    Some(_) = surplus.recv() => continue,
                    else => return,
                };
                let (router, tls) = (router.clone(), tls.clone());
                tokio::spawn(async move {
                    let Some(tls) = tls else {
                        return converse(stream, router).await;
                    };
                    if let Ok(Ok(stream)) = tokio::time::timeout(PATIENCE, tls.accept(stream)).await
                    {
                        converse(stream, router).await;
                    }
                });
            }
        })
    }
}

fn acceptor(
    chain: &[u8],
    key: &[u8],
) -> Result<TlsAcceptor, Box<dyn std::error::Error + Send + Sync>> {
    let chain = CertificateDer::pem_slice_iter(chain).collect::<Result<_, _>>()?;
    #[allow(
        deprecated,
        reason = "the gRPC side uses ring too, and it builds with no more than a C compiler"
    )]
    let provider = rustls::crypto::ring::default_provider();
    let config = rustls::ServerConfig::builder_with_provider(provider.into())
        .with_safe_default_protocol_versions()?
        .with_no_client_auth()
        .with_single_cert(chain, PrivateKeyDer::from_pem_slice(key)?)?;
    Ok(Arc::new(config).into())
}

async fn converse(stream: impl AsyncRead + AsyncWrite + Unpin, router: Router) {
    let mut http = hyper::server::conn::http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(PATIENCE);
    let conversation =
        http.serve_connection(TokioIo::new(stream), TowerToHyperService::new(router));
    let _ = tokio::time::timeout(CONNECTION_LIFE, conversation).await;
}
