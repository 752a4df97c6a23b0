//! `tenon repl` evaluates expressions and declarations one by one.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use tenon_explain::repl::{Files, Flow, Prompt};
use tenon_lang::Component;

use crate::exit::{self, ExitStatus};
use crate::files;
use crate::flags::{JobFlags, OfferFlags};
use crate::line_editor::LineEditor;
use crate::output::{self, Format, Terminal};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    offers: OfferFlags,
    #[command(flatten)]
    job: JobFlags,
}

const GREETING: &str = concat!(
    "Tenon ",
    env!("CARGO_PKG_VERSION"),
    ". :help lists the commands, and Ctrl-D leaves."
);

pub fn run(arguments: Arguments) -> anyhow::Result<ExitStatus> {
    let runner = arguments.offers.load(arguments.job.settings().options())?;
    let interrupted = Arc::new(AtomicBool::new(false));
    let mut prompt = Prompt::new(runner, &Terminal, &Disk, &interrupted);

    let mut editor = LineEditor::new()?;
    if editor.is_interactive() {
        // For a person Ctrl-C ends one entry. It still ends a script as a whole.
        #[cfg(unix)]
        signal_hook::flag::register(signal_hook::consts::SIGINT, interrupted.clone())?;
        output::say(GREETING);
    }

    while let Some(entry) = editor.read_entry(&|entry| prompt.is_unfinished(entry))? {
        match prompt.enter(&entry) {
            Ok(Flow::Continue) => {}
            Ok(Flow::Quit) => break,
            Err(error) => {
                output::failure(&error, Format::Text);
            }
        }
    }
    Ok(exit::SUCCESS)
}

struct Disk;

impl Files for Disk {
    fn exists(&self, path: &str) -> bool {
        Path::new(path).is_file()
    }

    fn component(&self, path: &str) -> anyhow::Result<Component> {
        files::component(Path::new(path))
    }
}
