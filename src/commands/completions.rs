//! `tenon completions` prints the script that completes commands and flags in a shell.

use crate::exit::{self, ExitStatus};
use crate::output;

#[derive(clap::Args)]
pub struct Arguments {
    shell: clap_complete::Shell,
}

pub fn run(arguments: Arguments, mut grammar: clap::Command) -> anyhow::Result<ExitStatus> {
    // The generator panics if it cannot write, so it is not given standard output.
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut grammar, "tenon", &mut script);
    output::say(String::from_utf8_lossy(&script).trim_end());
    Ok(exit::SUCCESS)
}
