//! `tenon fmt`.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Context;
use serde_json::json;
use tenon_lang::text::one_line;
use tenon_lang::{Source, editor};

use crate::files::{self, StaticErrors};
use crate::output::{self, Done, Format, say};

#[derive(clap::Args)]
pub struct Arguments {
    /// Files, or folders to search for .tn files; `-` formats standard input to standard output
    #[arg(default_value = ".")]
    paths: Vec<PathBuf>,
    /// Change nothing; the exit status is 1 if a file would change
    #[arg(long)]
    check: bool,
}

fn sources(paths: &[PathBuf]) -> anyhow::Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for path in paths {
        if !path.is_dir() {
            found.push(path.clone());
            continue;
        }
        let is_visible = |entry: &walkdir::DirEntry| {
            entry.depth() == 0 || !entry.file_name().to_string_lossy().starts_with('.')
        };
        for entry in walkdir::WalkDir::new(path)
            .sort_by_file_name()
            .into_iter()
            .filter_entry(is_visible)
        {
            let path = entry?.into_path();
            found.extend(
                (path.extension().is_some_and(|it| it == "tn") && path.is_file()).then_some(path),
            );
        }
    }
    Ok(found)
}

/// The file is never left half written.
fn replace(path: &Path, text: &str) -> std::io::Result<()> {
    let path = path.canonicalize()?;
    let permissions = std::fs::OpenOptions::new()
        .write(true)
        .open(&path)?
        .metadata()?
        .permissions();
    let mut draft = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(&path))?;
    draft.write_all(text.as_bytes())?;
    draft.as_file().set_permissions(permissions)?;
    draft
        .persist(path)
        .map(drop)
        .map_err(|failure| failure.error)
}

pub fn run(Arguments { paths, check }: Arguments, format: Format) -> Done {
    let (mut changed, mut errors) = (Vec::new(), Vec::new());
    for path in sources(&paths)? {
        let (name, bytes) = (files::name(&path), files::read(&path)?);
        match Source::from_bytes(&name, &bytes)
            .and_then(|source| Ok((editor::format(&source)?, source)))
        {
            Err(error) => errors.push(error),
            Ok((text, _)) if files::is_standard_input(&path) && !check => say(text.trim_end()),
            Ok((text, source)) if text == source.text() => {}
            Ok((text, _)) => {
                if !check {
                    let text = if bytes.contains(&b'\r') {
                        text.replace('\n', "\r\n")
                    } else {
                        text
                    };
                    replace(&path, &text).with_context(|| format!("cannot write {name}"))?;
                }
                if format == Format::Text {
                    say(one_line(&format!(
                        "{} {name}",
                        if check { "would format" } else { "formatted" }
                    )));
                }
                changed.push(name);
            }
        }
    }
    if !errors.is_empty() {
        return Err(StaticErrors(errors).into());
    }
    if format == Format::Json && (check || !paths.iter().any(|path| files::is_standard_input(path)))
    {
        output::json(&json!({"changed": changed}));
    }
    Ok(u8::from(check && !changed.is_empty()))
}
