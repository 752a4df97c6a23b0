//! `tenon fmt` sets the spaces and indentation of source files.

use std::path::PathBuf;

use serde_json::json;
use tenon_explain::errors::StaticErrors;
use tenon_lang::{Source, StaticError, editor};

use crate::exit::{self, ExitStatus};
use crate::files;
use crate::output::{self, Format};

#[derive(clap::Args)]
pub struct Arguments {
    /// Files, or folders to search for .tn files; `-` formats standard input to standard output
    #[arg(default_value = ".")]
    paths: Vec<PathBuf>,
    /// Change nothing; the exit status is 1 if a file would change
    #[arg(long)]
    check: bool,
}

pub fn run(arguments: Arguments, format: Format) -> anyhow::Result<ExitStatus> {
    let Arguments { paths, check } = arguments;
    let mut changed = Vec::new();
    let mut errors = Vec::new();
    let mut has_printed_source = false;
    for path in files::find_sources(&paths)? {
        let name = files::name(&path);
        let bytes = files::read(&path)?;
        let formatted = match Formatted::of(&name, &bytes) {
            Ok(formatted) => formatted,
            Err(error) => {
                errors.push(error);
                continue;
            }
        };

        if files::is_standard_input(&path) && !check {
            output::source(&files::with_line_ends_of(&bytes, &formatted.text));
            has_printed_source = true;
        } else if formatted.is_changed {
            if !check {
                files::rewrite(&path, &bytes, &formatted.text)?;
            }
            if format == Format::Text {
                let verb = if check { "would format" } else { "formatted" };
                output::say_escaped(&format!("{verb} {name}"));
            }
            changed.push(name);
        }
    }

    if !errors.is_empty() {
        return Err(StaticErrors(errors).into());
    }
    // JSON after a formatted source would become a part of it.
    if format == Format::Json && !has_printed_source {
        output::json(&json!({"changed": changed}));
    }
    if check && !changed.is_empty() {
        return Ok(exit::FAILED);
    }
    Ok(exit::SUCCESS)
}

struct Formatted {
    text: String,
    is_changed: bool,
}

impl Formatted {
    fn of(name: &str, bytes: &[u8]) -> Result<Formatted, StaticError> {
        let source = Source::from_bytes(name, bytes)?;
        let text = editor::format(&source)?;
        let is_changed = text != source.text();
        Ok(Formatted { text, is_changed })
    }
}
