//! `tenon export`.

use std::io::{Seek, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use serde_json::json;
use tenon_nats::NatsStore;
use tenon_registry::store::archive;

use crate::files;
use crate::flags::RegistryFlags;
use crate::output::{self, Done, Format, say};
use crate::stores::{Location, NatsFlags};

#[derive(clap::Args)]
pub struct Arguments {
    /// The archive to write; an earlier one is replaced only by a complete one
    file: PathBuf,
    /// Read this SQLite file or nats:// store, instead of asking a running registry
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
    let cannot_write = || format!("cannot write {}", files::name(&file));
    if std::fs::File::open(&file).is_ok_and(archive::is_something_else) {
        bail!(
            "{} exists and is no archive, so it is not replaced; to export a store, name it with --store",
            files::name(&file)
        );
    }
    let folder = file
        .parent()
        .filter(|it| *it != Path::new(""))
        .unwrap_or(Path::new("."));
    let mut draft = tempfile::NamedTempFile::new_in(folder).with_context(cannot_write)?;
    match store
        .as_deref()
        .map(|store| nats.locate(store))
        .transpose()?
    {
        None => registry.call(async |client| {
            client
                .export(|piece| draft.write_all(piece).with_context(cannot_write))
                .await
        })?,
        Some(Location::Memory) => {
            bail!("a memory store is inside its registry; name that with --registry")
        }
        Some(Location::File(path)) if !path.exists() => {
            bail!("there is no store {}", files::name(path))
        }
        Some(Location::Nats(options)) => {
            let mut store = NatsStore::new(*options)?;
            store.catch_up()?;
            archive::write(&mut store, &mut draft).with_context(cannot_write)?;
        }
        Some(location) => {
            archive::write(location.open()?.as_mut(), &mut draft).with_context(cannot_write)?
        }
    }
    let bytes = draft.stream_position()?;
    draft.rewind()?;
    archive::verify(&mut draft).with_context(cannot_write)?;
    draft.as_file().sync_all().with_context(cannot_write)?;
    draft.persist(&file).with_context(cannot_write)?;
    match format {
        Format::Text => say(format_args!(
            "exported {bytes} bytes to {}",
            files::name(&file)
        )),
        Format::Json => output::json(&json!({"bytes": bytes})),
    }
    Ok(0)
}
