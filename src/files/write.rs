//! Writes the files that commands make or change.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use tempfile::NamedTempFile;
use tenon_explain::experiment::Example;

use super::paths::{folder_of, name};

pub fn write(path: &Path, contents: impl AsRef<[u8]>) -> anyhow::Result<()> {
    fs::write(path, contents).with_context(|| format!("cannot write {}", path.display()))
}

fn make_folder(folder: &Path) -> anyhow::Result<()> {
    fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))
}

/// Writes each text under its name into `folder`, or none if a name is taken. Gives the paths.
pub fn write_all_new(folder: &Path, files: &[(&str, &str)]) -> anyhow::Result<Vec<PathBuf>> {
    let paths: Vec<_> = files.iter().map(|(name, _)| folder.join(name)).collect();

    // A link that leads nowhere counts too, since a write would follow it.
    if let Some(taken) = paths.iter().find(|path| path.symlink_metadata().is_ok()) {
        let taken = taken.display();
        bail!("{taken} exists already, so nothing was written; choose another folder");
    }

    make_folder(folder)?;
    for (path, (_, text)) in paths.iter().zip(files) {
        write(path, text)?;
    }
    Ok(paths)
}

/// Writes an example's files into a folder of their own in `parent`. Gives their names.
pub fn write_example(parent: &Path, example: &Example) -> anyhow::Result<Vec<String>> {
    let folder = parent.join(example.kind);
    make_folder(&folder)?;

    let mut names = Vec::new();
    for file in &example.files {
        let path = folder.join(&file.name);
        write(&path, &file.text)?;
        names.push(name(&path));
    }
    Ok(names)
}

/// Puts `text` in the place of a file that held `old`, with the same kind of line ends.
pub fn rewrite(path: &Path, old: &[u8], text: &str) -> anyhow::Result<()> {
    replace(path, &with_line_ends_of(old, text))
        .with_context(|| format!("cannot write {}", name(path)))
}

/// `text`, which has line feeds, with the kind of line ends that `old` has.
pub fn with_line_ends_of(old: &[u8], text: &str) -> String {
    if old.contains(&b'\r') {
        text.replace('\n', "\r\n")
    } else {
        text.to_owned()
    }
}

/// A complete new file is renamed over the old one, so that it is never left half written.
fn replace(path: &Path, text: &str) -> io::Result<()> {
    // A rename would replace a link rather than its target, and would not stop at a read-only file.
    let path = path.canonicalize()?;
    let old = OpenOptions::new().write(true).open(&path)?;
    let permissions = old.metadata()?.permissions();
    drop(old);

    let mut draft = NamedTempFile::new_in(folder_of(&path))?;
    draft.write_all(text.as_bytes())?;
    draft.as_file().set_permissions(permissions)?;
    draft.persist(path)?;
    Ok(())
}
