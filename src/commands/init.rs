//! `tenon init`.

use std::path::PathBuf;

use anyhow::{Context, bail};
use serde_json::json;
use tenon_deploy::demo;
use tenon_lang::text::one_line;

use crate::files;
use crate::output::{self, Done, Format, say};

#[derive(clap::Args)]
pub struct Arguments {
    /// It is made if it is not there. No file in it is overwritten
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

pub fn run(Arguments { folder }: Arguments, format: Format) -> Done {
    let paths: Vec<_> = demo::FILES
        .iter()
        .map(|(name, _)| folder.join(name))
        .collect();
    if let Some(taken) = paths.iter().find(|path| path.symlink_metadata().is_ok()) {
        bail!(
            "{} exists already, so nothing was written; choose another folder",
            taken.display()
        );
    }
    std::fs::create_dir_all(&folder)
        .with_context(|| format!("cannot make {}", folder.display()))?;
    paths
        .iter()
        .zip(demo::FILES)
        .try_for_each(|(path, (_, text))| files::write(path, text))?;
    match format {
        Format::Text => say(one_line(&format!(
            "wrote {} files; run them with `tenon up {}`",
            paths.len(),
            folder.join(demo::SCENARIO).display()
        ))),
        Format::Json => output::json(
            &json!({"files": paths.iter().map(|path| files::name(path)).collect::<Vec<_>>()}),
        ),
    }
    Ok(0)
}
