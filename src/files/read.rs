//! Reads a file or standard input, in bounded memory.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, bail};
use tenon_lang::{Source, limits};

use super::paths::{is_standard_input, name};

/// Reads just enough of a file that is too large to tell that it is.
pub fn read_to_limit(file: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(limits::SIZE as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub fn read(path: &Path) -> anyhow::Result<Vec<u8>> {
    let bytes = if is_standard_input(path) {
        read_to_limit(io::stdin().lock())
    } else {
        File::open(path).and_then(read_to_limit)
    };
    bytes.with_context(|| format!("cannot read {}", name(path)))
}

/// A small text file, such as one of tokens.
pub fn read_text(path: &Path) -> anyhow::Result<String> {
    // The error of `Source` is not passed on, for it could quote a secret.
    let Ok(source) = Source::from_bytes(name(path), &read(path)?) else {
        bail!("{} is not a text file in UTF-8 or UTF-16", name(path));
    };
    Ok(source.text().to_owned())
}
