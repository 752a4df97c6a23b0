//! `tenon sim`.

use std::path::PathBuf;
use std::time::Duration;

use indicatif::ProgressBar;
use rayon::prelude::*;
use serde_json::json;
use tenon_deploy::scenario::Scenario;
use tenon_deploy::sim::{Conditions, Simulation, simulate};
use tenon_lang::text::one_line;
use tenon_lang::verdict::Policy;
use tenon_proto::json::merged;
use tenon_views::timeline::Tone;

use super::scenario_view::{self, Timeline};
use crate::output::{self, Done, Format, say, toned};
use crate::{files, flags};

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
    #[arg(long, value_name = "SECONDS", value_parser = flags::seconds, default_value = "86400")]
    timeout: Duration,
}

pub fn run(arguments: Arguments, format: Format) -> Done {
    let mut scenario = scenario_view::load(&arguments.scenario)?;
    if let Some(policy) = arguments.policy {
        scenario
            .nodes
            .iter_mut()
            .for_each(|node| node.options.policy = policy);
    }
    let conditions = Conditions {
        seed: arguments.seed,
        chaos: arguments.chaos,
        time_limit: arguments.timeout,
    };
    if let Some(count) = arguments.seeds {
        return explore(&arguments, &scenario, conditions, count, format);
    }
    let timeline = Timeline::new(
        &scenario,
        if arguments.quiet {
            Format::Json
        } else {
            format
        },
    );
    timeline.introduce(
        &scenario,
        &format!("Simulated with seed {}", arguments.seed),
    );
    let simulation = simulate(&scenario, conditions, &mut |moment, start| {
        timeline.show(moment, start)
    })?;
    let Simulation {
        run,
        statistics,
        violations,
        length,
    } = &simulation;
    if format == Format::Json {
        let more = json!({"seed": arguments.seed, "virtual_ms": length.as_millis() as u64, "policies": statistics.to_json(), "violations": violations});
        output::json(&merged(run.to_json(), more));
    } else {
        scenario_view::print_summary(run);
        scenario_view::print_statistics(statistics);
        violations.iter().for_each(|violation| {
            say(toned(
                Tone::Bad,
                &format!("invariant violated: {violation}"),
            ))
        });
    }
    let title = format!(
        "{}, seed {}",
        files::name(&arguments.scenario),
        arguments.seed
    );
    arguments.html.iter().try_for_each(|path| {
        files::write(path, scenario_view::html(&title, run, Some(statistics)))
    })?;
    Ok(simulation.exit_status())
}

/// An invariant that did not hold, or else an expected value that was missed.
fn what_failed(simulation: &Simulation) -> Option<String> {
    let mut jobs = simulation.run.jobs.iter();
    let missed = || {
        jobs.find_map(|job| {
            Some(format!(
                "{} expected {}, but got {}",
                job.name,
                job.missed()?,
                job.report.outcome
            ))
        })
    };
    simulation.violations.first().cloned().or_else(missed)
}

fn explore(
    arguments: &Arguments,
    scenario: &Scenario,
    conditions: Conditions,
    count: u32,
    format: Format,
) -> Done {
    const SHOWN: usize = 10;
    let progress = ProgressBar::new(count.into());
    let try_seed = |offset: u32| {
        let seed = conditions.seed.wrapping_add(offset.into());
        let simulation = simulate(scenario, Conditions { seed, ..conditions }, &mut |_, _| ());
        progress.inc(1);
        simulation
            .map_or_else(|error| Some(error.to_string()), |it| what_failed(&it))
            .map(|why| (seed, why))
    };
    let failures: Vec<_> = (0..count).into_par_iter().filter_map(try_seed).collect();
    progress.finish_and_clear();
    let command = |seed: u64| {
        let path = files::name(&arguments.scenario);
        let path = if path
            .chars()
            .all(|c| c.is_alphanumeric() || "/._-".contains(c))
        {
            path
        } else {
            format!("'{}'", path.replace('\'', r"'\''"))
        };
        let policy = arguments
            .policy
            .map(|policy| format!(" --policy {policy}"))
            .unwrap_or_default();
        format!(
            "tenon sim {path} --seed {seed}{}{policy}",
            if arguments.chaos { " --chaos" } else { "" }
        )
    };
    if format == Format::Json {
        let failed: Vec<_> = failures
            .iter()
            .map(|(seed, why)| json!({"seed": seed, "message": why, "command": command(*seed)}))
            .collect();
        output::json(&json!({"seeds": count, "failed": failed}));
    } else {
        for (seed, why) in failures.iter().take(SHOWN) {
            say(format_args!(
                "{}\n  {}",
                toned(Tone::Bad, &format!("seed {seed}: {why}")),
                one_line(&command(*seed))
            ));
        }
        say(format_args!("{} of {count} seeds failed", failures.len()));
    }
    Ok((!failures.is_empty()).into())
}
