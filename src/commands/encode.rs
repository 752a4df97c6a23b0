//! `tenon encode`.

use std::path::PathBuf;

use serde_json::json;

use crate::files;
use crate::output::{self, Done, Format, say};

#[derive(clap::Args)]
pub struct Arguments {
    file: PathBuf,
    /// Where to write the encoding, which any command takes in place of the source
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn run(arguments: Arguments, format: Format) -> Done {
    let component = files::component(&arguments.file)?;
    if let Some(path) = &arguments.output {
        files::write(path, component.as_bytes())?;
    }
    match format {
        Format::Text => say(component.digest()),
        Format::Json => output::json(
            &json!({"digest": component.digest().to_string(), "size": component.as_bytes().len()}),
        ),
    }
    Ok(0)
}
