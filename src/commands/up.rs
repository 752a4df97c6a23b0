//! `tenon up` plays a scenario on real processes.

use std::path::PathBuf;

use crate::exit::ExitStatus;
use crate::launch::LaunchFlags;
use crate::output::Format;
use crate::{files, process};

#[derive(clap::Args)]
pub struct Arguments {
    /// A TOML file, or a folder that has a scenario.toml
    scenario: PathBuf,
    #[command(flatten)]
    launch: LaunchFlags,
}

pub fn run(arguments: Arguments, format: Format) -> anyhow::Result<ExitStatus> {
    let scenario = files::scenario(&arguments.scenario)?;
    let title = files::name(&arguments.scenario);
    process::block_on(arguments.launch.play(&title, &scenario, format))
}
