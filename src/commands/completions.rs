//! `tenon completions`.

use clap::CommandFactory;

use crate::output::{Done, Format, say};

#[derive(clap::Args)]
pub struct Arguments {
    shell: clap_complete::Shell,
}

pub fn run(arguments: Arguments, _: Format) -> Done {
    let mut script = Vec::new();
    clap_complete::generate(
        arguments.shell,
        &mut crate::Cli::command(),
        "tenon",
        &mut script,
    );
    say(String::from_utf8_lossy(&script).trim_end());
    Ok(0)
}
