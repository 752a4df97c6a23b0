//! The logs on standard error.

use tenon_explain::terminal::Palette;
use tracing_subscriber::EnvFilter;

use crate::output;

/// What is logged unless `RUST_LOG` says otherwise.
const DEFAULT_FILTER: &str = "warn,tenon=info";

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum LogFormat {
    Text,
    Json,
}

pub fn start(format: LogFormat) {
    let filter =
        EnvFilter::try_from_default_env().unwrap_or_else(|_| EnvFilter::new(DEFAULT_FILTER));
    let logs = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(std::io::stderr)
        // A failure to write would be reported on the same stream, with a macro that panics if it cannot.
        .log_internal_errors(false);

    match format {
        LogFormat::Text => logs
            .with_ansi(output::stderr_palette() == Palette::Coloured)
            .with_target(false)
            .init(),
        LogFormat::Json => logs.json().init(),
    }
}
