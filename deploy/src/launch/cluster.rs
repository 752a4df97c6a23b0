//! A scenario's registry and nodes as processes, and the faults that can be done to them.

use std::path::PathBuf;

use tempfile::TempDir;
use tenon_proto::client::{Client, Dialer};
use tenon_proto::model::Status;
use tenon_views::timeline::FaultKind;

use super::LaunchError;
use super::process::Process;
use super::relay::{Relay, Route};
use crate::scenario::{Scenario, Target};

pub(super) struct Cluster<'a> {
    scenario: &'a Scenario,
    binary: PathBuf,
    nodes: Vec<Member>,
    registry: Option<Process>,
    /// Straight to the registry, while that is up: the launcher sees what happens behind a partition too.
    pub client: Option<Client>,
    /// Where the registry listens now.
    pub address: String,
    pub dashboard: Option<String>,
    pub registry_is_cut: bool,
    /// Last, so that it is removed after the processes have been killed.
    folder: TempDir,
}

struct Member {
    process: Option<Process>,
    /// Only in a scenario with faults.
    relay: Option<Relay>,
    is_cut: bool,
}

impl<'a> Cluster<'a> {
    pub async fn start(
        scenario: &'a Scenario,
        binary: PathBuf,
        with_dashboard: bool,
    ) -> Result<Cluster<'a>, LaunchError> {
        let failed =
            |what: &str, error| LaunchError::Process(format!("cannot make {what}: {error}"));
        let folder = tempfile::Builder::new()
            .prefix("tenon-")
            .tempdir()
            .map_err(|error| failed("a temporary folder", error))?;
        let dashboard = with_dashboard.then(|| "127.0.0.1:0".to_owned());
        let (nodes, address) = (Vec::new(), String::new());
        let mut cluster = Cluster {
            scenario,
            binary,
            nodes,
            registry: None,
            client: None,
            address,
            dashboard,
            registry_is_cut: false,
            folder,
        };
        for _ in &scenario.nodes {
            let relay = if scenario.has_faults() {
                Some(
                    Relay::open()
                        .await
                        .map_err(|error| failed("a relay", error))?,
                )
            } else {
                None
            };
            cluster.nodes.push(Member {
                process: None,
                relay,
                is_cut: false,
            });
        }
        cluster.start_registry().await?;
        (0..scenario.nodes.len()).try_for_each(|index| cluster.start_node(index))?;
        Ok(cluster)
    }

    pub async fn start_registry(&mut self) -> Result<(), LaunchError> {
        let (process, addresses) =
            Process::registry(&self.binary, self.folder.path(), self.dashboard.as_deref()).await?;
        (self.registry, self.address, self.dashboard) =
            (Some(process), addresses.grpc, addresses.dashboard);
        self.client = Some(Client::connect(&Dialer::new(&self.address)?).await?);
        self.update_routes();
        Ok(())
    }

    fn start_node(&mut self, index: usize) -> Result<(), LaunchError> {
        let member = &mut self.nodes[index];
        let registry = member
            .relay
            .as_ref()
            .map_or(&self.address, |relay| &relay.address);
        member.process = Some(Process::node(
            &self.binary,
            &self.scenario.nodes[index],
            registry,
        )?);
        Ok(())
    }

    fn update_routes(&self) {
        let registry = self.registry.as_ref().map(|_| self.address.clone());
        for Member { relay, is_cut, .. } in &self.nodes {
            let route = Route {
                registry: registry.clone(),
                is_cut: *is_cut || self.registry_is_cut,
            };
            relay
                .iter()
                .for_each(|relay| _ = relay.route.send_replace(route.clone()));
        }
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

    pub async fn inflict(&mut self, kind: FaultKind, target: Target) -> Result<(), LaunchError> {
        if matches!(kind, FaultKind::Crash | FaultKind::Restart) {
            self.kill(target).await;
        }
        match (kind, target) {
            (FaultKind::Restart, Target::Registry) => self.start_registry().await?,
            (FaultKind::Restart, Target::Node(index)) => self.start_node(index)?,
            (FaultKind::Partition | FaultKind::Heal, Target::Registry) => {
                self.registry_is_cut = kind == FaultKind::Partition
            }
            (FaultKind::Partition | FaultKind::Heal, Target::Node(index)) => {
                self.nodes[index].is_cut = kind == FaultKind::Partition
            }
            (FaultKind::Crash | FaultKind::Disconnect, _) => {}
        }
        self.update_routes();
        Ok(())
    }

    /// Fails if a process has ended that no fault has killed.
    pub fn check_health(&mut self) -> Result<(), LaunchError> {
        let nodes = self
            .nodes
            .iter_mut()
            .zip(&self.scenario.nodes)
            .map(|(member, node)| (&mut member.process, node.name.as_str()));
        for (process, name) in nodes.chain([(&mut self.registry, crate::scenario::REGISTRY)]) {
            if let Some(exit) = process.as_mut().and_then(Process::exit) {
                return Err(LaunchError::Process(format!(
                    "the process of {name} has ended unexpectedly ({exit})"
                )));
            }
        }
        Ok(())
    }

    /// Whether every node that can reach the registry is connected to it.
    pub fn is_assembled(&self, status: &Status) -> bool {
        let is_connected = |name: &String| {
            status
                .nodes
                .binary_search_by(|it| it.name.cmp(name))
                .is_ok_and(|it| status.nodes[it].connected)
        };
        let mut members = self.nodes.iter().zip(&self.scenario.nodes);
        self.registry_is_cut
            || members.all(|(member, node)| {
                member.process.is_none() || member.is_cut || is_connected(&node.name)
            })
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
