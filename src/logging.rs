//! The logs on standard error. They quote peers and users, so all their fields are escaped here.

use std::fmt;
use std::io::{self, Write};

use tenon_explain::terminal::{Palette, printable_json};
use tenon_lang::text::one_line;
use tracing::field::Field;
use tracing_subscriber::EnvFilter;
use tracing_subscriber::field::MakeExt;
use tracing_subscriber::fmt::format::{Writer, debug_fn};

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
        // A failure to write would be reported on the same stream, with a macro that panics if it cannot.
        .log_internal_errors(false);

    match format {
        LogFormat::Text => logs
            .with_ansi(output::stderr_palette() == Palette::Coloured)
            .with_target(false)
            .fmt_fields(debug_fn(write_field).delimited(" "))
            .with_writer(io::stderr)
            .init(),
        LogFormat::Json => logs.json().with_writer(|| JsonLog).init(),
    }
}

fn write_field(out: &mut Writer<'_>, field: &Field, value: &dyn fmt::Debug) -> fmt::Result {
    if field.name() != "message" {
        write!(out, "{field}=")?;
    }
    out.write_str(&one_line(&format!("{value:?}")))
}

/// Standard error, for JSON. Each write is a whole record.
struct JsonLog;

impl Write for JsonLog {
    fn write(&mut self, record: &[u8]) -> io::Result<usize> {
        let json = printable_json(String::from_utf8_lossy(record).into_owned());
        io::stderr().write_all(json.as_bytes())?;
        Ok(record.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stderr().flush()
    }
}
