//! `tenon compare` tries the policies on the user's files, or on generated ones.

use std::path::{Path, PathBuf};

use tenon_engine::compare::DEFAULT_FUEL;
use tenon_engine::experiment::{Knob, Knobs};
use tenon_explain::experiment::{Plan, Results, Sweep};
use tenon_explain::{compare, experiment};
use tenon_lang::options::JobOptions;

use crate::exit::{self, ExitStatus};
use crate::flags::{BoundFlags, OfferFlags};
use crate::output::{self, Format};
use crate::{files, parallel};

#[derive(clap::Args)]
pub struct Arguments {
    /// The program that receives
    #[arg(
        required_unless_present = "generate",
        conflicts_with = "generate",
        requires = "offers"
    )]
    host: Option<PathBuf>,
    /// Files, or folders of .tn files; each is tried alone, at the first `rcv` that blocks
    #[arg(value_name = "OFFER")]
    offers: Vec<PathBuf>,
    /// One row, with all the offers in order
    #[arg(long, conflicts_with = "generate")]
    together: bool,
    /// Print the table as CSV
    #[arg(long)]
    csv: bool,
    /// Also write a self-contained page, with plots for a sweep
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    #[command(flatten)]
    surroundings: OfferFlags,
    #[command(flatten)]
    bounds: BoundFlags,
    #[command(flatten)]
    experiment: ExperimentFlags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Generated cases")]
struct ExperimentFlags {
    /// Try this many generated hosts, each with an offer for each of its rcvs
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    generate: Option<u32>,
    /// The same seed gives the same counts
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// The size of the pool that names are drawn from [default: 16]
    #[arg(long, value_name = "N", requires = "generate")]
    #[arg(value_parser = |text: &str| Knob::Names.parse(text))]
    names: Option<f64>,
    /// The mean number of extras of a component [default: 1]
    #[arg(long, value_name = "N", requires = "generate")]
    #[arg(value_parser = |text: &str| Knob::Extras.parse(text))]
    extras: Option<f64>,
    /// The number of rcvs of a host [default: 2]
    #[arg(long, value_name = "N", requires = "generate")]
    #[arg(value_parser = |text: &str| Knob::Rcvs.parse(text))]
    rcvs: Option<f64>,
    /// The share of outputs that are virtual, from 0 to 1 [default: 0.5]
    #[arg(long = "virtual", value_name = "SHARE", requires = "generate")]
    #[arg(value_parser = |text: &str| Knob::Virtual.parse(text))]
    virtual_share: Option<f64>,
    /// Repeat for each value of one knob, as in names=4,8,16
    #[arg(long, value_name = "KNOB=VALUES", requires = "generate")]
    sweep: Option<Sweep>,
    /// Write the smallest example of each kind of disagreement into a folder of its own
    #[arg(long, value_name = "DIR", requires = "generate")]
    save: Option<PathBuf>,
    /// How many threads to use [default: all cores]
    #[arg(long, value_name = "N", requires = "generate")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Also write the plot of a sweep as an SVG file
    #[arg(long, value_name = "FILE", requires = "sweep")]
    svg: Option<PathBuf>,
}

impl ExperimentFlags {
    fn plan(&self) -> Plan {
        let given = [
            (Knob::Names, self.names),
            (Knob::Extras, self.extras),
            (Knob::Rcvs, self.rcvs),
            (Knob::Virtual, self.virtual_share),
        ];
        let mut knobs = Knobs::default();
        for (knob, value) in given {
            if let Some(value) = value {
                knobs = knob.set(knobs, value);
            }
        }

        Plan {
            cases: self.generate.unwrap_or(1),
            seed: self.seed,
            knobs,
            sweep: self.sweep.clone(),
        }
    }
}

pub fn run(arguments: Arguments, format: Format) -> anyhow::Result<ExitStatus> {
    if arguments.csv && format == Format::Json {
        return Ok(output::usage_error("choose one of --csv and --json"));
    }
    match &arguments.host {
        Some(host) => compare_files(host, &arguments, format)?,
        None => compare_generated(&arguments, format)?,
    }
    Ok(exit::SUCCESS)
}

fn compare_files(host_path: &Path, arguments: &Arguments, format: Format) -> anyhow::Result<()> {
    let options = arguments.bounds.settings().over(&JobOptions {
        fuel: Some(DEFAULT_FUEL),
        ..JobOptions::default()
    });
    let (host, runner) = arguments.surroundings.load_with(host_path, options)?;
    let offers = files::find_offers(&arguments.offers, host_path)?;
    let groups = if arguments.together {
        vec![offers.as_slice()]
    } else {
        offers.chunks(1).collect()
    };

    let rows = parallel::compare(&host, &groups, &runner);
    match format {
        Format::Json => output::json(&compare::to_json(&rows)),
        Format::Text if arguments.csv => output::say_all(compare::csv_lines(&rows)),
        Format::Text => output::say_all(compare::text_lines(&rows, output::palette())),
    }

    if let Some(path) = &arguments.html {
        files::write(path, compare::html_page(&files::name(host_path), &rows))?;
    }
    Ok(())
}

fn compare_generated(arguments: &Arguments, format: Format) -> anyhow::Result<()> {
    let flags = &arguments.experiment;
    let results = parallel::experiment(flags.plan(), flags.threads)?;
    match format {
        Format::Json => output::json(&experiment::to_json(&results)),
        Format::Text if arguments.csv => output::say_all(experiment::csv_lines(&results)),
        Format::Text => output::say_all(experiment::text_lines(&results, output::palette())),
    }

    let plots = experiment::plots(&results)?;
    if let (Some(path), Some(plots)) = (&flags.svg, &plots) {
        files::write(path, plots)?;
    }
    if let Some(path) = &arguments.html {
        files::write(path, experiment::html_page(&results, plots.as_deref()))?;
    }
    if let Some(folder) = &flags.save {
        save_examples(folder, &results)?;
    }
    Ok(())
}

fn save_examples(folder: &Path, results: &Results) -> anyhow::Result<()> {
    for example in results.examples() {
        let saved = files::write_example(folder, &example)?.join(" ");
        output::note_escaped(&format!("saved: tenon compare --together {saved}"));
    }
    Ok(())
}
