//! One file a command.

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
mod scenario_view;
mod send;
mod sim;
mod status;
mod submit;
mod up;
mod wait;

pub use self::compare::comparison_table;
use crate::output::{Done, Format};

/// Declares each command with its module, its line of help and its example.
macro_rules! commands {
    ($($variant:ident $module:ident $about:literal $example:literal;)*) => {
        #[derive(clap::Subcommand)]
        pub enum Command {$(
            #[command(about = $about, after_help = concat!("Example:\n  ", $example))]
            $variant($module::Arguments),
        )*}

        impl Command {
            pub fn run(self, format: Format) -> Done {
                match self {
                    $(Command::$variant(arguments) => $module::run(arguments, format),)*
                }
            }
        }
    };
}

commands! {
    Demo demo "Run the built-in scenario on real processes" "tenon demo";
    Init init "Write the demo's files into a folder, to edit" "tenon init shop && tenon up shop/scenario.toml";
    Check check "Print a file's type, constraints and instance counts" "tenon check shop.tn tax.tn";
    Run run "Run a program here, with no registry" "tenon run shop.tn --offer tax.tn --policy constraint";
    Compare compare "Try components under every policy, side by side" "tenon compare shop.tn tax.tn tax-fixed.tn\n  tenon compare --generate 10000 --sweep names=4,8,16,32 --html sweep.html";
    Repl repl "Evaluate expressions and declarations one by one" "tenon repl --policy constraint";
    Up up "Run a scenario on real processes" "tenon up scenario.toml --html run.html";
    Sim sim "Run a scenario on a simulated network" "tenon sim scenario.toml --chaos --seeds 200";
    Registry registry "Serve components, queues, the catalog and journals" "tenon registry --store tenon.db";
    Node node "Run jobs for a registry" "tenon node shop shop.tn --policy constraint";
    Submit submit "Start a job on a node" "tenon submit shop.tn --node shop --name till --wait";
    Send send "Put a component on a queue" "tenon send tax.tn --to shop --wait";
    Publish publish "Add a version to the catalog" "tenon publish tax tax.tn";
    Wait wait "Wait for a job to end, and print its report" "tenon wait shop --timeout 10";
    Status status "Show nodes, jobs, queues and the catalog" "tenon status";
    Logs logs "Print a job's journal" "tenon logs shop --follow";
    Cancel cancel "End a job" "tenon cancel shop";
    Move move_job "Continue a job on another node" "tenon move shop --node spare";
    Prune prune "Remove ended jobs, and the components that nothing refers to" "tenon prune";
    Export export "Write all that a registry stores to one file" "tenon export backup.tna";
    Import import "Fill a new store or an empty registry from such a file" "tenon import backup.tna --store restored.db";
    Encode encode "Write a file's encoded component, and print its digest" "tenon encode tax.tn --output tax.tnc";
    Fmt fmt "Set the spaces and indentation of source files" "tenon fmt --check shop.tn";
    Lsp lsp "Serve an editor, over the Language Server Protocol" "tenon lsp";
    Completions completions "Print completions for a shell" "source <(tenon completions bash)";
}
