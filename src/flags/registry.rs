//! The flags that say where the registry is, and how to be let in.

use std::path::PathBuf;
use std::time::Duration;

use tenon_proto::DEFAULT_ADDRESS;
use tenon_proto::client::{Client, Dialer};

use super::values;
use crate::{files, output, process};

#[derive(clap::Args)]
#[command(next_help_heading = "Reaching the registry")]
pub struct RegistryFlags {
    /// Where the registry is; https://HOST:PORT for TLS; several with commas between them
    #[arg(long, env = "TENON_REGISTRY", value_name = "HOST:PORT")]
    #[arg(default_value = DEFAULT_ADDRESS, value_parser = addresses)]
    registry: String,
    /// A file that holds the token; TENON_TOKEN may hold it instead
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// Use TLS, and trust this PEM certificate
    #[arg(long, env = "TENON_TLS_CA", value_name = "FILE")]
    tls_ca: Option<PathBuf>,
    /// How long to look for a registry that leads [default: the command's --timeout, or 30]
    #[arg(long, env = "TENON_PATIENCE", value_name = "SECONDS", value_parser = values::seconds)]
    patience: Option<Duration>,
}

/// The addresses are tried out here, so that a malformed one is a usage error.
fn addresses(text: &str) -> Result<String, String> {
    Dialer::new(text).map_err(|error| error.to_string())?;
    Ok(text.to_owned())
}

impl RegistryFlags {
    pub fn dialer(&self) -> anyhow::Result<Dialer> {
        let mut dialer = Dialer::new(&self.registry)?;
        if let Some(path) = &self.tls_ca {
            dialer = dialer.trusting(files::read(path)?);
        }

        // No flag takes the token itself, for other users can read a process's arguments.
        let token = match &self.token_file {
            Some(path) => files::read_text(path)?,
            None => std::env::var("TENON_TOKEN").unwrap_or_default(),
        };
        let token = token.trim();
        if !token.is_empty() {
            dialer = dialer.with_token(token)?;
        }
        Ok(dialer)
    }

    /// Connects, and does `work` with the client.
    pub fn call<T>(
        &self,
        work: impl AsyncFnOnce(&mut Client) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        self.call_within(None, work)
    }

    /// The same for a command with a `--timeout`, which is then also how long it waits for a leader.
    pub fn call_within<T>(
        &self,
        timeout: Option<Duration>,
        work: impl AsyncFnOnce(&mut Client) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        let mut dialer = self.dialer()?.on_wait(|reason| {
            output::note_escaped(&format!("waiting for a registry that leads: {reason}"));
        });
        if let Some(patience) = self.patience.or(timeout) {
            dialer = dialer.patient(patience);
        }
        process::block_on(async {
            let mut client = Client::connect(&dialer).await?;
            work(&mut client).await
        })
    }
}
