//! What a process needs around its work: a runtime, logs, and a way to be told to stop.

use std::io::Read;
use std::path::PathBuf;

use anyhow::Context;
use tracing_subscriber::EnvFilter;

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum LogFormat {
    Text,
    Json,
}

pub fn start_logging(format: LogFormat) {
    let filter =
        EnvFilter::try_from_default_env().unwrap_or_else(|_| EnvFilter::new("warn,tenon=info"));
    let logs = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(std::io::stderr)
        .log_internal_errors(false);
    match format {
        LogFormat::Text => logs
            .with_ansi(crate::output::stderr_has_colour())
            .with_target(false)
            .init(),
        LogFormat::Json => logs.json().init(),
    }
}

/// One thread serves all connections: to hand a message to another thread takes longer than to handle it.
pub fn block_on<T>(work: impl Future<Output = anyhow::Result<T>>) -> anyhow::Result<T> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .context("cannot start")?;
    let result = runtime.block_on(work);
    runtime.shutdown_background();
    result
}

/// Completes on Ctrl-C or SIGTERM. From this call on, neither kills the process.
pub fn stop_signal() -> anyhow::Result<impl Future<Output = ()>> {
    #[cfg(unix)]
    {
        use tokio::signal::unix::{SignalKind, signal};
        let (mut interrupt, mut terminate) = (
            signal(SignalKind::interrupt())?,
            signal(SignalKind::terminate())?,
        );
        Ok(async move {
            tokio::select! {
                _ = interrupt.recv() => {}
                _ = terminate.recv() => {}
            }
        })
    }
    #[cfg(not(unix))]
    Ok(async { _ = tokio::signal::ctrl_c().await })
}

/// Ends the process as soon as its standard input closes, which is how it learns that its launcher is gone.
pub fn exit_with_stdin(leftovers: Option<PathBuf>) {
    std::thread::spawn(move || {
        while std::io::stdin()
            .read(&mut [0; 64])
            .is_ok_and(|length| length > 0)
        {}
        if let Some(folder) = leftovers {
            for file in ["tenon.db", "tenon.db-wal"] {
                let _ = std::fs::remove_file(folder.join(file));
            }
            let _ = std::fs::remove_dir(folder);
        }
        std::process::exit(0);
    });
}
