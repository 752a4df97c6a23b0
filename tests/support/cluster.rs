//! A registry, and the nodes and clients that talk to it.

use std::process::Command;

use serde_json::Value;

use super::folder::Folder;
use super::process::{Daemon, Ran, run};
use super::wait::eventually;

/// A registry on a free loopback port, and the folder that its commands run in.
pub struct Cluster {
    pub registry: Daemon,
    pub address: String,
    flags: String,
    pub folder: Folder,
}

impl Cluster {
    pub fn start(folder: Folder, flags: &str) -> Cluster {
        let mut registry =
            Daemon::start(&mut folder.command(&format!("registry --listen 127.0.0.1:0 {flags}")));
        Cluster {
            address: registry.after("listening on "),
            registry,
            flags: flags.to_owned(),
            folder,
        }
    }

    pub fn with(files: &[(&str, &str)]) -> Cluster {
        Cluster::start(Folder::with(files), "")
    }

    /// Kills the registry, and starts another on its store and its port.
    pub fn restart(&mut self) {
        self.registry.kill();
        let arguments = format!("registry --listen {} {}", self.address, self.flags);

        // For a moment the port may be the local end of someone's connection.
        eventually("the registry is back", || {
            self.registry = Daemon::start(&mut self.folder.command(&arguments));
            eventually("it starts or fails", || {
                if self.registry.has_ended() {
                    return Some(None);
                }
                let said = self.registry.out() + &self.registry.err();
                said.contains("listening on").then_some(Some(()))
            })
        });
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.folder.command(arguments);
        command.env("TENON_REGISTRY", &self.address);
        command
    }

    pub fn tenon(&self, arguments: &str) -> Ran {
        run(&mut self.command(arguments))
    }

    pub fn spawn(&self, arguments: &str) -> Daemon {
        Daemon::start(&mut self.command(arguments))
    }

    /// A node that has been welcomed.
    pub fn node(&self, arguments: &str) -> Daemon {
        let mut node = self.spawn(&format!("node {arguments}"));
        node.after("is connected to");
        node
    }

    /// A job's row of `status`, once `holds` is true of it.
    #[track_caller]
    pub fn job_when(&self, name: &str, holds: impl Fn(&Value) -> bool) -> Value {
        eventually(&format!("the job {name} gets there"), || {
            let status = self.tenon("status --json").json();
            status["jobs"]
                .as_array()?
                .iter()
                .find(|job| job["name"] == name && holds(job))
                .cloned()
        })
    }

    #[track_caller]
    pub fn until_blocked(&self, name: &str) -> Value {
        self.job_when(name, |job| job["outcome"] == "blocked")
    }
}
