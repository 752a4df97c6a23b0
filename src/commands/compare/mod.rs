//! `tenon compare`: on the user's files, or on generated ones.

mod experiment;
mod offers;
mod plot;

use std::path::PathBuf;

use tenon_engine::experiment::Knob;
use tenon_lang::text::one_line;

pub use self::offers::comparison_table;
use super::run::Surroundings;
use crate::flags::BoundFlags;
use crate::output::{self, Done, Format};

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
    surroundings: Surroundings,
    #[command(flatten)]
    bounds: BoundFlags,
    #[command(flatten)]
    experiment: Experiment,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Generated cases")]
struct Experiment {
    /// Try this many generated hosts, each with an offer for each of its rcvs
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    generate: Option<u32>,
    /// The same seed gives the same counts
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// The size of the pool that names are drawn from [default: 16]
    #[arg(long, value_name = "N", requires = "generate", value_parser = |text: &str| Knob::Names.parse(text))]
    names: Option<f64>,
    /// The mean number of extras of a component [default: 1]
    #[arg(long, value_name = "N", requires = "generate", value_parser = |text: &str| Knob::Extras.parse(text))]
    extras: Option<f64>,
    /// The number of rcvs of a host [default: 2]
    #[arg(long, value_name = "N", requires = "generate", value_parser = |text: &str| Knob::Rcvs.parse(text))]
    rcvs: Option<f64>,
    /// The share of outputs that are virtual, from 0 to 1 [default: 0.5]
    #[arg(long = "virtual", value_name = "SHARE", requires = "generate", value_parser = |text: &str| Knob::Virtual.parse(text))]
    virtual_share: Option<f64>,
    /// Repeat for each value of one knob, as in names=4,8,16
    #[arg(long, value_name = "KNOB=VALUES", requires = "generate", value_parser = sweep)]
    sweep: Option<(Knob, Vec<f64>)>,
    /// Write the smallest example of each kind of disagreement into a folder of its own
    #[arg(long, value_name = "DIR", requires = "generate")]
    save: Option<PathBuf>,
    /// How many threads to use [default: all cores]
    #[arg(long, value_name = "N", requires = "generate", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Also write the plot of a sweep as an SVG file
    #[arg(long, value_name = "FILE", requires = "sweep")]
    svg: Option<PathBuf>,
}

fn sweep(text: &str) -> Result<(Knob, Vec<f64>), String> {
    let (knob, values) = text
        .split_once('=')
        .ok_or("expected KNOB=VALUES, as in names=4,8,16")?;
    let knob: Knob = knob.parse()?;
    let mut values = values
        .split(',')
        .map(|value| knob.parse(value))
        .collect::<Result<Vec<_>, _>>()?;
    values.sort_by(f64::total_cmp);
    values.dedup();
    Ok((knob, values))
}

pub fn run(arguments: Arguments, format: Format) -> Done {
    match (&arguments.host, arguments.experiment.generate) {
        _ if arguments.csv && format == Format::Json => {
            output::note("error: choose one of --csv and --json");
            Ok(2)
        }
        (Some(host), _) => offers::run(host, &arguments, format),
        (None, cases) => experiment::run(cases.unwrap_or(1), &arguments, format),
    }
}

/// Prints rows as CSV. A cell that a spreadsheet would take for a formula gets a `'` before it.
fn print_csv(rows: impl IntoIterator<Item = Vec<String>>) -> anyhow::Result<()> {
    let as_text = |cell: &String| {
        let (cell, is_integer) = (
            one_line(cell),
            cell.parse::<i64>().is_ok() && !cell.starts_with('+'),
        );
        if !is_integer && cell.trim_start().starts_with(['=', '+', '-', '@']) {
            format!("'{cell}")
        } else {
            cell.into_owned()
        }
    };
    let mut writer = csv::Writer::from_writer(Vec::new());
    rows.into_iter()
        .try_for_each(|row| writer.write_record(row.iter().map(as_text)))?;
    output::say(String::from_utf8_lossy(&writer.into_inner()?).trim_end());
    Ok(())
}
