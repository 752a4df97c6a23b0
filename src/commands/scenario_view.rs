//! What `up`, `demo` and `sim` share: reading a scenario, and showing its run.

use std::path::Path;

use maud::html;
use tenon_deploy::run::{JobResult, Run};
use tenon_deploy::scenario::{Scenario, ScenarioError};
use tenon_deploy::sim::{Statistics, Tally};
use tenon_lang::outcome::Outcome;
use tenon_lang::text::{abridged, commas, one_line};
use tenon_lang::verdict::Policy;
use tenon_proto::model::Time;
use tenon_views::timeline::{CLIENT, Moment, Tone, offer_name};
use tenon_views::{diagram, page};

use crate::files::{self, StaticErrors};
use crate::output::{Format, heading, say, table, toned};

/// A longer summary shows the jobs that went wrong first, and counts the rest.
const JOBS_SHOWN: usize = 40;

pub fn load(path: &Path) -> anyhow::Result<Scenario> {
    let path = if path.is_dir() {
        path.join(tenon_deploy::demo::SCENARIO)
    } else {
        path.to_owned()
    };
    let folder = path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    Scenario::load(&files::name(&path), &files::read(&path)?, &|name| {
        files::read_bounded(&folder.join(name))
    })
    .map_err(|error| match error {
        ScenarioError::Scenario(error) => StaticErrors(vec![error]).into(),
        ScenarioError::Programs(errors) => StaticErrors(errors).into(),
    })
}

pub struct Timeline {
    /// Of the column of names.
    width: usize,
    is_shown: bool,
}

impl Timeline {
    pub fn new(scenario: &Scenario, format: Format) -> Timeline {
        let width = scenario
            .nodes
            .iter()
            .map(|node| node.name.chars().count())
            .fold(CLIENT.len(), usize::max)
            .min(20);
        Timeline {
            width,
            is_shown: format == Format::Text,
        }
    }

    pub fn introduce(&self, scenario: &Scenario, how: &str) {
        let named = |policy: &Policy| {
            let names = scenario
                .nodes
                .iter()
                .filter(|node| node.options.policy == *policy)
                .map(|node| &node.name);
            names
                .clone()
                .next()
                .map(|_| format!("{policy}: {}", abridged(commas(names), 60)))
        };
        if self.is_shown {
            let policies: Vec<_> = Policy::ALL.iter().filter_map(named).collect();
            say(format_args!("{how}. {}.\n", one_line(&policies.join("; "))));
        }
    }

    pub fn show(&self, moment: &Moment, start: Time) {
        if !self.is_shown {
            return;
        }
        let (line, at, width) = (
            moment.line(),
            format!("{:>5} ms", moment.at().saturating_sub(start).as_millis()),
            self.width,
        );
        say(format_args!(
            "{}  {:width$}  {}",
            toned(Tone::Quiet, &at),
            one_line(&line.who),
            toned(line.tone, &line.text)
        ));
        line.details.iter().for_each(|detail| {
            say(format_args!(
                "{:indent$}{}",
                "",
                one_line(detail),
                indent = at.len() + width + 6
            ))
        });
    }
}

fn result(job: &JobResult) -> (Tone, String) {
    let outcome = abridged(&job.report.outcome, 300);
    match (job.missed(), &job.report.outcome) {
        (Some(expected), _) => (Tone::Bad, format!("{outcome}, but expected {expected}")),
        (None, Outcome::Blocked(_) | Outcome::Running(_)) => (Tone::Plain, outcome),
        (None, ended) => (
            if ended.is_success() {
                Tone::Good
            } else {
                Tone::Bad
            },
            outcome,
        ),
    }
}

