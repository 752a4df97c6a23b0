//! `tenon encode` writes a file's encoded component, and prints its digest.

use std::path::PathBuf;

use serde_json::json;

use crate::exit::{self, ExitStatus};
use crate::files;
use crate::output::{self, Format};

#[derive(clap::Args)]
pub struct Arguments {
    file: PathBuf,
    /// Where to write the encoding, which any command takes in place of the source
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn run(arguments: Arguments, format: Format) -> anyhow::Result<ExitStatus> {
    let component = files::component(&arguments.file)?;
    let bytes = component.as_bytes();
    if let Some(path) = &arguments.output {
        files::write(path, bytes)?;
    }

    let digest = component.digest().to_string();
    match format {
        Format::Text => output::say(digest),
        Format::Json => output::json(&json!({"digest": digest, "size": bytes.len()})),
    }
    Ok(exit::SUCCESS)
}
