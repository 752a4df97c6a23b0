//! The command line. Each command has a file, which holds its arguments, calls a library and prints.

mod cancel;
mod check;
mod compare;
mod completions;
mod demo;
mod encode;
mod export;
mod fmt;
mod import;
mod init;
mod logs;
mod lsp;
mod move_job;
mod node;
mod prune;
mod publish;
mod registry;
mod repl;
mod run;
mod send;
mod sim;
mod status;
mod submit;
mod up;
mod wait;

use clap::CommandFactory;

use crate::exit::ExitStatus;
use crate::logging::{self, LogFormat};
use crate::output::{self, Format};

/// Typed programs that receive, check and splice components while they run.
#[derive(clap::Parser)]
#[command(
    name = "tenon",
    version,
    max_term_width = 100,
    after_help = "Start with `tenon demo`. `tenon help COMMAND` gives an example of each command."
)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print the result as JSON
    #[arg(long, global = true, display_order = 900)]
    json: bool,
    /// The form of the logs on standard error; RUST_LOG says how much is logged
    #[arg(long, global = true, display_order = 901)]
    #[arg(value_name = "FORMAT", default_value = "text")]
    log_format: LogFormat,
}

impl Cli {
    pub fn run(self) -> ExitStatus {
        logging::start(self.log_format);
        let format = if self.json {
            Format::Json
        } else {
            Format::Text
        };
        match self.command.run(format) {
            Ok(status) => status,
            Err(error) => output::failure(&error, format),
        }
    }
}

/// The end of a command's help.
macro_rules! example {
    ($($line:literal),+) => {
        concat!("Example:", $("\n  ", $line),+)
    };
}

#[derive(clap::Subcommand)]
enum Command {
    /// Run the built-in scenario on real processes
    #[command(after_help = example!("tenon demo"))]
    Demo(demo::Arguments),
    /// Write the demo's files into a folder, to edit
    #[command(after_help = example!("tenon init shop && tenon up shop/scenario.toml"))]
    Init(init::Arguments),
    /// Print a file's type, constraints and instance counts
    #[command(after_help = example!("tenon check shop.tn tax.tn"))]
    Check(check::Arguments),
    /// Run a program here, with no registry
    #[command(after_help = example!("tenon run shop.tn --offer tax.tn --policy constraint"))]
    Run(run::Arguments),
    /// Try components under every policy, side by side
    #[command(after_help = example!("tenon compare shop.tn tax.tn tax-fixed.tn", "tenon compare --generate 10000 --sweep names=4,8,16,32 --html sweep.html"))]
    Compare(compare::Arguments),
    /// Evaluate expressions and declarations one by one
    #[command(after_help = example!("tenon repl --policy constraint"))]
    Repl(repl::Arguments),
    /// Run a scenario on real processes
    #[command(after_help = example!("tenon up scenario.toml --html run.html"))]
    Up(up::Arguments),
    /// Run a scenario on a simulated network
    #[command(after_help = example!("tenon sim scenario.toml --chaos --seeds 200"))]
    Sim(sim::Arguments),
    /// Serve components, queues, the catalog and journals
    #[command(after_help = example!("tenon registry --store tenon.db"))]
    Registry(registry::Arguments),
    /// Run jobs for a registry
    #[command(after_help = example!("tenon node shop shop.tn --policy constraint"))]
    Node(node::Arguments),
    /// Start a job on a node
    #[command(after_help = example!("tenon submit shop.tn --node shop --name till --wait"))]
    Submit(submit::Arguments),
    /// Put a component on a queue
    #[command(after_help = example!("tenon send tax.tn --to shop --wait"))]
    Send(send::Arguments),
    /// Add a version to the catalog
    #[command(after_help = example!("tenon publish tax tax.tn"))]
    Publish(publish::Arguments),
    /// Wait for a job to end, and print its report
    #[command(after_help = example!("tenon wait shop --timeout 10"))]
    Wait(wait::Arguments),
    /// Show nodes, jobs, queues and the catalog
    #[command(after_help = example!("tenon status"))]
    Status(status::Arguments),
    /// Print a job's journal
    #[command(after_help = example!("tenon logs shop --follow"))]
    Logs(logs::Arguments),
    /// End a job
    #[command(after_help = example!("tenon cancel shop"))]
    Cancel(cancel::Arguments),
    /// Continue a job on another node
    #[command(after_help = example!("tenon move shop --node spare"))]
    Move(move_job::Arguments),
    /// Remove ended jobs, and the components that nothing refers to
    #[command(after_help = example!("tenon prune"))]
    Prune(prune::Arguments),
    /// Write all that a registry stores to one file
    #[command(after_help = example!("tenon export backup.tna"))]
    Export(export::Arguments),
    /// Fill a new store or an empty registry from such a file
    #[command(after_help = example!("tenon import backup.tna --store restored.db"))]
    Import(import::Arguments),
    /// Write a file's encoded component, and print its digest
    #[command(after_help = example!("tenon encode tax.tn --output tax.tnc"))]
    Encode(encode::Arguments),
    /// Set the spaces and indentation of source files
    #[command(after_help = example!("tenon fmt --check shop.tn"))]
    Fmt(fmt::Arguments),
    /// Serve an editor, over the Language Server Protocol
    #[command(after_help = example!("tenon lsp"))]
    Lsp(lsp::Arguments),
    /// Print completions for a shell
    #[command(after_help = example!("source <(tenon completions bash)"))]
    Completions(completions::Arguments),
}

impl Command {
    fn run(self, format: Format) -> anyhow::Result<ExitStatus> {
        match self {
            Command::Demo(arguments) => demo::run(arguments, format),
            Command::Init(arguments) => init::run(arguments, format),
            Command::Check(arguments) => check::run(arguments, format),
            Command::Run(arguments) => run::run(arguments, format),
            Command::Compare(arguments) => compare::run(arguments, format),
            Command::Repl(arguments) => repl::run(arguments),
            Command::Up(arguments) => up::run(arguments, format),
            Command::Sim(arguments) => sim::run(arguments, format),
            Command::Registry(arguments) => registry::run(arguments),
            Command::Node(arguments) => node::run(arguments, format),
            Command::Submit(arguments) => submit::run(arguments, format),
            Command::Send(arguments) => send::run(arguments, format),
            Command::Publish(arguments) => publish::run(arguments, format),
            Command::Wait(arguments) => wait::run(arguments, format),
            Command::Status(arguments) => status::run(arguments, format),
            Command::Logs(arguments) => logs::run(arguments, format),
            Command::Cancel(arguments) => cancel::run(arguments, format),
            Command::Move(arguments) => move_job::run(arguments, format),
            Command::Prune(arguments) => prune::run(arguments, format),
            Command::Export(arguments) => export::run(arguments, format),
            Command::Import(arguments) => import::run(arguments, format),
            Command::Encode(arguments) => encode::run(arguments, format),
            Command::Fmt(arguments) => fmt::run(arguments, format),
            Command::Lsp(_) => lsp::run(),
            Command::Completions(arguments) => completions::run(arguments, Cli::command()),
        }
    }
}
