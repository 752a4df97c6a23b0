//! `tenon run` runs a program in this process, with no registry.

use std::path::PathBuf;

use tenon_engine::local::Runner;
use tenon_explain::narrator::Narrator;
use tenon_explain::terminal::Console;
use tenon_explain::trace::{Detail, TextTracer, stream_json};
use tenon_lang::Component;

use crate::exit::{self, ExitStatus};
use crate::flags::{JobFlags, OfferFlags};
use crate::output::{self, Format, Terminal};

#[derive(clap::Args)]
pub struct Arguments {
    /// The program; - is standard input
    file: PathBuf,
    /// The bytecode machine, or the small-step reducer [default: vm]
    #[arg(long)]
    engine: Option<EngineChoice>,
    /// Show each step of the reducer; =modules folds the steps of the core language
    #[arg(long, value_name = "all|modules", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "all", hide_possible_values = true)]
    trace: Option<TraceChoice>,
    #[command(flatten)]
    offers: OfferFlags,
    #[command(flatten)]
    job: JobFlags,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum EngineChoice {
    Vm,
    Step,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum TraceChoice {
    All,
    Modules,
}

pub fn run(arguments: Arguments, format: Format) -> anyhow::Result<ExitStatus> {
    let options = arguments.job.settings().options();
    let (program, mut runner) = arguments.offers.load_with(&arguments.file, options)?;

    let Some(trace) = arguments.trace else {
        let engine = arguments.engine.unwrap_or(EngineChoice::Vm);
        return Ok(run_untraced(&mut runner, &program, engine, format));
    };
    if arguments.engine == Some(EngineChoice::Vm) {
        let message = "only the reducer can trace; leave out `--engine vm`";
        return Ok(output::usage_error(message));
    }
    let detail = match trace {
        TraceChoice::All => Detail::All,
        TraceChoice::Modules => Detail::Modules,
    };
    Ok(run_traced(&mut runner, &program, detail, format))
}

fn run_untraced(
    runner: &mut Runner,
    program: &Component,
    engine: EngineChoice,
    format: Format,
) -> ExitStatus {
    match format {
        // Text is printed as it comes, for the program may run long.
        Format::Text => {
            let mut narrator = Narrator::new(&Terminal);
            let status = output::outcome(&match engine {
                EngineChoice::Vm => runner.observe_machine(program, &mut narrator),
                EngineChoice::Step => runner.observe_reducer(program, &mut narrator),
            });
            narrator.show_calls();
            status
        }
        Format::Json => {
            let report = match engine {
                EngineChoice::Vm => runner.run(program),
                EngineChoice::Step => runner.run_reducer(program),
            };
            output::report(&report, format)
        }
    }
}

fn run_traced(
    runner: &mut Runner,
    program: &Component,
    detail: Detail,
    format: Format,
) -> ExitStatus {
    match format {
        Format::Text => {
            let mut say = |line: &str| output::say(line);
            let mut tracer = TextTracer::new(detail, Terminal.width(), output::palette(), &mut say);
            output::outcome(&runner.observe_reducer(program, &mut tracer))
        }
        Format::Json => {
            let outcome = stream_json(runner, program, detail, &mut |piece| output::write(piece));
            output::say("");
            exit::for_outcome(&outcome)
        }
    }
}
