//! `tenon repl` evaluates expressions and declarations one by one.

use std::cell::RefCell;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use tenon_explain::errors::StaticErrors;
use tenon_explain::repl::{Files, Flow, Prompt};
use tenon_lang::diagnostic::Warnings;
use tenon_lang::imports::Loader;
use tenon_lang::{Component, Source};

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
    // The editor asks it for completions while it reads, and the entry then changes it.
    let prompt = RefCell::new(Prompt::new(runner, &Terminal, &WorkingFolder, &interrupted));

    let complete = |entry: &str, cursor| prompt.borrow().complete(entry, cursor);
    let mut editor = LineEditor::new(&complete)?;
    if editor.is_interactive() {
        // For a person Ctrl-C ends one entry. It still ends a script as a whole.
        #[cfg(unix)]
        signal_hook::flag::register(signal_hook::consts::SIGINT, interrupted.clone())?;
        output::say(GREETING);
    }

    while let Some(entry) = editor.read_entry(&|entry| prompt.borrow().is_unfinished(entry))? {
        match prompt.borrow_mut().enter(&entry) {
            Ok(Flow::Continue) => {}
            Ok(Flow::Quit) => break,
            Err(error) => {
                output::failure(&error, Format::Text);
            }
        }
    }
    Ok(exit::SUCCESS)
}

struct WorkingFolder;

impl Files for WorkingFolder {
    fn exists(&self, path: &str) -> bool {
        Path::new(path).is_file()
    }

    fn source(&self, path: &str) -> anyhow::Result<Source> {
        // As a file, so that `-` does not mean the input that the entries come from.
        let bytes = self.loader().read(path);
        let bytes = bytes.map_err(|why| anyhow::anyhow!("cannot read {path}: {why}"))?;
        Ok(Source::from_bytes(path, &bytes).map_err(StaticErrors::from)?)
    }

    fn loader(&self) -> Box<dyn Loader> {
        Box::new(files::Disk::here())
    }

    fn warn(&self, warnings: Option<Warnings>) {
        output::warn(warnings);
    }

    fn component(&self, path: &str) -> anyhow::Result<Component> {
        files::component(Path::new(path))
    }
}
