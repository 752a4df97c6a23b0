//! `tenon demo` plays the built-in scenario on real processes.

use tenon_deploy::demo;
use tenon_deploy::scenario::Scenario;
use tenon_lang::imports::{Loader, Supplied};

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
    let owned = |(name, text): &(&str, &str)| ((*name).to_owned(), (*text).to_owned());
    let mut files: Supplied = demo::FILES.iter().map(owned).collect();
    let text = files.read(demo::SCENARIO).map_err(anyhow::Error::msg)?;
    let scenario = Scenario::load(demo::SCENARIO, &text, &mut files)?;

    if format == Format::Text {
        output::say(STORY);
    }
    process::block_on(arguments.launch.play("the demo", &scenario, format))
}
