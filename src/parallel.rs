//! Spreads independent runs over all cores. No result depends on the number of threads.

use std::path::PathBuf;
use std::time::Instant;

use indicatif::ProgressBar;
use rayon::prelude::*;
use tenon_deploy::scenario::Scenario;
use tenon_deploy::sim::{Conditions, simulate};
use tenon_engine::experiment::{Knobs, Tally};
use tenon_engine::local::Runner;
use tenon_explain::compare::Row;
use tenon_explain::experiment::{Plan, Point, Results};
use tenon_explain::scenario::Finding;
use tenon_lang::{Component, StaticError};

use crate::files;

/// Offers each group of files to `host`, in a comparison of its own.
pub fn compare(host: &Component, groups: &[&[PathBuf]], runner: &Runner) -> Vec<Row> {
    let rows_of = |group: &&[PathBuf]| {
        let candidates = group.iter().map(|path| files::candidate(path));
        Row::for_group(host, candidates.collect(), runner)
    };
    groups.par_iter().flat_map_iter(rows_of).collect()
}

/// Generates and runs every case of `plan`, on all cores unless a number of `threads` is given.
pub fn experiment(plan: Plan, threads: Option<u16>) -> anyhow::Result<Results> {
    let mut pool = rayon::ThreadPoolBuilder::new();
    if let Some(threads) = threads {
        pool = pool.num_threads(threads.into());
    }
    let pool = pool.build()?;

    let settings = plan.settings();
    let progress = ProgressBar::new(u64::from(plan.cases) * settings.len() as u64);
    let mut points = Vec::new();
    for knobs in settings {
        let tally = pool.install(|| tally_cases(&plan, knobs, &progress))?;
        points.push(Point { knobs, tally });
    }
    progress.finish_and_clear();
    Ok(Results { plan, points })
}

fn tally_cases(plan: &Plan, knobs: Knobs, progress: &ProgressBar) -> Result<Tally, StaticError> {
    let start = Instant::now();
    let try_case = |number: u32| {
        let tally = Tally::of_case(knobs, plan.seed, number.into(), &|| start.elapsed())?;
        progress.inc(1);
        Ok(tally)
    };
    let tallies = (0..plan.cases).into_par_iter().map(try_case);
    tallies.try_reduce(Tally::default, |sum, more| Ok(sum.plus(more)))
}

/// Simulates `scenario` with `count` seeds, from that of `first` on, and gives the findings in order.
pub fn explore_seeds(scenario: &Scenario, first: Conditions, count: u32) -> Vec<Finding> {
    let progress = ProgressBar::new(count.into());
    let try_seed = |offset: u32| {
        let seed = first.seed.wrapping_add(offset.into());
        let simulation = simulate(scenario, Conditions { seed, ..first }, &mut |_, _| ());
        progress.inc(1);

        match simulation {
            Ok(simulation) => Finding::of(seed, &simulation),
            Err(error) => Some(Finding {
                seed,
                failure: Some(error.to_string()),
                stop: None,
            }),
        }
    };

    let findings = (0..count).into_par_iter().filter_map(try_seed).collect();
    progress.finish_and_clear();
    findings
}
