//! `tenon check` prints each file's type, and the errors of those that have none.

use std::path::PathBuf;

use serde_json::json;
use tenon_explain::errors::StaticErrors;

use crate::exit::{self, ExitStatus};
use crate::files;
use crate::output::{self, Format};

#[derive(clap::Args)]
pub struct Arguments {
    /// Programs, libraries, encoded components, or folders to search for .tn files; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
}

pub fn run(arguments: Arguments, format: Format) -> anyhow::Result<ExitStatus> {
    let mut checked = Vec::new();
    let mut errors = Vec::new();
    for path in &files::find_programs(&arguments.files)? {
        let name = files::name(path);
        match files::examine(path)? {
            Ok(found) => match format {
                Format::Text => output::say_all(found.lines(&name)?),
                Format::Json => checked.push(found.to_json(&name)?),
            },
            Err(error) => errors.push(error),
        }
    }

    if errors.is_empty() {
        if format == Format::Json {
            output::json(&json!({"outcome": "checked", "files": checked}));
        }
        return Ok(exit::SUCCESS);
    }

    let errors = StaticErrors(errors);
    if format == Format::Text {
        return Err(errors.into());
    }
    // The files that did check are in the same object as the errors.
    let mut report = errors.to_json();
    report["files"] = checked.into();
    output::json(&report);
    Ok(exit::STATIC_ERROR)
}
