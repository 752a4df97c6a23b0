//! Puts the services together: the registry's two, with gRPC's standard health and reflection.

use tenon_proto::MESSAGE_LIMIT;
use tenon_proto::wire::DESCRIPTORS;
use tenon_proto::wire::v1::nodes_server::{self, NodesServer};
use tenon_proto::wire::v1::registry_server::{self, RegistryServer};
use tokio::sync::watch;
use tonic::service::Routes;
use tonic::service::interceptor::InterceptedService;
use tonic_health::ServingStatus;
use tonic_health::server::HealthReporter;

use super::admission::Admission;
use super::clients::ClientService;
use super::nodes::NodeService;
use crate::machine::Limits;
use crate::serve::error::ServeError;
use crate::serve::handle::{Handle, Readiness};

/// Anyone may ask for health and reflection, whose requests are no more than a name.
const OPEN_MESSAGE_LIMIT: usize = 1 << 10;

/// Health and reflection tell nothing of the registry's data, so `admission` does not apply to them.
pub fn routes(handle: &Handle, limits: Limits, admission: Admission) -> Result<Routes, ServeError> {
    let clients = RegistryServer::new(ClientService::new(handle.clone()))
        .max_decoding_message_size(MESSAGE_LIMIT);
    let nodes = NodesServer::new(NodeService::new(handle.clone(), limits))
        .max_decoding_message_size(MESSAGE_LIMIT);

    let (reporter, health) = tonic_health::server::health_reporter();
    tokio::spawn(report_health(reporter, handle.watch_readiness()));

    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    Ok(
        Routes::new(health.max_decoding_message_size(OPEN_MESSAGE_LIMIT))
            .add_service(
                reflection()
                    .build_v1()?
                    .max_decoding_message_size(OPEN_MESSAGE_LIMIT),
            )
            .add_service(
                reflection()
                    .build_v1alpha()?
                    .max_decoding_message_size(OPEN_MESSAGE_LIMIT),
            )
            .add_service(InterceptedService::new(clients, admission.clone()))
            .add_service(InterceptedService::new(nodes, admission)),
    )
}

/// A registry that stands by is not serving, so that a load balancer finds the one that leads.
async fn report_health(reporter: HealthReporter, mut readiness: watch::Receiver<Readiness>) {
    /// The empty name stands for the server as a whole.
    const SERVICES: [&str; 3] = [
        "",
        registry_server::SERVICE_NAME,
        nodes_server::SERVICE_NAME,
    ];

    loop {
        let status = if readiness.borrow_and_update().is_ok() {
            ServingStatus::Serving
        } else {
            ServingStatus::NotServing
        };
        for service in SERVICES {
            reporter.set_service_status(service, status).await;
        }

        if readiness.changed().await.is_err() {
            return;
        }
    }
}
