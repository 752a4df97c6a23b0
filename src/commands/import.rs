//! `tenon import` fills a new store or an empty registry from an archive.

use std::path::PathBuf;

use serde_json::json;

use crate::archives::Import;
use crate::exit::{self, ExitStatus};
use crate::files;
use crate::flags::RegistryFlags;
use crate::output::{self, Format};
use crate::stores::NatsFlags;

#[derive(clap::Args)]
pub struct Arguments {
    /// An archive from `tenon export`
    file: PathBuf,
    /// Fill this new SQLite file or nats:// store, instead of a running registry that is empty
    #[arg(long, value_name = "STORE")]
    store: Option<PathBuf>,
    #[command(flatten)]
    registry: RegistryFlags,
    #[command(flatten)]
    nats: NatsFlags,
}

pub fn run(arguments: Arguments, format: Format) -> anyhow::Result<ExitStatus> {
    let import = Import::open(&arguments.file)?;
    let records = match &arguments.store {
        Some(store) => import.fill_store(arguments.nats.locate(store)?)?,
        None => import.fill_registry(&arguments.registry)?,
    };

    let name = files::name(&arguments.file);
    match format {
        Format::Text => output::say_escaped(&format!("imported {records} records from {name}")),
        Format::Json => output::json(&json!({"records": records})),
    }
    Ok(exit::SUCCESS)
}
