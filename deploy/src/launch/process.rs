//! The processes of a scenario.
//!
//! Each has a pipe from the launcher as its standard input, and exits when that closes. The system
//! closes it however the launcher ends, so not even SIGKILL leaves a process behind.

use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use tenon_registry::machine::Limits;
use tokio::io::{AsyncBufReadExt, BufReader, Lines};
use tokio::process::{Child, ChildStdout, Command};

use super::error::LaunchError;
use crate::scenario::NodeSpec;

const START_TIMEOUT: Duration = Duration::from_secs(60);

pub(super) struct Process(Child);

/// Where a registry listens, and serves its dashboard if it does.
pub(super) struct Addresses {
    pub grpc: String,
    pub dashboard: Option<String>,
}

impl Process {
    /// A registry on a free port, with its store in `folder`. `dashboard` is the address for that,
    /// if any.
    pub async fn registry(
        binary: &Path,
        folder: &Path,
        limits: Limits,
        dashboard: Option<&str>,
    ) -> Result<(Process, Addresses), LaunchError> {
        let mut command = Command::new(binary);
        command.args(["registry", "--listen=127.0.0.1:0", "--exit-with-stdin"]);
        command.arg("--store").arg(folder.join("tenon.db"));
        command.arg("--remove-when-orphaned").arg(folder);
        command.arg(format!("--max-journal={}", limits.journal));
        command.arg(format!("--max-queue={}", limits.queue));
        if let Some(address) = dashboard {
            command.arg(format!("--web={address}"));
        }
        let mut process = Process::spawn(command.stdout(Stdio::piped()))?;

        // Only the registry knows which ports it got. Its first lines say, as the manual promises.
        let stdout = process
            .0
            .stdout
            .take()
            .ok_or(LaunchError::RegistryDidNotStart)?;
        let mut lines = BufReader::new(stdout).lines();
        let grpc = read_address(&mut lines, "listening on ").await?;
        let dashboard = match dashboard {
            Some(_) => Some(read_address(&mut lines, "dashboard on http://").await?),
            None => None,
        };
        Ok((process, Addresses { grpc, dashboard }))
    }

    pub fn node(binary: &Path, node: &NodeSpec, registry: &str) -> Result<Process, LaunchError> {
        let mut command = Command::new(binary);
        command.args(["node", "--exit-with-stdin"]);
        command.arg(format!("--registry={registry}"));

        let options = &node.options;
        command.arg(format!("--policy={}", options.policy));
        command.arg(format!("--on-reject={}", options.on_reject));
        command.arg(format!("--memory={}", options.memory));
        if let Some(fuel) = options.fuel {
            command.arg(format!("--fuel={fuel}"));
        }
        if let Some(bytes) = node.total_memory {
            command.arg(format!("--total-memory={bytes}"));
        }
        for (kind, most) in options.limits.iter() {
            command.arg(format!("--limit={kind}={most}"));
        }

        // A name may start with a dash.
        command.args(["--", &node.name]);
        Process::spawn(command.stdout(Stdio::null()))
    }

    fn spawn(command: &mut Command) -> Result<Process, LaunchError> {
        command.stdin(Stdio::piped()).kill_on_drop(true);

        // The user's settings are for some other registry.
        for setting in ["TENON_TOKEN", "TENON_TOKENS", "TENON_TLS_CA"] {
            command.env_remove(setting);
        }
        if std::env::var_os("RUST_LOG").is_none() {
            command.env("RUST_LOG", "error");
        }

        // Ctrl-C then reaches the launcher alone, which sums up before it ends the others.
        #[cfg(unix)]
        command.process_group(0);

        match command.spawn() {
            Ok(child) => Ok(Process(child)),
            Err(error) => Err(LaunchError::Spawn {
                binary: command.as_std().get_program().into(),
                error,
            }),
        }
    }

    /// Fails, calling the process `name`, if it has ended.
    pub fn check_running(&mut self, name: &str) -> Result<(), LaunchError> {
        match self.0.try_wait() {
            Ok(Some(status)) => Err(LaunchError::ProcessEnded {
                name: name.to_owned(),
                status,
            }),
            Ok(None) | Err(_) => Ok(()),
        }
    }

    /// SIGKILL.
    pub async fn kill(mut self) {
        // Waiting would close its standard input first, and a registry takes that for the
        // launcher's end.
        let _stdin = self.0.stdin.take();
        let _ = self.0.kill().await;
    }
}

/// What follows `prefix` on the next line.
async fn read_address(
    lines: &mut Lines<BufReader<ChildStdout>>,
    prefix: &str,
) -> Result<String, LaunchError> {
    if let Ok(Ok(Some(line))) = tokio::time::timeout(START_TIMEOUT, lines.next_line()).await
        && let Some(address) = line.strip_prefix(prefix)
    {
        return Ok(address.to_owned());
    }
    Err(LaunchError::RegistryDidNotStart)
}
