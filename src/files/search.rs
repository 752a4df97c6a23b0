//! Finds the files that a folder on the command line stands for. The order is by name, so it is the same
//! everywhere.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use walkdir::{DirEntry, WalkDir};

use super::load::is_library;

/// `paths`, with each folder replaced by the source files at any depth in it, except hidden ones.
pub fn find_sources(paths: &[PathBuf]) -> anyhow::Result<Vec<PathBuf>> {
    let mut sources = Vec::new();
    for path in paths {
        if !path.is_dir() {
            sources.push(path.clone());
            continue;
        }

        let entries = WalkDir::new(path).sort_by_file_name().into_iter();
        for entry in entries.filter_entry(|entry| !is_hidden(entry)) {
            let found = entry?.into_path();
            if is_file_of_kind(&found, "tn") {
                sources.push(found);
            }
        }
    }
    Ok(sources)
}

/// Like [`find_sources`], but a folder without one is an error: to check nothing is no success.
pub fn find_programs(paths: &[PathBuf]) -> anyhow::Result<Vec<PathBuf>> {
    let mut programs = Vec::new();
    for path in paths {
        let found = find_sources(std::slice::from_ref(path))?;
        if found.is_empty() {
            bail!("{} has no .tn file to check", path.display());
        }
        programs.extend(found);
    }
    Ok(programs)
}

/// The folder that the user has named is searched whatever it is called, `.` for one.
fn is_hidden(entry: &DirEntry) -> bool {
    entry.depth() > 0 && entry.file_name().to_string_lossy().starts_with('.')
}

/// `paths`, with each folder replaced by the components directly in it. `host` and libraries may lie among them,
/// and are left out.
pub fn find_offers(paths: &[PathBuf], host: &Path) -> anyhow::Result<Vec<PathBuf>> {
    let host = host.canonicalize().ok();
    let mut offers = Vec::new();
    for path in paths {
        if !path.is_dir() {
            offers.push(path.clone());
            continue;
        }

        let mut found =
            components_in(path).with_context(|| format!("cannot read {}", path.display()))?;
        found.retain(|file| file.canonicalize().ok() != host && !is_library(file));
        if found.is_empty() {
            bail!("{} has no .tn file to offer", path.display());
        }
        offers.extend(found);
    }
    Ok(offers)
}

fn components_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in std::fs::read_dir(folder)? {
        let path = entry?.path();
        if is_file_of_kind(&path, "tn") || is_file_of_kind(&path, "tnc") {
            found.push(path);
        }
    }
    found.sort();
    Ok(found)
}

fn is_file_of_kind(path: &Path, extension: &str) -> bool {
    path.extension() == Some(extension.as_ref()) && path.is_file()
}
