//! `tenon export` writes all that a registry stores to one archive.

use std::path::PathBuf;

use serde_json::json;
use tenon_registry::store::MissingLog;

use crate::archives::Export;
use crate::exit::{self, ExitStatus};
use crate::files;
use crate::flags::RegistryFlags;
use crate::output::{self, Format};
use crate::stores::NatsFlags;

#[derive(clap::Args)]
pub struct Arguments {
    /// The archive to write; an earlier one is replaced only by a complete one
    file: PathBuf,
    /// Read this SQLite file or nats:// store, instead of asking a running registry
    #[arg(long, value_name = "STORE")]
    store: Option<PathBuf>,
    /// Export an SQLite file although its -wal file is lost, and its latest commits with that
    #[arg(long, requires = "store")]
    salvage: bool,
    #[command(flatten)]
    registry: RegistryFlags,
    #[command(flatten)]
    nats: NatsFlags,
}

pub fn run(arguments: Arguments, format: Format) -> anyhow::Result<ExitStatus> {
    let missing_log = if arguments.salvage {
        MissingLog::Salvage
    } else {
        MissingLog::Refuse
    };

    let mut export = Export::begin(&arguments.file)?;
    match &arguments.store {
        Some(store) => export.read_store(arguments.nats.locate(store)?, missing_log)?,
        None => export.read_registry(&arguments.registry)?,
    }
    let bytes = export.finish()?;

    let name = files::name(&arguments.file);
    match format {
        Format::Text => output::say_escaped(&format!("exported {bytes} bytes to {name}")),
        Format::Json => output::json(&json!({"bytes": bytes})),
    }
    Ok(exit::SUCCESS)
}
