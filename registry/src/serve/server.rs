//! Starts the parts of a registry, and stops them in an order that loses no answer.

use std::time::Duration;

use tenon_proto::runtime::LocalBoxFuture;
use tenon_proto::{CONNECTION_WINDOW, STREAM_WINDOW};
use tokio::net::TcpListener;
use tokio::sync::{mpsc, watch};
use tokio_stream::StreamExt;
use tokio_stream::wrappers::ReceiverStream;
use tonic::transport::server::Router;
use tonic::transport::{Identity, ServerTlsConfig};

use super::command::Command;
use super::config::Config;
use super::error::ServeError;
use super::grpc::{self, Admission};
use super::handle::Handle;
use super::leadership::Leadership;
use super::listener::{self, Connection, Quiet};
use crate::store::Store;

/// How long the last replies may take to leave, once the registry has been told to stop.
const DRAIN_TIMEOUT: Duration = Duration::from_secs(3);
const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(5);
/// A peer that has sent nothing for this long is pinged.
const KEEPALIVE_INTERVAL: Duration = Duration::from_secs(10);
/// A ping may wait behind megabytes, so it is the listener that judges silence, by the bytes that arrive.
const KEEPALIVE_TIMEOUT: Duration = Duration::from_secs(24 * 3_600);
const MAX_STREAMS_PER_CONNECTION: u32 = 1_024;

/// A registry that is ready to serve, or with a shared store to stand by.
pub struct Server {
    leadership: Leadership,
    handle: Handle,
    transport: tonic::transport::Server,
    config: Config,
}

impl Server {
    pub fn open(store: Box<dyn Store>, config: Config) -> Result<Server, ServeError> {
        let transport = transport(&config)?;
        let (leadership, handle) = Leadership::open(store, config.limits)?;
        Ok(Server {
            leadership,
            handle,
            transport,
            config,
        })
    }

    /// The way in for another front. What it asks is answered once [`Server::serve`] runs.
    pub fn handle(&self) -> &Handle {
        &self.handle
    }

    pub fn config(&self) -> &Config {
        &self.config
    }

    /// Serves until `shutdown`, then commits and answers what it has taken in.
    pub fn serve<'a>(
        self,
        listener: TcpListener,
        shutdown: impl Future<Output = ()> + 'a,
    ) -> LocalBoxFuture<'a, Result<(), ServeError>> {
        self.serve_boxed(listener, Box::pin(shutdown))
    }

    /// Not generic, so that the server is compiled in this crate and not in the caller's.
    fn serve_boxed<'a>(
        self,
        listener: TcpListener,
        shutdown: LocalBoxFuture<'a, ()>,
    ) -> LocalBoxFuture<'a, Result<(), ServeError>> {
        Box::pin(self.run(listener, shutdown))
    }

    async fn run(
        mut self,
        listener: TcpListener,
        shutdown: LocalBoxFuture<'_, ()>,
    ) -> Result<(), ServeError> {
        let admission = Admission::new(self.config.tokens, self.config.connections);
        let routes = grpc::routes(&self.handle, self.config.limits, admission)?;
        let (stop, stopped) = watch::channel(());
        let server = tokio::spawn(serve_grpc(
            self.transport.add_routes(routes),
            listener::accept(listener, Quiet::IsClosed),
            stopped,
        ));

        let mut leadership = tokio::spawn(self.leadership.run());
        let ended = tokio::select! {
            ended = &mut leadership => ended,
            () = shutdown => {
                // This fails only if the task has ended already, and its result then says why.
                let _ = self.handle.send(Command::ShutDown).await;
                leadership.await
            }
        };

        // Only now has every request that was taken in got its answer, which the connections must still carry.
        drop(stop);
        let _ = tokio::time::timeout(DRAIN_TIMEOUT, server).await;
        ended?
    }
}

fn transport(config: &Config) -> Result<tonic::transport::Server, ServeError> {
    let transport = tonic::transport::Server::builder()
        .http2_keepalive_interval(Some(KEEPALIVE_INTERVAL))
        .http2_keepalive_timeout(Some(KEEPALIVE_TIMEOUT))
        .initial_stream_window_size(STREAM_WINDOW)
        .initial_connection_window_size(CONNECTION_WINDOW)
        .max_concurrent_streams(MAX_STREAMS_PER_CONNECTION);
    let Some(identity) = &config.tls else {
        return Ok(transport);
    };

    let tls = ServerTlsConfig::new()
        .identity(Identity::from_pem(&identity.certificate, &identity.key))
        .timeout(HANDSHAKE_TIMEOUT);
    transport
        .tls_config(tls)
        .map_err(|error| ServeError::Tls(error.into()))
}

/// Serves `connections` until the sender of `stopped` is dropped, and then lets the calls in progress finish.
async fn serve_grpc(
    router: Router,
    connections: mpsc::Receiver<Connection>,
    mut stopped: watch::Receiver<()>,
) -> Result<(), tonic::transport::Error> {
    let incoming = ReceiverStream::new(connections).map(std::io::Result::Ok);
    let signal = async move {
        let _ = stopped.changed().await;
    };
    router.serve_with_incoming_shutdown(incoming, signal).await
}
