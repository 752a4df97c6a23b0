//! `tenon registry` serves components, queues, the catalog and journals, until it is told to stop.

use std::path::PathBuf;
use std::sync::Arc;

use tenon_proto::DEFAULT_ADDRESS;
use tenon_registry::machine::Limits;
use tenon_registry::serve::{Config, Server};
use tenon_web::Web;

use crate::access::AccessFlags;
use crate::exit::{self, ExitStatus};
use crate::playground::Sandbox;
use crate::stores::NatsFlags;
use crate::{output, process};

#[derive(clap::Args)]
pub struct Arguments {
    /// Where to listen; port 0 takes a free one
    #[arg(long, value_name = "ADDR", default_value = DEFAULT_ADDRESS)]
    listen: String,
    /// An SQLite file; `memory` for a store that ends with the process; or nats://A,B,C for a replicated one
    #[arg(long, value_name = "STORE", default_value = "tenon.db")]
    // The last one counts, so that a service's own flags can replace the store that its unit names.
    #[arg(overrides_with = "store")]
    store: PathBuf,
    /// Serve the dashboard and /metrics here
    #[arg(long, value_name = "ADDR")]
    web: Option<String>,
    /// A further host name that the dashboard answers to
    #[arg(long, value_name = "NAME", requires = "web")]
    web_host: Vec<String>,
    #[command(flatten)]
    access: AccessFlags,
    #[command(flatten)]
    nats: NatsFlags,

    /// The most entries in one job's journal
    #[arg(long, value_name = "N", help_heading = "Limits")]
    #[arg(default_value_t = Limits::default().journal)]
    max_journal: u64,
    /// The most components on one queue
    #[arg(long, value_name = "N", help_heading = "Limits")]
    #[arg(default_value_t = Limits::default().queue)]
    max_queue: u64,
    /// The most live jobs
    #[arg(long, value_name = "N", help_heading = "Limits")]
    #[arg(default_value_t = Limits::default().live_jobs)]
    max_jobs: u64,
    /// The most connections at once
    #[arg(long, value_name = "N", help_heading = "Limits")]
    #[arg(default_value_t = 10_000, value_parser = clap::value_parser!(u32).range(1..=10_000_000))]
    max_connections: u32,

    /// For the launcher
    #[arg(long, hide = true)]
    exit_with_stdin: bool,
    /// For the launcher: the temporary folder of the store
    #[arg(long, hide = true, requires = "exit_with_stdin")]
    remove_when_orphaned: Option<PathBuf>,
}

pub fn run(arguments: Arguments) -> anyhow::Result<ExitStatus> {
    if arguments.exit_with_stdin {
        process::exit_with_stdin(arguments.remove_when_orphaned.clone());
    }

    let config = Config {
        limits: Limits {
            journal: arguments.max_journal,
            queue: arguments.max_queue,
            live_jobs: arguments.max_jobs,
        },
        connections: arguments.max_connections as usize,
        tokens: arguments.access.tokens()?,
        tls: arguments.access.tls_identity()?,
    };
    process::block_on(serve(&arguments, config))?;
    Ok(exit::SUCCESS)
}

async fn serve(arguments: &Arguments, config: Config) -> anyhow::Result<()> {
    let stop = process::stop_signal()?;

    // The addresses are bound first, so that a registry that cannot listen leaves no new store behind.
    let access = &arguments.access;
    let listener = access
        .listen(&arguments.listen, "--listen", &config)
        .await?;
    let web = bind_dashboard(arguments, &config).await?;
    let scheme = if config.tls.is_some() {
        "https"
    } else {
        "http"
    };

    let store = arguments.nats.locate(&arguments.store)?.open()?;
    let server = Server::open(store, config)?;

    // Launchers and scripts learn from these lines which ports were taken, and that they may connect.
    output::say(format_args!("listening on {}", listener.local_addr()?));
    if let Some(web) = &web {
        let address = web.listener.local_addr()?;
        output::say(format_args!("dashboard on {scheme}://{address}"));
    }

    let _dashboard = web.map(|web| web.start(&server)).transpose()?;
    server.serve(listener, stop).await?;
    Ok(())
}

async fn bind_dashboard(arguments: &Arguments, config: &Config) -> anyhow::Result<Option<Web>> {
    let Some(address) = &arguments.web else {
        return Ok(None);
    };

    let mut hosts = arguments.web_host.clone();
    if let Some((own_host, _port)) = address.rsplit_once(':') {
        hosts.push(own_host.to_owned());
    }
    Ok(Some(Web {
        listener: arguments.access.listen(address, "--web", config).await?,
        hosts,
        playground: Arc::new(Sandbox),
    }))
}
