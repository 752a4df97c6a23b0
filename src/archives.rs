//! Moves archives between files on one side, and running registries or stores on the other.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, bail};
use tempfile::NamedTempFile;
use tenon_nats::NatsStore;
use tenon_registry::gate::Gate;
use tenon_registry::machine::{Contents, Limits, Registry};
use tenon_registry::store::{MissingLog, SqliteStore, Store, archive};

use crate::files;
use crate::flags::RegistryFlags;
use crate::stores::Location;

/// How long an import tries to become a store's leader: enough for the lease of a registry that has died to run
/// out.
const LEAD_TIMEOUT: Duration = Duration::from_secs(10);
const LEAD_RETRY_DELAY: Duration = Duration::from_millis(100);

const MEMORY_IS_OUT_OF_REACH: &str =
    "a memory store is inside its registry; name that with --registry";

/// An archive that is being written. It takes the place of an earlier one only once it is complete and on disk.
pub struct Export<'a> {
    target: &'a Path,
    draft: NamedTempFile,
}

impl<'a> Export<'a> {
    pub fn begin(target: &'a Path) -> anyhow::Result<Self> {
        // `tenon export tenon.db` is an easy slip, and must not destroy the store.
        if File::open(target).is_ok_and(archive::is_something_else) {
            bail!(
                "{} exists and is no archive, so it is not replaced; \
                 to export a store, name it with --store",
                files::name(target)
            );
        }

        // A rename cannot cross file systems, so the draft lies beside its target.
        let draft = NamedTempFile::new_in(files::folder_of(target));
        let draft = draft.with_context(|| cannot_write(target))?;
        Ok(Export { target, draft })
    }

    pub fn read_registry(&mut self, registry: &RegistryFlags) -> anyhow::Result<()> {
        let Export { target, draft } = self;
        let write = |piece: &[u8]| draft.write_all(piece).with_context(|| cannot_write(target));
        registry.call(async |client| client.export(write).await)
    }

    pub fn read_store(
        &mut self,
        location: Location<'_>,
        missing_log: MissingLog,
    ) -> anyhow::Result<()> {
        let mut store: Box<dyn Store> = match location {
            Location::Memory => bail!(MEMORY_IS_OUT_OF_REACH),
            Location::File(path) if !path.exists() => {
                bail!("there is no store {}", files::name(path))
            }
            Location::File(path) => Box::new(SqliteStore::open_to_read(path, missing_log)?),
            // It is read without taking the lead, so that a registry can go on serving from it.
            Location::Nats(options) => {
                let mut store = NatsStore::new(*options)?;
                store.catch_up()?;
                Box::new(store)
            }
        };
        archive::write(store.as_mut(), &mut self.draft).with_context(|| cannot_write(self.target))
    }

    /// Gives the size of the archive, in bytes.
    pub fn finish(self) -> anyhow::Result<u64> {
        let target = self.target;

        // A registry that was started in the wrong folder is empty, and must not cost its owner the backup.
        let has_content = |path| File::open(path).and_then(archive::has_content);
        if matches!(has_content(self.draft.path()), Ok(false))
            && matches!(has_content(target), Ok(true))
        {
            bail!(
                "there is nothing to export, so {} is not replaced; if that is right, remove it first",
                files::name(target)
            );
        }
        self.verify_and_keep().with_context(|| cannot_write(target))
    }

    fn verify_and_keep(mut self) -> io::Result<u64> {
        let size = self.draft.stream_position()?;
        self.draft.rewind()?;
        archive::verify(&mut self.draft)?;

        self.draft.as_file().sync_all()?;
        self.draft.persist(self.target)?;
        // Not every system can sync a folder, and the archive is whole either way.
        let _ = File::open(files::folder_of(self.target)).and_then(|folder| folder.sync_all());
        Ok(size)
    }
}

fn cannot_write(target: &Path) -> String {
    format!("cannot write {}", files::name(target))
}

/// An archive that is open for reading. Each way to restore it gives the number of its records.
pub struct Import {
    name: String,
    file: File,
}

impl Import {
    pub fn open(path: &Path) -> anyhow::Result<Import> {
        let name = files::name(path);
        let file = File::open(path).with_context(|| format!("cannot read {name}"))?;
        Ok(Import { name, file })
    }

    pub fn fill_registry(self, registry: &RegistryFlags) -> anyhow::Result<u64> {
        // If the file cannot be read to its end, the registry refuses it as cut short.
        let pieces = archive::pieces(self.file).map_while(Result::ok);
        registry
            .call(async |client| Ok(client.import(pieces).await?))
            .with_context(|| format!("cannot import {}", self.name))
    }

    pub fn fill_store(self, location: Location<'_>) -> anyhow::Result<u64> {
        if matches!(location, Location::Memory) {
            bail!(MEMORY_IS_OUT_OF_REACH);
        }
        restore(self.file, location).with_context(|| format!("cannot import {}", self.name))
    }
}

fn restore(file: File, location: Location<'_>) -> anyhow::Result<u64> {
    // The archive is checked first, so that a bad one leaves no new store behind.
    let contents = Contents::check(archive::read(file)?, &Gate::default())?;

    let mut store = location.open()?;
    wait_for_lead(store.as_mut())?;
    let mut registry = Registry::open(store, Limits::default(), Duration::ZERO)?;
    let restored = registry.restore(contents);

    // Whatever has come of it, the next registry need not wait for a lease to run out.
    registry.store().give_up_lead();
    Ok(restored?)
}

fn wait_for_lead(store: &mut dyn Store) -> anyhow::Result<()> {
    let start = Instant::now();
    while let Err(error) = store.take_lead() {
        if !error.is_transient() || start.elapsed() >= LEAD_TIMEOUT {
            return Err(error.into());
        }
        std::thread::sleep(LEAD_RETRY_DELAY);
    }
    Ok(())
}
