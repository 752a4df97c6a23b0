//! The `tenon` command: arguments in, text out.

mod commands;
mod files;
mod flags;
mod lsp;
mod output;
mod playground;
mod process;
mod stores;
mod trace;

use std::process::ExitCode;

use clap::Parser;

/// Checking and decoding make many small allocations, and the system's allocator gives memory back too eagerly.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Typed programs that receive, check and splice components while they run.
#[derive(Parser)]
#[command(
    name = "tenon",
    version,
    max_term_width = 100,
    after_help = "Start with `tenon demo`. `tenon help COMMAND` gives an example of each command."
)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
    /// Print the result as JSON
    #[arg(long, global = true, display_order = 900)]
    json: bool,
    /// The form of the logs on standard error; RUST_LOG says how much is logged
    #[arg(
        long,
        global = true,
        value_name = "FORMAT",
        default_value = "text",
        display_order = 901
    )]
    log_format: process::LogFormat,
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    process::start_logging(cli.log_format);
    let format = if cli.json {
        output::Format::Json
    } else {
        output::Format::Text
    };
    ExitCode::from(
        cli.command
            .run(format)
            .unwrap_or_else(|error| output::failure(&error, format)),
    )
}