fn summary(run: &Run) -> Vec<Vec<(Tone, String)>> {
    let mut jobs: Vec<_> = run.jobs.iter().collect();
    if jobs.len() > JOBS_SHOWN {
        jobs.sort_by_key(|job| (result(job).0 != Tone::Bad, job.expect.is_none()));
    }
    let mut rows = vec![heading(["JOB", "POLICY", "ACCEPTED", "REJECTED", "RESULT"])];
    for job in jobs.iter().take(JOBS_SHOWN) {
        let accepted = job
            .report
            .receives
            .iter()
            .filter(|verdict| verdict.is_accepted())
            .count();
        let cells = [
            job.name.clone(),
            job.policy.to_string(),
            accepted.to_string(),
            (job.report.receives.len() - accepted).to_string(),
        ];
        rows.push(
            cells
                .map(|cell| (Tone::Plain, cell))
                .into_iter()
                .chain([result(job)])
                .collect(),
        );
        if let (Some(judged), Outcome::Blocked(_)) = (&job.last_rejection, &job.report.outcome) {
            rows.push(vec![(
                Tone::Quiet,
                format!("last {}, {}", offer_name(judged), judged.verdict),
            )]);
        }
    }
    rows.extend((jobs.len() > JOBS_SHOWN).then(|| {
        vec![(
            Tone::Quiet,
            format!("and {} more jobs; --json has all", jobs.len() - JOBS_SHOWN),
        )]
    }));
    rows
}

fn closing_line(run: &Run) -> String {
    let (jobs, unfinished, missed) = (
        run.jobs.len(),
        run.unfinished().count(),
        run.jobs.iter().filter_map(JobResult::missed).count(),
    );
    let state = match (unfinished, run.was_cut_short) {
        (0, _) if jobs == 1 => "The job has ended".to_owned(),
        (0, _) => format!("All {jobs} jobs have ended"),
        (_, true) => format!("Stopped with {unfinished} of {jobs} jobs unfinished"),
        (_, false) => {
            format!("Nothing more can happen, and {unfinished} of {jobs} jobs still wait")
        }
    };
    match missed {
        0 if run.jobs.iter().any(|job| job.expect.is_some()) => {
            format!("{state}; every value is as expected.")
        }
        0 => format!("{state}."),
        _ => format!("{state}; not as expected: {missed}."),
    }
}

pub fn print_summary(run: &Run) {
    say("");
    table(&summary(run));
    say(closing_line(run));
}

fn statistics(statistics: &Statistics) -> Vec<Vec<(Tone, String)>> {
    let row = |(policy, tally): (&Policy, &Tally)| {
        let latency = tally.latency_ms().map_or_else(
            || ["-"; 3].map(str::to_owned),
            |all| all.map(|ms| format!("{ms:.1} ms")),
        );
        let reasons = commas(
            tally
                .reasons
                .iter()
                .map(|(reason, count)| format!("{reason} {count}")),
        )
        .to_string();
        let cells = [
            policy.to_string(),
            tally.accepted.to_string(),
            tally.rejected.to_string(),
        ]
        .into_iter()
        .chain(latency)
        .chain([reasons]);
        cells.map(|cell| (Tone::Plain, cell)).collect()
    };
    let titles = heading([
        "POLICY",
        "ACCEPTED",
        "REJECTED",
        "MEDIAN LATENCY",
        "P99",
        "LONGEST",
        "REASONS",
    ]);
    [titles]
        .into_iter()
        .chain(statistics.0.iter().map(row))
        .collect()
}

pub fn print_statistics(tallies: &Statistics) {
    say("");
    table(&statistics(tallies));
}

pub fn html(title: &str, run: &Run, tallies: Option<&Statistics>) -> String {
    let body = html! {
        p { (closing_line(run)) }
        (page::table(&summary(run)))
        @if let Some(tallies) = tallies { h2 { "Verdicts and delivery latency" } (page::table(&statistics(tallies))) }
        h2 { "Deliveries" }
        p.quiet { "✓ accepted, ✗ rejected, ▲ fault, ■ end of a job. Point at a row for its types and reasons." }
        div.scroll { (diagram::draw(&run.moments, run.start, |_| None)) }
    };
    page::page(title, body)
}
