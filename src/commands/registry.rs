//! `tenon registry`.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, anyhow, bail};
use tenon_proto::DEFAULT_ADDRESS;
use tenon_registry::machine::Limits;
use tenon_registry::serve::{Config, Server, TlsIdentity, Tokens};
use tenon_web::Web;
use tokio::net::TcpListener;

use crate::output::{Done, Format, say};
use crate::playground::Sandbox;
use crate::stores::NatsFlags;
use crate::{files, process};

#[derive(clap::Args)]
pub struct Arguments {
    /// Where to listen; port 0 takes a free one
    #[arg(long, value_name = "ADDR", default_value = DEFAULT_ADDRESS)]
    listen: String,
    /// An SQLite file; `memory` for a store that ends with the process; or nats://A,B,C for a replicated one
    #[arg(long, value_name = "STORE", default_value = "tenon.db")]
    store: PathBuf,
    /// Serve the dashboard and /metrics here
    #[arg(long, value_name = "ADDR")]
    web: Option<String>,
    /// A further host name that the dashboard answers to
    #[arg(long, value_name = "NAME", requires = "web")]
    web_host: Vec<String>,
    #[command(flatten)]
    access: Access,
    #[command(flatten)]
    nats: NatsFlags,

    /// The most entries in one job's journal
    #[arg(long, value_name = "N", default_value_t = Limits::default().journal, help_heading = "Limits")]
    max_journal: u64,
    /// The most components on one queue
    #[arg(long, value_name = "N", default_value_t = Limits::default().queue, help_heading = "Limits")]
    max_queue: u64,
    /// The most live jobs
    #[arg(long, value_name = "N", default_value_t = Limits::default().live_jobs, help_heading = "Limits")]
    max_jobs: u64,
    /// The most connections at once
    #[arg(long, value_name = "N", default_value_t = 10_000, value_parser = clap::value_parser!(u32).range(1..=10_000_000), help_heading = "Limits")]
    max_connections: u32,

    /// For the launcher
    #[arg(long, hide = true)]
    exit_with_stdin: bool,
    /// For the launcher: the temporary folder of the store
    #[arg(long, hide = true, requires = "exit_with_stdin")]
    remove_when_orphaned: Option<PathBuf>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Access")]
struct Access {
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

impl Access {
    fn tokens(&self) -> anyhow::Result<Tokens> {
        let (origin, text) = match (&self.tokens, std::env::var_os("TENON_TOKENS")) {
            (Some(path), _) => (files::name(path), files::text(path)?),
            (None, Some(text)) => (
                "TENON_TOKENS".to_owned(),
                text.to_string_lossy().into_owned(),
            ),
            (None, None) => return Ok(Tokens::default()),
        };
        Tokens::parse(&text).map_err(|problem| anyhow!("{origin}: {problem}"))
    }

    /// Nothing is bound before the address has been found safe.
    async fn listen(
        &self,
        address: &str,
        flag: &str,
        config: &Config,
    ) -> anyhow::Result<TcpListener> {
        let resolved = tokio::net::lookup_host(address)
            .await
            .with_context(|| format!("`{address}` is no address for {flag}; write HOST:PORT"))?;
        let resolved: Vec<_> = resolved.collect();
        let is_guarded = config.tls.is_some() && config.tokens.are_required();
        if !is_guarded
            && !self.insecure
            && !resolved
                .iter()
                .all(|it| it.ip().to_canonical().is_loopback())
        {
            bail!(
                "{address} is not a loopback address, so the registry needs TLS (--tls-cert, --tls-key) and tokens (--tokens), or else --insecure"
            );
        }
        TcpListener::bind(resolved.as_slice())
            .await
            .with_context(|| format!("cannot listen on {address} (choose another with {flag})"))
    }
}

pub fn run(arguments: Arguments, _: Format) -> Done {
    if arguments.exit_with_stdin {
        process::exit_with_stdin(arguments.remove_when_orphaned.clone());
    }
    let access = &arguments.access;
    let config = Config {
        limits: Limits {
            journal: arguments.max_journal,
            queue: arguments.max_queue,
            live_jobs: arguments.max_jobs,
        },
        connections: arguments.max_connections as usize,
        tokens: access.tokens()?,
        tls: access
            .tls_cert
            .as_deref()
            .map(files::read)
            .transpose()?
            .zip(access.tls_key.as_deref().map(files::read).transpose()?)
            .map(|(certificate, key)| TlsIdentity { certificate, key }),
    };
    process::block_on(async {
        let (stop, listener) = (
            process::stop_signal()?,
            access
                .listen(&arguments.listen, "--listen", &config)
                .await?,
        );
        let (mut web, scheme) = (
            None,
            if config.tls.is_some() {
                "https"
            } else {
                "http"
            },
        );
        if let Some(address) = &arguments.web {
            let own_name = address.rsplit_once(':').map(|(host, _)| host.to_owned());
            let hosts = arguments.web_host.iter().cloned().chain(own_name).collect();
            web = Some(Web {
                listener: access.listen(address, "--web", &config).await?,
                hosts,
                playground: Arc::new(Sandbox),
            });
        }
        let server = Server::open(arguments.nats.locate(&arguments.store)?.open()?, config)?;
        say(format_args!("listening on {}", listener.local_addr()?));
        if let Some(web) = &web {
            say(format_args!(
                "dashboard on {scheme}://{}",
                web.listener.local_addr()?
            ));
        }
        let _dashboard = web.map(|web| web.start(&server)).transpose()?;
        server.serve(listener, stop).await?;
        Ok(0)
    })
}
