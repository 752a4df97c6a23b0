//! A NATS cluster of the configuration in deploy/, and registries on it. It needs nats-server on the PATH.

use std::process::Command;
use std::time::Duration;

use super::folder::{Folder, project};
use super::ports::free_ports;
use super::process::{Daemon, Ran, run};
use super::wait::{block_on, eventually, eventually_ok};

pub struct Nats {
    pub servers: Vec<Daemon>,
    ports: [u16; 6],
    folder: Folder,
}

impl Nats {
    pub fn start() -> Nats {
        let mut nats = Nats {
            servers: Vec::new(),
            ports: free_ports(),
            folder: Folder::on_disk(),
        };
        nats.servers = (0..3).map(|index| nats.server(index)).collect();
        nats.until_ready();
        nats
    }

    fn server(&self, index: usize) -> Daemon {
        let route = |offset: usize| format!("127.0.0.1:{}", self.ports[3 + (index + offset) % 3]);
        let mut command = self.folder.program("nats-server");
        command
            .arg("--config")
            .arg(project().join("deploy/nats/server.conf"))
            .envs([
                ("NAME", format!("nats-{index}")),
                ("STORE", format!("nats-{index}")),
                ("CLIENTS", format!("127.0.0.1:{}", self.ports[index])),
                ("ROUTES", route(0)),
                ("PEER_1", format!("nats://{}", route(1))),
                ("PEER_2", format!("nats://{}", route(2))),
            ]);
        Daemon::start(&mut command)
    }

    pub fn restart(&mut self, index: usize) {
        self.servers[index].kill();
        self.servers[index] = self.server(index);
    }

    fn addresses(&self) -> Vec<String> {
        self.ports[..3]
            .iter()
            .map(|port| format!("127.0.0.1:{port}"))
            .collect()
    }

    pub fn url(&self) -> String {
        format!("nats://{}", self.addresses().join(","))
    }

    /// Until all three servers can hold a stream. One that is asked for earlier may be refused, or be slow to elect.
    fn until_ready(&self) {
        let mut attempts = 0;
        eventually_ok("the cluster holds a stream", || {
            attempts += 1;
            block_on(async {
                let client = async_nats::connect(self.addresses()).await?;
                let mut context = async_nats::jetstream::new(client);
                context.set_timeout(Duration::from_secs(2));
                let config = async_nats::jetstream::stream::Config {
                    name: format!("probe-{attempts}"),
                    num_replicas: 3,
                    ..Default::default()
                };
                context.create_stream(&config).await?;
                context.delete_stream(&config.name).await?;
                Ok::<(), async_nats::Error>(())
            })
        });
    }

    pub fn publish(&self, subject: &'static str, message: &[u8]) {
        block_on(async {
            let context =
                async_nats::jetstream::new(async_nats::connect(self.addresses()).await.unwrap());
            context
                .publish(subject, message.to_vec().into())
                .await
                .unwrap()
                .await
                .unwrap();
        });
    }

    /// The server that leads a namespace's stream, and the bytes in that stream.
    pub fn stream(&self, namespace: &str) -> (usize, u64) {
        let look = || async {
            let mut context =
                async_nats::jetstream::new(async_nats::connect(self.addresses()).await.ok()?);
            context.set_timeout(Duration::from_secs(1));
            let info = context
                .get_stream(format!("tenon-{namespace}"))
                .await
                .ok()?
                .cached_info()
                .clone();
            Some((
                info.cluster?.leader?.strip_prefix("nats-")?.parse().ok()?,
                info.state.bytes,
            ))
        };
        eventually("the stream has a leader", || block_on(look()))
    }
}

impl Drop for Nats {
    fn drop(&mut self) {
        if std::thread::panicking() {
            for server in &self.servers {
                eprintln!("{}", server.err());
            }
        }
    }
}

/// Two registries on one cluster, and the folder that their commands run in.
pub struct Replicated {
    pub registries: Vec<Daemon>,
    pub addresses: Vec<String>,
    pub nats: Nats,
    pub folder: Folder,
}

impl Replicated {
    pub fn start(folder: Folder) -> Replicated {
        let addresses = free_ports::<2>()
            .map(|port| format!("127.0.0.1:{port}"))
            .to_vec();
        let mut all = Replicated {
            registries: Vec::new(),
            addresses,
            nats: Nats::start(),
            folder,
        };
        all.registries = (0..2).map(|index| all.registry(index)).collect();
        all
    }

    fn registry(&self, index: usize) -> Daemon {
        let arguments = format!(
            "registry --listen {} --store {}",
            self.addresses[index],
            self.nats.url()
        );
        let mut registry = Daemon::start(&mut self.folder.command(&arguments));
        registry.after("listening on ");
        registry
    }

    pub fn restart(&mut self, index: usize) {
        self.registries[index].kill();
        self.registries[index] = self.registry(index);
    }

    /// `status`, of one registry alone.
    pub fn ask(&self, index: usize) -> Ran {
        self.folder.tenon(&format!(
            "status --patience 0 --registry {}",
            self.addresses[index]
        ))
    }

    pub fn leader(&self) -> usize {
        eventually("a registry leads", || {
            (0..2).find(|index| self.ask(*index).status == 0)
        })
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.folder.command(arguments);
        command.env("TENON_REGISTRY", self.addresses.join(","));
        command
    }

    pub fn tenon(&self, arguments: &str) -> Ran {
        run(&mut self.command(arguments))
    }
}
