//! The shell around the state machine: gRPC on one side, the store on the other.

mod access;
mod driver;
mod grpc;
mod handle;
mod listener;
mod log;
mod metrics;
mod office;
mod transfer;
mod web;

use std::sync::Arc;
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
use tonic_health::ServingStatus;
use tonic_health::server::HealthReporter;
pub use web::{Example, Playground, Web};

use self::grpc::Front;
use self::handle::{Command, Handle};
use self::office::Office;
use crate::machine::Limits;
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
        Config {
            limits: Limits::default(),
            connections: 10_000,
            tokens: Tokens::default(),
            tls: None,
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub enum ServeError {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("the TLS certificate and key cannot be used")]
    Tls(#[source] Box<dyn std::error::Error + Send + Sync>),
    #[error("the registry has failed: {0}")]
    Failed(String),
}

fn failed(error: impl ToString) -> ServeError {
    ServeError::Failed(error.to_string())
}

/// A registry that is ready to serve, or with a shared store to stand by.
pub struct Server {
    office: Office,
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
            transport = transport
                .tls_config(tls)
                .map_err(|error| ServeError::Tls(error.into()))?;
        }
        let (office, handle) = Office::open(store, config.limits)?;
        Ok(Server {
            office,
            handle,
            transport,
            config,
        })
    }

    /// Serves until `shutdown`, then commits and answers what it has taken in.
    pub async fn serve(
        self,
        listener: TcpListener,
        web: Option<Web>,
        shutdown: impl Future<Output = ()>,
    ) -> Result<(), ServeError> {
        let Server {
            office,
            handle,
            mut transport,
            config,
        } = self;
        let outbox = usize::try_from(config.limits.live_jobs.min(100_000_000) * 4 + 1_024)
            .unwrap_or(1 << 28);
        let front = Front {
            handle: handle.clone(),
            outbox,
            last_connection: Default::default(),
        };
        let (tokens, limit) = (Arc::new(config.tokens), config.connections);
        // It is stopped by being dropped.
        let mut dashboard = tokio::task::JoinSet::new();
        if let Some(web) = web {
            dashboard.spawn(web.serving(handle.clone(), tokens.clone(), config.tls.as_ref())?);
        }
        let admitted = routes(&front, move |metadata| tokens.admit(metadata))?;
        let full = RefusalKind::Unavailable.because(format!(
            "the registry has {limit} connections, which is its limit (--max-connections)"
        ));
        let turned_away = routes(&front, move |_| Err(full.clone()))?;

        let (stop, stopped) = watch::channel(());
        let mut servers = tokio::task::JoinSet::new();
        let [to_serve, to_refuse] = listener::accept(listener, limit);
        let mut briefly = transport.clone().max_connection_age(Duration::from_secs(2));
        for (router, incoming) in [
            (transport.add_routes(admitted), to_serve),
            (briefly.add_routes(turned_away), to_refuse),
        ] {
            let mut stopped = stopped.clone();
            servers.spawn(
                router.serve_with_incoming_shutdown(ReceiverStream::new(incoming), async move {
                    _ = stopped.changed().await
                }),
            );
        }

        let mut machine = tokio::spawn(office.run());
        let ended = tokio::select! {
            ended = &mut machine => ended,
            () = shutdown => {
                let _ = handle.send(Command::ShutDown).await;
                machine.await
            }
        };
        drop(stop);
        let _ = tokio::time::timeout(DRAIN, servers.join_all()).await;
        ended.map_err(failed)?
    }
}

/// Lets a call in if `admit` names its caller. Health and reflection tell nothing of the registry's data, and
/// are open to all.
#[derive(Clone)]
struct Doorman<F>(F);

impl<F: Fn(&tonic::metadata::MetadataMap) -> Result<access::Caller, Refusal>> Interceptor
    for Doorman<F>
{
    fn call(&mut self, mut call: tonic::Request<()>) -> Result<tonic::Request<()>, tonic::Status> {
        let caller = self.0(call.metadata())?;
        call.extensions_mut().insert(caller);
        Ok(call)
    }
}

/// A registry that stands by is not serving, so that a load balancer finds the one that leads.
async fn report_health(
    reporter: HealthReporter,
    mut standing: watch::Receiver<Result<(), Refusal>>,
) {
    loop {
        let status = if standing.borrow_and_update().is_ok() {
            ServingStatus::Serving
        } else {
            ServingStatus::NotServing
        };
        for service in [
            "",
            wire::v1::registry_server::SERVICE_NAME,
            wire::v1::nodes_server::SERVICE_NAME,
        ] {
            reporter.set_service_status(service, status).await;
        }
        if standing.changed().await.is_err() {
            return;
        }
    }
}

fn routes<F>(front: &Front, admit: F) -> Result<Routes, ServeError>
where
    F: Fn(&tonic::metadata::MetadataMap) -> Result<access::Caller, Refusal>
        + Clone
        + Send
        + Sync
        + 'static,
{
    let (reporter, health) = tonic_health::server::health_reporter();
    tokio::spawn(report_health(reporter, front.handle.standing()));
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
