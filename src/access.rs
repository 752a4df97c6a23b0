//! Who may reach a registry: its certificate, its tokens, and the addresses that it may listen on without them.

use std::net::SocketAddr;
use std::path::PathBuf;

use anyhow::{Context, anyhow, bail};
use tenon_registry::serve::{Config, TlsIdentity, Tokens};
use tokio::net::TcpListener;

use crate::files;

const TOKENS_VARIABLE: &str = "TENON_TOKENS";

#[derive(clap::Args)]
#[command(next_help_heading = "Access")]
pub struct AccessFlags {
    /// The PEM certificate chain to serve TLS with
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// Its PEM private key
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// A file with a `client TOKEN` or `node NAME TOKEN` on each line; TENON_TOKENS may hold them instead
    #[arg(long, value_name = "FILE")]
    tokens: Option<PathBuf>,
    /// Listen beyond loopback without both TLS and tokens
    #[arg(long)]
    insecure: bool,
}

impl AccessFlags {
    pub fn tokens(&self) -> anyhow::Result<Tokens> {
        let parse = |origin: &str, text: &str| {
            Tokens::parse(text).map_err(|problem| anyhow!("{origin}: {problem}"))
        };
        if let Some(path) = &self.tokens {
            return parse(&files::name(path), &files::read_text(path)?);
        }
        match std::env::var_os(TOKENS_VARIABLE) {
            Some(text) => parse(TOKENS_VARIABLE, &text.to_string_lossy()),
            None => Ok(Tokens::default()),
        }
    }

    pub fn tls_identity(&self) -> anyhow::Result<Option<TlsIdentity>> {
        let (Some(certificate), Some(key)) = (&self.tls_cert, &self.tls_key) else {
            return Ok(None);
        };
        Ok(Some(TlsIdentity {
            certificate: files::read(certificate)?,
            key: files::read(key)?,
        }))
    }

    /// Binds `address`, which was given with `flag`, but not before it has been found safe.
    pub async fn listen(
        &self,
        address: &str,
        flag: &str,
        config: &Config,
    ) -> anyhow::Result<TcpListener> {
        // It is resolved only once, so that what is bound is what was checked.
        let resolved: Vec<_> = tokio::net::lookup_host(address)
            .await
            .with_context(|| format!("`{address}` is no address for {flag}; write HOST:PORT"))?
            .collect();

        let is_guarded = config.tls.is_some() && config.tokens.are_required();
        let is_local = resolved.iter().all(is_loopback);
        if !(is_local || is_guarded || self.insecure) {
            bail!(
                "{address} is not a loopback address, so the registry needs \
                 TLS (--tls-cert, --tls-key) and tokens (--tokens), or else --insecure"
            );
        }

        TcpListener::bind(resolved.as_slice())
            .await
            .with_context(|| format!("cannot listen on {address} (choose another with {flag})"))
    }
}

/// IPv4's loopback counts in its IPv6 form too.
fn is_loopback(address: &SocketAddr) -> bool {
    address.ip().to_canonical().is_loopback()
}
