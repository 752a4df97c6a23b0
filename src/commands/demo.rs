//! `tenon demo`.

use std::io::ErrorKind;

use tenon_deploy::demo;
use tenon_deploy::scenario::Scenario;

use super::up::{self, LaunchFlags};
use crate::output::{Done, Format, say};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    launch: LaunchFlags,
}

const STORY: &str = "\
Two shops need a tax rule, and the one they are sent also brings a `Rate`, as each shop does.
Then a price formula with open names travels from hq to depot to courier, rebound on each.";

pub fn run(arguments: Arguments, format: Format) -> Done {
    let read = |wanted: &str| {
        demo::FILES
            .iter()
            .find(|(name, _)| *name == wanted)
            .map(|(_, text)| text.as_bytes().to_vec())
    };
    let read = |name: &str| read(name).ok_or_else(|| ErrorKind::NotFound.into());
    let scenario = Scenario::load(demo::SCENARIO, &read(demo::SCENARIO)?, &read)?;
    if format == Format::Text {
        say(STORY);
    }
    up::launch("the demo", &scenario, &arguments.launch, format)
}
