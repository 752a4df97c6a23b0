//! The files of a store, and the room that is left for them.

use std::fs::File;
use std::path::{Path, PathBuf};

/// The size of SQLite's pages.
pub(super) const PAGE: u64 = 4_096;
/// The reserve's size on a disk with room to spare. It holds a full log, and a largest component.
const RESERVE: u64 = 32 << 20;
/// The most pages that gather in the log. Digests scatter writes over many pages, and a long log lets several
/// writes to one page reach the file as one.
const LOG_PAGES: u64 = 3_000;

/// A file beside the store, which is `path` itself, or where that links to.
pub(super) fn companion(path: &Path, suffix: &str) -> PathBuf {
    let real = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let mut name = real.into_os_string();
    name.push(suffix);
    name.into()
}

/// An empty file counts as none, since merely opening a store leaves an empty log.
pub(super) fn has_content(path: &Path) -> bool {
    path.metadata().is_ok_and(|metadata| metadata.len() > 0)
}

/// A file that only takes up room, and is removed when that room is needed: even to delete records, SQLite
/// must first write.
pub(super) struct Reserve {
    path: PathBuf,
    size: u64,
    is_held: bool,
}

impl Reserve {
    /// It starts released, so that a store can be opened on a full disk.
    pub fn beside(store: &Path) -> Reserve {
        let mut reserve = Reserve {
            path: companion(store, "-reserve"),
            size: 0,
            is_held: false,
        };
        reserve.release();

        // A small disk gives up only a part of itself.
        let capacity = system::capacity(store).unwrap_or(u64::MAX);
        reserve.size = RESERVE.min(capacity / 8).min(file_size_limit() / 2);
        reserve
    }

    /// How long the log may grow, if the reserve is to have room for copying it into the file.
    pub fn log_pages(&self) -> u64 {
        LOG_PAGES.min(self.size / 2 / PAGE)
    }

    pub fn release(&mut self) {
        // If it cannot be removed, the write that needed the room will say so.
        let _ = std::fs::remove_file(&self.path);
        self.is_held = false;
    }

    /// Takes its room, or as much of it as there is.
    pub fn hold(&mut self) {
        if self.is_held {
            return;
        }
        let size = self
            .size
            .min(free_bytes(self.path.parent().unwrap_or(&self.path)));
        let made = File::create(&self.path).and_then(|file| system::allocate(&file, size));
        if let Err(error) = made {
            tracing::debug!("no room is kept back in {}: {error}", self.path.display());
        }
        self.is_held = true;
    }
}

impl Drop for Reserve {
    fn drop(&mut self) {
        self.release();
    }
}

/// What is left on the disk of `path`, or a great deal if there is no telling.
pub(super) fn free_bytes(path: &Path) -> u64 {
    system::free_bytes(path).unwrap_or(u64::MAX)
}

/// The largest file that this process may write.
pub(super) fn file_size_limit() -> u64 {
    system::file_size_limit().unwrap_or(u64::MAX)
}

pub(super) use system::share;

#[cfg(any(target_os = "linux", target_os = "macos"))]
mod system {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    use rustix::fs::{FallocateFlags, FlockOperation};
    use rustix::io::Errno;
    use rustix::process::Resource;

    pub fn capacity(path: &Path) -> Option<u64> {
        let disk = rustix::fs::statvfs(path).ok()?;
        Some(disk.f_blocks.saturating_mul(disk.f_frsize))
    }

    pub fn free_bytes(path: &Path) -> Option<u64> {
        let disk = rustix::fs::statvfs(path).ok()?;
        Some(disk.f_bavail.saturating_mul(disk.f_frsize))
    }

    pub fn file_size_limit() -> Option<u64> {
        rustix::process::getrlimit(Resource::Fsize).current
    }

    pub fn allocate(file: &File, size: u64) -> io::Result<()> {
        Ok(rustix::fs::fallocate(
            file,
            FallocateFlags::empty(),
            0,
            size,
        )?)
    }

    /// Takes a reader's lock of the kind that SQLite heeds, and says false if a writer has the file.
    pub fn share(file: &File) -> bool {
        let locked = rustix::fs::fcntl_lock(file, FlockOperation::NonBlockingLockShared);
        !matches!(locked, Err(Errno::AGAIN | Errno::ACCESS))
    }
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
mod system {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    pub fn capacity(_: &Path) -> Option<u64> {
        None
    }

    pub fn free_bytes(_: &Path) -> Option<u64> {
        None
    }

    pub fn file_size_limit() -> Option<u64> {
        None
    }

    pub fn allocate(file: &File, size: u64) -> io::Result<()> {
        file.set_len(size)
    }

    pub fn share(file: &File) -> bool {
        !matches!(
            file.try_lock_shared(),
            Err(std::fs::TryLockError::WouldBlock)
        )
    }
}
