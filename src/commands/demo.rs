//! `tenon demo` plays the built-in scenario on real processes.

use std::io::{self, ErrorKind};

use tenon_deploy::demo;
use tenon_deploy::scenario::Scenario;

use crate::exit::ExitStatus;
use crate::launch::LaunchFlags;
use crate::output::{self, Format};
use crate::process;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    launch: LaunchFlags,
}

const STORY: &str = "\
Two shops need a tax rule, and the one they are sent also brings a `Rate`, as each shop does.
Then a price formula with open names travels from hq to depot to courier, rebound on each.";

pub fn run(arguments: Arguments, format: Format) -> anyhow::Result<ExitStatus> {
    let scenario = Scenario::load(demo::SCENARIO, &built_in(demo::SCENARIO)?, &built_in)?;
    if format == Format::Text {
        output::say(STORY);
    }
    process::block_on(arguments.launch.play("the demo", &scenario, format))
}

fn built_in(file: &str) -> io::Result<Vec<u8>> {
    match demo::FILES.iter().find(|(name, _)| *name == file) {
        Some((_, text)) => Ok(text.as_bytes().to_vec()),
        None => Err(ErrorKind::NotFound.into()),
    }
}
