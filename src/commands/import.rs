//! `tenon import`.

use std::fs::File;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, bail};
use serde_json::json;
use tenon_registry::gate::Gate;
use tenon_registry::machine::{Contents, Limits, Registry};
use tenon_registry::store::{Store, archive};

use crate::files;
use crate::flags::RegistryFlags;
use crate::output::{self, Done, Format, say};
use crate::stores::{Location, NatsFlags};

/// Long enough for the lease of a registry that has died to run out.
const PATIENCE: Duration = Duration::from_secs(10);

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

pub fn run(
    Arguments {
        file,
        store,
        registry,
        nats,
    }: Arguments,
    format: Format,
) -> Done {
    let name = files::name(&file);
    let file = File::open(&file).with_context(|| format!("cannot read {name}"))?;
    let imported = match store
        .as_deref()
        .map(|store| nats.locate(store))
        .transpose()?
    {
        // If the file cannot be read to its end, the registry refuses it as cut short.
        None => registry.call(async |client| {
            Ok(client
                .import(archive::pieces(file).map_while(Result::ok))
                .await?)
        }),
        Some(Location::Memory) => {
            bail!("a memory store is inside its registry; name that with --registry")
        }
        Some(location) => fill(location, file),
    };
    let records = imported.with_context(|| format!("cannot import {name}"))?;
    match format {
        Format::Text => say(format_args!("imported {records} records from {name}")),
        Format::Json => output::json(&json!({"records": records})),
    }
    Ok(0)
}

fn fill(location: Location<'_>, file: File) -> anyhow::Result<u64> {
    let contents = Contents::check(archive::read(file)?, &Gate::default())?;
    let mut registry = Registry::open(lead(location.open()?)?, Limits::default(), Duration::ZERO)?;
    let restored = registry.restore(contents);
    registry.store().give_up_lead();
    Ok(restored?)
}

fn lead(mut store: Box<dyn Store>) -> anyhow::Result<Box<dyn Store>> {
    let began = Instant::now();
    loop {
        match store.take_lead() {
            Ok(()) => return Ok(store),
            Err(error) if error.is_transient() && began.elapsed() < PATIENCE => {
                std::thread::sleep(Duration::from_millis(100))
            }
            Err(error) => return Err(error.into()),
        }
    }
}
