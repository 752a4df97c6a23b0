//! A scenario's registry and nodes as processes, and the faults that can be done to them.

use std::path::PathBuf;

use tempfile::TempDir;
use tenon_proto::client::{Client, Dialer};
use tenon_proto::model::Status;
use tenon_registry::machine::Limits;
use tenon_views::timeline::FaultKind;

use super::error::LaunchError;
use super::process::Process;
use super::relay::{Relay, Route};
use crate::scenario::{NodeSpec, REGISTRY, Scenario, Target};

pub(super) struct Cluster<'a> {
    binary: PathBuf,
    limits: Limits,
    /// In the scenario's order.
    nodes: Vec<Member<'a>>,
    registry: Option<Process>,
    /// Straight to the registry, while that is up: the launcher sees what happens behind a
    /// partition too.
    client: Option<Client>,
    /// Where the registry listens now.
    pub address: String,
    /// Where it serves its dashboard. A restart keeps this address, so an open page recovers.
    pub dashboard: Option<String>,
    pub registry_is_partitioned: bool,
    /// Last, so that it is removed after the processes have been killed.
    folder: TempDir,
}

struct Member<'a> {
    spec: &'a NodeSpec,
    /// `None` while it is down.
    process: Option<Process>,
    /// Only in a scenario with faults.
    relay: Option<Relay>,
    is_partitioned: bool,
}

impl<'a> Cluster<'a> {
    pub async fn start(
        scenario: &'a Scenario,
        binary: PathBuf,
        with_dashboard: bool,
    ) -> Result<Cluster<'a>, LaunchError> {
        let folder = TempDir::with_prefix("tenon-").map_err(LaunchError::Folder)?;

        let mut nodes = Vec::new();
        for spec in &scenario.nodes {
            let relay = if scenario.has_faults() {
                Some(Relay::open().await.map_err(LaunchError::Relay)?)
            } else {
                None
            };
            nodes.push(Member {
                spec,
                process: None,
                relay,
                is_partitioned: false,
            });
        }

        let mut cluster = Cluster {
            binary,
            limits: scenario.limits,
            nodes,
            registry: None,
            client: None,
            address: String::new(),
            dashboard: with_dashboard.then(|| "127.0.0.1:0".to_owned()),
            registry_is_partitioned: false,
            folder,
        };
        cluster.start_registry().await?;
        for index in 0..cluster.nodes.len() {
            cluster.start_node(index)?;
        }
        Ok(cluster)
    }

    pub fn registry_is_up(&self) -> bool {
        self.client.is_some()
    }

    pub fn client(&mut self) -> Result<&mut Client, LaunchError> {
        self.client.as_mut().ok_or(LaunchError::RegistryDown)
    }

    pub async fn start_registry(&mut self) -> Result<(), LaunchError> {
        let folder = self.folder.path();
        let dashboard = self.dashboard.as_deref();
        let (process, addresses) =
            Process::registry(&self.binary, folder, self.limits, dashboard).await?;
        self.registry = Some(process);
        self.address = addresses.grpc;
        self.dashboard = addresses.dashboard;

        self.client = Some(Client::connect(&Dialer::new(&self.address)?).await?);
        self.update_routes();
        Ok(())
    }

    fn start_node(&mut self, index: usize) -> Result<(), LaunchError> {
        let member = &mut self.nodes[index];
        let registry = match &member.relay {
            Some(relay) => &relay.address,
            None => &self.address,
        };
        member.process = Some(Process::node(&self.binary, member.spec, registry)?);
        Ok(())
    }

    fn update_routes(&self) {
        let registry = self.registry.is_some().then_some(&self.address);
        for member in &self.nodes {
            if let Some(relay) = &member.relay {
                relay.set_route(Route {
                    registry: registry.cloned(),
                    is_partitioned: member.is_partitioned || self.registry_is_partitioned,
                });
            }
        }
    }

    pub async fn inject(&mut self, kind: FaultKind, target: Target) -> Result<(), LaunchError> {
        match kind {
            FaultKind::Crash => self.kill(target).await,
            FaultKind::Restart => {
                self.kill(target).await;
                match target {
                    Target::Registry => self.start_registry().await?,
                    Target::Node(index) => self.start_node(index)?,
                }
            }
            FaultKind::Partition | FaultKind::Heal => {
                let is_partitioned = kind == FaultKind::Partition;
                match target {
                    Target::Registry => self.registry_is_partitioned = is_partitioned,
                    Target::Node(index) => self.nodes[index].is_partitioned = is_partitioned,
                }
            }
            // Only the simulator's chaos asks for it.
            FaultKind::Disconnect => {}
        }

        self.update_routes();
        Ok(())
    }

    async fn kill(&mut self, target: Target) {
        let process = match target {
            Target::Node(index) => self.nodes[index].process.take(),
            Target::Registry => {
                self.client = None;
                self.registry.take()
            }
        };
        if let Some(process) = process {
            process.kill().await;
        }
    }

    /// Fails if a process has ended that no fault has killed.
    pub fn check_health(&mut self) -> Result<(), LaunchError> {
        for member in &mut self.nodes {
            if let Some(process) = &mut member.process {
                process.check_running(&member.spec.name)?;
            }
        }
        if let Some(process) = &mut self.registry {
            process.check_running(REGISTRY)?;
        }
        Ok(())
    }

    /// Whether every node that can reach the registry is connected to it.
    pub fn all_nodes_joined(&self, status: &Status) -> bool {
        if self.registry_is_partitioned {
            return true;
        }

        let is_connected = |name: &String| {
            let found = status.nodes.binary_search_by(|node| node.name.cmp(name));
            found.is_ok_and(|index| status.nodes[index].connected)
        };
        self.nodes
            .iter()
            .filter(|member| member.process.is_some() && !member.is_partitioned)
            .all(|member| is_connected(&member.spec.name))
    }

    pub async fn stop_nodes(&mut self) {
        for index in 0..self.nodes.len() {
            self.kill(Target::Node(index)).await;
        }
    }

    pub async fn stop(mut self) {
        self.stop_nodes().await;
        self.kill(Target::Registry).await;
    }
}
