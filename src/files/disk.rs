//! Gives the language the libraries that a file imports.

use std::fs::File;
use std::path::Path;

use tenon_lang::imports::Loader;

use super::read::read_to_limit;

/// Takes names to be paths from a folder.
pub struct Disk<'a>(&'a Path);

impl<'a> Disk<'a> {
    /// For sources that are named by their paths from the working folder.
    pub fn here() -> Self {
        Disk(Path::new(""))
    }

    pub fn under(folder: &'a Path) -> Self {
        Disk(folder)
    }
}

impl Loader for Disk<'_> {
    fn read(&mut self, name: &str) -> Result<Vec<u8>, String> {
        let path = self.0.join(name);
        let metadata = path.metadata().map_err(|error| error.to_string())?;

        // A pipe or a terminal could keep the command waiting for ever.
        if !metadata.is_file() {
            return Err("it is not a regular file".to_owned());
        }
        let bytes = File::open(path).and_then(read_to_limit);
        bytes.map_err(|error| error.to_string())
    }

    fn identity(&mut self, name: &str) -> String {
        let path = self.0.join(name);
        path.canonicalize().unwrap_or(path).display().to_string()
    }
}
