//! The only place where the server touches the file system.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use tenon_lang::limits;

/// What all the paths of one file have in common.
pub fn identity(path: &str) -> String {
    let path = Path::new(path);
    let real = fs::canonicalize(path).ok().or_else(|| unsaved(path));
    real.as_deref().unwrap_or(path).display().to_string()
}

/// A new file is in the editor before it is on the disk, and must keep its identity when it is saved.
fn unsaved(path: &Path) -> Option<PathBuf> {
    let folder = fs::canonicalize(path.parent()?).ok()?;
    Some(folder.join(path.file_name()?))
}

/// Reads enough of a file to tell whether it is over the size limit.
pub fn read(path: &str) -> io::Result<Vec<u8>> {
    // A pipe could keep the server waiting for ever, and its own input holds the editor's messages.
    if !fs::metadata(path)?.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }

    let mut bytes = Vec::new();
    let most = limits::SIZE as u64 + 1;
    File::open(path)?.take(most).read_to_end(&mut bytes)?;
    Ok(bytes)
}
