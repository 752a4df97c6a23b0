//! Processes that run on: they are killed when they are dropped.

use std::io::{Read, Seek};
use std::process::{Child, Command};

use serde_json::Value;
use tempfile::NamedTempFile;

use super::{Folder, Ran, eventually, run};

pub struct Daemon {
    child: Child,
    out: NamedTempFile,
    err: NamedTempFile,
}

fn contents(file: &NamedTempFile) -> String {
    let (mut file, mut bytes) = (file.reopen().unwrap(), Vec::new());
    file.rewind()
        .and_then(|()| file.read_to_end(&mut bytes))
        .unwrap();
    String::from_utf8_lossy(&bytes).into_owned()
}

impl Daemon {
    pub fn start(command: &mut Command) -> Daemon {
        let (out, err) = (NamedTempFile::new().unwrap(), NamedTempFile::new().unwrap());
        Daemon {
            child: command
                .stdout(out.reopen().unwrap())
                .stderr(err.reopen().unwrap())
                .spawn()
                .unwrap(),
            out,
            err,
        }
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn out(&self) -> String {
        contents(&self.out)
    }

    pub fn err(&self) -> String {
        contents(&self.err)
    }

    /// The rest of the first whole line that has `text`, once there is one.
    #[track_caller]
    pub fn after(&mut self, text: &str) -> String {
        eventually(&format!("it says {text:?}"), || {
            let (has_ended, said) = (
                self.child.try_wait().unwrap().is_some(),
                self.out() + &self.err(),
            );
            let rest = said
                .split_once(text)
                .and_then(|(_, rest)| Some(rest.split_once('\n')?.0.to_owned()));
            assert!(
                rest.is_some() || !has_ended,
                "it has ended without saying {text:?}:\n{said}"
            );
            rest
        })
    }

    pub fn signal(&self, signal: &str) {
        let kill = format!("kill -{signal} {}", self.id());
        assert!(
            Command::new("sh")
                .args(["-c", &kill])
                .status()
                .unwrap()
                .success()
        );
    }

    /// Waits for it to end by itself.
    #[track_caller]
    pub fn finish(mut self) -> Ran {
        Ran {
            status: self.exit_status(),
            out: self.out(),
            err: self.err(),
        }
    }

    #[track_caller]
    pub fn exit_status(&mut self) -> i32 {
        // Most commands end in a moment, and are looked at more often for that long.
        let start = std::time::Instant::now();
        while start.elapsed().as_millis() < 50 && self.child.try_wait().unwrap().is_none() {
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        eventually("the process ends", || self.child.try_wait().unwrap())
            .code()
            .unwrap_or(-1)
    }

    /// SIGKILL.
    pub fn kill(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        self.kill();
    }
}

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
        // For a moment the port may be the local end of someone's connection.
        eventually("the registry is back", || {
            self.registry = Daemon::start(&mut self.folder.command(&format!(
                "registry --listen {} {}",
                self.address, self.flags
            )));
            eventually("it starts or fails", || {
                Some(self.registry.out() + &self.registry.err()).filter(|said| said.contains('\n'))
            })
            .contains("listening on")
            .then_some(())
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
