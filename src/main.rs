//! The `tenon` command. It reads arguments and files, calls the libraries, and prints what they give.

mod access;
mod archives;
mod commands;
mod exit;
mod files;
mod flags;
mod launch;
mod line_editor;
mod logging;
mod output;
mod own_job;
mod parallel;
mod playground;
mod process;
mod progress;
mod remote;
mod stores;
mod whole_status;

use std::process::ExitCode;

use clap::Parser;
use tenon_allocator as _;

fn main() -> ExitCode {
    match commands::Cli::try_parse() {
        Ok(cli) => ExitCode::from(cli.run()),
        Err(error) => output::exit_with_usage(&error),
    }
}
