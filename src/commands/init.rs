//! `tenon init` writes the demo's files into a folder.

use std::path::PathBuf;

use serde_json::json;
use tenon_deploy::demo;

use crate::exit::{self, ExitStatus};
use crate::files;
use crate::output::{self, Format};

#[derive(clap::Args)]
pub struct Arguments {
    /// It is made if it is not there. No file in it is overwritten
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

pub fn run(arguments: Arguments, format: Format) -> anyhow::Result<ExitStatus> {
    let paths = files::write_all_new(&arguments.folder, demo::FILES)?;

    match format {
        Format::Text => output::say_escaped(&format!(
            "wrote {} files; run them with `tenon up {}`",
            paths.len(),
            arguments.folder.join(demo::SCENARIO).display()
        )),
        Format::Json => {
            let names: Vec<_> = paths.iter().map(|path| files::name(path)).collect();
            output::json(&json!({"files": names}));
        }
    }
    Ok(exit::SUCCESS)
}
