//! The shell around the state machine: gRPC on one side, the store on the other.

mod access;
mod driver;
mod grpc;
mod listener;

use std::time::Duration;

pub use access::Tokens;
use tenon_proto::requests::{Refusal, RefusalKind};
use tenon_proto::wire::v1::nodes_server::NodesServer;
use tenon_proto::wire::v1::registry_server::RegistryServer;
use tenon_proto::{MESSAGE_LIMIT, wire};
use tokio::net::TcpListener;
use tokio::sync::watch;
use tokio_stream::wrappers::ReceiverStream;
use tonic::service::interceptor::InterceptedService;
use tonic::service::{Interceptor, Routes};
use tonic::transport::{Identity, ServerTlsConfig};

use self::driver::{Clock, Command, Driver, Handle};
use self::grpc::Front;
use crate::machine::{Limits, Registry};
use crate::store::{Store, StoreError};

/// How long the last replies may take to leave, once the registry has been told to stop.
const DRAIN: Duration = Duration::from_secs(3);

pub struct Config {
    pub limits: Limits,
    pub connections: usize,
    pub tokens: Tokens,
    /// A certificate chain and its key, as PEM.
    pub tls: Option<(Vec<u8>, Vec<u8>)>,
}

impl Default for Config {
    fn default() -> Self {
        Config { limits: Limits::default(), connections: 10_000, tokens: Tokens::default(), tls: None }
    }
}

#[derive(Debug, thiserror::Error)]
pub enum ServeError {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("the TLS certificate and key cannot be used")]
    Tls(#[source] tonic::transport::Error),
    #[error("the registry has failed: {0}")]
    Failed(String),
}

fn failed(error: impl ToString) -> ServeError {
    ServeError::Failed(error.to_string())
}

/// A registry whose store has been read, and that is ready to serve.
pub struct Server {
    driver: Driver,
    handle: Handle,
    transport: tonic::transport::Server,
    config: Config,
}

impl Server {
    pub fn open(store: Box<dyn Store>, config: Config) -> Result<Server, ServeError> {
        let mut transport = tonic::transport::Server::builder()
            .http2_keepalive_interval(Some(Duration::from_secs(10)))
            .initial_stream_window_size(4 << 20)
            .initial_connection_window_size(16 << 20)
            .max_concurrent_streams(1_024);
        if let Some((certificate, key)) = &config.tls {
            let tls = ServerTlsConfig::new()
                .identity(Identity::from_pem(certificate, key))
                .timeout(Duration::from_secs(5));
            transport = transport.tls_config(tls).map_err(ServeError::Tls)?;
        }
        let clock = Clock::start();
        let (driver, handle) = Driver::new(Registry::open(store, config.limits, clock.now())?, clock)?;
        Ok(Server { driver, handle, transport, config })
    }

    /// Serves until `shutdown`, then commits and answers what it has taken in.
    pub async fn serve(
        self,
        listener: TcpListener,
        shutdown: impl Future<Output = ()>,
    ) -> Result<(), ServeError> {
        let Server { driver, handle, mut transport, config } = self;
        let outbox = usize::try_from(config.limits.live_jobs.min(100_000_000) * 4 + 1_024).unwrap_or(1 << 28);
        let front = Front { handle: handle.clone(), outbox, last_connection: Default::default() };
        let (tokens, limit) = (std::sync::Arc::new(config.tokens), config.connections);
        let admitted = routes(&front, move |metadata| tokens.admit(metadata)).await?;
        let full = RefusalKind::Unavailable
            .because(format!("the registry has {limit} connections, which is its limit (--max-connections)"));
        let turned_away = routes(&front, move |_| Err(full.clone())).await?;

        let (stop, stopped) = watch::channel(());
        let mut servers = tokio::task::JoinSet::new();
        let [to_serve, to_refuse] = listener::accept(listener, limit);
        let mut briefly = transport.clone().max_connection_age(Duration::from_secs(2));
        for (router, incoming) in
            [(transport.add_routes(admitted), to_serve), (briefly.add_routes(turned_away), to_refuse)]
        {
            let mut stopped = stopped.clone();
            servers.spawn(router.serve_with_incoming_shutdown(ReceiverStream::new(incoming), async move {
                _ = stopped.changed().await
            }));
        }

        // A commit blocks, so the state machine has a thread of its own.
        let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build().map_err(failed)?;
        let mut machine = tokio::task::spawn_blocking(move || runtime.block_on(driver.run()));
        let ended = tokio::select! {
            ended = &mut machine => ended,
            () = shutdown => {
                let _ = handle.send(Command::ShutDown).await;
                machine.await
            }
        };
        drop(stop);
        let _ = tokio::time::timeout(DRAIN, servers.join_all()).await;
        Ok(ended.map_err(failed)??)
    }
}

/// Lets a call in if `admit` names its caller. Health and reflection tell nothing of the registry's data, and
/// are open to all.
#[derive(Clone)]
struct Doorman<F>(F);

impl<F: Fn(&tonic::metadata::MetadataMap) -> Result<access::Caller, Refusal>> Interceptor for Doorman<F> {
    fn call(&mut self, mut call: tonic::Request<()>) -> Result<tonic::Request<()>, tonic::Status> {
        let caller = self.0(call.metadata())?;
        call.extensions_mut().insert(caller);
        Ok(call)
    }
}

async fn routes<F>(front: &Front, admit: F) -> Result<Routes, ServeError>
where
    F: Fn(&tonic::metadata::MetadataMap) -> Result<access::Caller, Refusal> + Clone + Send + Sync + 'static,
{
    let (reporter, health) = tonic_health::server::health_reporter();
    reporter.set_serving::<RegistryServer<Front>>().await;
    reporter.set_serving::<NodesServer<Front>>().await;
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(wire::DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let registry = RegistryServer::new(front.clone()).max_decoding_message_size(MESSAGE_LIMIT);
    let nodes = NodesServer::new(front.clone()).max_decoding_message_size(MESSAGE_LIMIT);
    Ok(Routes::new(health)
        .add_service(reflection().build_v1().map_err(failed)?)
        .add_service(reflection().build_v1alpha().map_err(failed)?)
        .add_service(InterceptedService::new(registry, Doorman(admit.clone())))
        .add_service(InterceptedService::new(nodes, Doorman(admit))))
}
