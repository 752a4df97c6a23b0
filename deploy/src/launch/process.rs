//! The processes of a scenario.
//!
//! Each has a pipe from the launcher as its standard input, and exits when that closes. The system closes it
//! however the launcher ends, so not even SIGKILL leaves a process behind.

use std::ffi::OsString;
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::{Child, Command};

use super::LaunchError;
use crate::scenario::NodeSpec;

const START_LIMIT: Duration = Duration::from_secs(60);

pub(super) struct Process(Child);

/// Where a registry listens, and serves its dashboard if it does.
pub(super) struct Addresses {
    pub grpc: String,
    pub dashboard: Option<String>,
}

impl Process {
    fn start(
        binary: &Path,
        arguments: Vec<OsString>,
        stdout: Stdio,
    ) -> Result<Process, LaunchError> {
        let mut command = Command::new(binary);
        command
            .args(arguments)
            .stdin(Stdio::piped())
            .stdout(stdout)
            .kill_on_drop(true);
        for setting in ["TENON_TOKEN", "TENON_TOKENS", "TENON_TLS_CA"] {
            command.env_remove(setting);
        }
        if std::env::var_os("RUST_LOG").is_none() {
            command.env("RUST_LOG", "error");
        }
        // Ctrl-C then reaches the launcher alone, which sums up before it ends the others.
        #[cfg(unix)]
        command.process_group(0);
        command.spawn().map(Process).map_err(|error| {
            LaunchError::Process(format!("cannot start {}: {error}", binary.display()))
        })
    }

    /// A registry on a free port, with its store in `folder`. `dashboard` is the address for that, if any.
    pub async fn registry(
        binary: &Path,
        folder: &Path,
        dashboard: Option<&str>,
    ) -> Result<(Process, Addresses), LaunchError> {
        let mut arguments: Vec<OsString> = [
            "registry",
            "--listen=127.0.0.1:0",
            "--exit-with-stdin",
            "--store",
        ]
        .map(Into::into)
        .into();
        arguments.extend([
            folder.join("tenon.db").into(),
            "--remove-when-orphaned".into(),
            folder.into(),
        ]);
        arguments.extend(dashboard.map(|address| format!("--web={address}").into()));
        let mut process = Process::start(binary, arguments, Stdio::piped())?;
        let silent = || LaunchError::Process("the registry did not start".to_owned());
        let mut lines = BufReader::new(process.0.stdout.take().ok_or_else(silent)?).lines();
        let mut announced = async |prefix: &str| {
            let line = tokio::time::timeout(START_LIMIT, lines.next_line())
                .await
                .ok()
                .and_then(Result::ok)
                .flatten();
            line.and_then(|line| line.strip_prefix(prefix).map(str::to_owned))
                .ok_or_else(silent)
        };
        let grpc = announced("listening on ").await?;
        let dashboard = if dashboard.is_some() {
            Some(announced("dashboard on http://").await?)
        } else {
            None
        };
        Ok((process, Addresses { grpc, dashboard }))
    }

    pub fn node(binary: &Path, node: &NodeSpec, registry: &str) -> Result<Process, LaunchError> {
        let options = &node.options;
        let mut arguments = vec![
            "node".to_owned(),
            "--exit-with-stdin".to_owned(),
            format!("--registry={registry}"),
        ];
        arguments.extend([
            format!("--policy={}", options.policy),
            format!("--on-reject={}", options.on_reject),
        ]);
        arguments.push(format!("--memory={}", options.memory));
        arguments.extend(options.fuel.map(|fuel| format!("--fuel={fuel}")));
        arguments.extend(
            options
                .limits
                .iter()
                .map(|(kind, most)| format!("--limit={kind}={most}")),
        );
        arguments.extend(["--".to_owned(), node.name.clone()]);
        Process::start(
            binary,
            arguments.into_iter().map(Into::into).collect(),
            Stdio::null(),
        )
    }

    /// How it ended, if it has.
    pub fn exit(&mut self) -> Option<String> {
        self.0
            .try_wait()
            .ok()
            .flatten()
            .map(|status| status.to_string())
    }

    /// SIGKILL.
    pub async fn kill(mut self) {
        // Waiting would close its standard input first, and a registry takes that for the launcher's end.
        let _lifeline = self.0.stdin.take();
        let _ = self.0.kill().await;
    }
}
