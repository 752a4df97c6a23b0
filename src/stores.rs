//! From `--store` and its companions to a store.

use std::path::{Path, PathBuf};

use anyhow::bail;
use tenon_nats::{NatsOptions, NatsStore};
use tenon_registry::store::{MemoryStore, SqliteStore, Store};

const DEFAULT_NAMESPACE: &str = "default";

/// Secrets come from the environment, under the names that NATS's own tools use.
#[derive(clap::Args)]
#[command(
    next_help_heading = "A NATS store (it also reads NATS_USER, NATS_PASSWORD, NATS_TOKEN and NATS_NKEY)"
)]
pub struct NatsFlags {
    /// Registries with different namespaces share a cluster and nothing else
    #[arg(long, value_name = "NAME", default_value = DEFAULT_NAMESPACE, value_parser = namespace)]
    namespace: String,
    /// How many servers keep a copy of a new store
    #[arg(long, value_name = "N", default_value_t = 3)]
    #[arg(value_parser = clap::value_parser!(u8).range(1..=5))]
    replicas: u8,
    /// A credentials file
    #[arg(long, env = "NATS_CREDS", value_name = "FILE")]
    nats_creds: Option<PathBuf>,
    /// Use TLS, and trust this PEM certificate
    #[arg(long, env = "NATS_CA", value_name = "FILE")]
    nats_ca: Option<PathBuf>,
    /// A PEM client certificate
    #[arg(long, env = "NATS_CERT", value_name = "FILE", requires = "nats_key")]
    nats_cert: Option<PathBuf>,
    /// Its private key
    #[arg(long, env = "NATS_KEY", value_name = "FILE", requires = "nats_cert")]
    nats_key: Option<PathBuf>,
}

fn namespace(text: &str) -> Result<String, &'static str> {
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || c == '-' || c == '_';
    if !(1..=64).contains(&text.len()) || !text.chars().all(is_allowed) {
        return Err("expected up to 64 letters, digits, - and _");
    }
    Ok(text.to_owned())
}

impl NatsFlags {
    /// Tells what kind of store `--store` names.
    pub fn locate<'a>(&self, store: &'a Path) -> anyhow::Result<Location<'a>> {
        let text = store.to_string_lossy();
        match text.split_once("://") {
            Some(("nats" | "tls", _)) => Ok(Location::Nats(Box::new(self.options(&text)))),
            Some((scheme, _)) => bail!(
                "there is no kind of store called {scheme}; \
                 --store takes a file, `memory` or nats://HOST:PORT"
            ),
            None if self.namespace != DEFAULT_NAMESPACE => {
                bail!("--namespace is for a NATS store, and --store names none")
            }
            None if text == "memory" => Ok(Location::Memory),
            None => Ok(Location::File(store)),
        }
    }

    fn options(&self, servers: &str) -> NatsOptions {
        NatsOptions {
            servers: servers.to_owned(),
            namespace: self.namespace.clone(),
            replicas: self.replicas.into(),
            credentials: self.nats_creds.clone(),
            authority: self.nats_ca.clone(),
            identity: self.nats_cert.clone().zip(self.nats_key.clone()),
            user_and_password: secret("NATS_USER").zip(secret("NATS_PASSWORD")),
            token: secret("NATS_TOKEN"),
            nkey: secret("NATS_NKEY"),
        }
    }
}

/// An empty variable counts as unset.
fn secret(variable: &str) -> Option<String> {
    let value = std::env::var(variable).ok()?;
    (!value.is_empty()).then_some(value)
}

pub enum Location<'a> {
    Memory,
    File(&'a Path),
    Nats(Box<NatsOptions>),
}

impl Location<'_> {
    pub fn open(self) -> anyhow::Result<Box<dyn Store>> {
        Ok(match self {
            Location::Memory => Box::new(MemoryStore::default()),
            Location::File(path) => Box::new(SqliteStore::open(path)?),
            Location::Nats(options) => Box::new(NatsStore::new(*options)?),
        })
    }
}
