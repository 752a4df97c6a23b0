//! `tenon sim` runs a scenario on a simulated network, with one seed or with many.

use std::path::PathBuf;
use std::time::Duration;

use tenon_deploy::scenario::Scenario;
use tenon_deploy::sim::{Budget, Conditions, simulate};
use tenon_explain::scenario::{
    Exploration, Timeline, html_page, simulation_json, simulation_lines,
};
use tenon_lang::verdict::Policy;

use crate::exit::{self, ExitStatus};
use crate::flags::values;
use crate::output::{self, Format, Terminal};
use crate::{files, parallel};

#[derive(clap::Args)]
pub struct Arguments {
    /// A TOML file, or a folder that has a scenario.toml
    scenario: PathBuf,
    /// The same seed gives the same run
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Try this many seeds, from --seed on, and print the command that repeats each one that fails
    #[arg(long, value_name = "N", conflicts_with = "html")]
    seeds: Option<u32>,
    /// Add random crashes, partitions and broken connections
    #[arg(long)]
    chaos: bool,
    /// Give every node this policy
    #[arg(long)]
    policy: Option<Policy>,
    /// Draw the run as a sequence diagram
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Leave out the timeline
    #[arg(long, short)]
    quiet: bool,
    /// Sum up after this much virtual time, even if jobs are still running
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds, default_value = "86400")]
    timeout: Duration,
    /// Sum up after this many events of the timeline
    #[arg(long, value_name = "N", default_value_t = Budget::USUAL.events)]
    max_events: u64,
    /// Sum up once the jobs have sent and printed this much [default: 512M]
    #[arg(long, value_name = "SIZE", value_parser = values::size)]
    max_bytes: Option<u64>,
    /// Sum up once the jobs have computed for about this much fuel in all
    #[arg(long, value_name = "N", default_value_t = Budget::USUAL.fuel)]
    max_fuel: u64,
}

impl Arguments {
    fn conditions(&self) -> Conditions {
        Conditions {
            seed: self.seed,
            chaos: self.chaos,
            budget: Budget {
                time: self.timeout,
                events: self.max_events,
                bytes: self.max_bytes.unwrap_or(Budget::USUAL.bytes),
                fuel: self.max_fuel,
            },
        }
    }
}

pub fn run(arguments: Arguments, format: Format) -> anyhow::Result<ExitStatus> {
    let mut scenario = files::scenario(&arguments.scenario)?;
    if let Some(policy) = arguments.policy {
        for node in &mut scenario.nodes {
            node.options.policy = policy;
        }
    }

    match arguments.seeds {
        Some(seeds) => Ok(run_many(&arguments, &scenario, seeds, format)),
        None => run_one(&arguments, &scenario, format),
    }
}

fn run_one(
    arguments: &Arguments,
    scenario: &Scenario,
    format: Format,
) -> anyhow::Result<ExitStatus> {
    let seed = arguments.seed;
    let how = format!("Simulated with seed {seed}");
    let has_timeline = format == Format::Text && !arguments.quiet;
    let timeline = has_timeline.then(|| Timeline::begin(scenario, &how, &Terminal));
    let simulation = simulate(scenario, arguments.conditions(), &mut |moment, start| {
        if let Some(timeline) = &timeline {
            timeline.show(moment, start);
        }
    })?;

    match format {
        Format::Text => output::say_all(simulation_lines(&simulation, output::palette())),
        Format::Json => output::json(&simulation_json(&simulation, seed)),
    }
    if let Some(path) = &arguments.html {
        let title = format!("{}, seed {seed}", files::name(&arguments.scenario));
        let page = html_page(&title, &simulation.run, Some(&simulation));
        files::write(path, page)?;
    }
    Ok(simulation.exit_status())
}

fn run_many(arguments: &Arguments, scenario: &Scenario, seeds: u32, format: Format) -> ExitStatus {
    let exploration = Exploration {
        path: files::name(&arguments.scenario),
        conditions: arguments.conditions(),
        policy: arguments.policy,
        seeds,
        findings: parallel::explore_seeds(scenario, arguments.conditions(), seeds),
    };

    match format {
        Format::Text => output::say_all(exploration.lines(output::palette())),
        Format::Json => output::json(&exploration.to_json()),
    }
    if exploration.failures().next().is_none() {
        exit::SUCCESS
    } else {
        exit::FAILED
    }
}
