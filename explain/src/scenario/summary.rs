//! What a run has come to: each job's result, and for a simulation the statistics of each policy.

use maud::html;
use serde_json::{Value, json};
use tenon_deploy::run::{JobResult, Run, Stop};
use tenon_deploy::sim::{Simulation, Statistics};
use tenon_lang::outcome::Outcome;
use tenon_lang::text::{abridged, one_line};
use tenon_proto::json::merged;
use tenon_views::diagram;
use tenon_views::page::page;
use tenon_views::timeline::{Tone, offer_name};

use crate::table::{Cell, Table};
use crate::terminal::Palette;
use crate::verdict::reason_counts;

/// A longer summary shows the jobs that went wrong first, and counts the rest.
const JOBS_SHOWN: usize = 40;
/// The most bytes that are shown of a job's value or error.
const OUTCOME_LENGTH: usize = 300;

/// It starts with a blank line, to stand apart from the timeline. Only a simulation has `violations`.
pub fn summary_lines(run: &Run, violations: &[String], palette: Palette) -> Vec<String> {
    let mut lines = vec![String::new()];
    lines.extend(job_table(run).lines(palette));
    lines.push(closing_line(run, violations));
    lines
}

/// The summary, the statistics, and each invariant that did not hold.
pub fn simulation_lines(simulation: &Simulation, palette: Palette) -> Vec<String> {
    let mut lines = summary_lines(&simulation.run, &simulation.violations, palette);
    lines.push(String::new());
    lines.extend(statistics_table(&simulation.statistics).lines(palette));
    for violation in &simulation.violations {
        lines.push(palette.paint(Tone::Bad, &format!("invariant violated: {violation}")));
    }
    lines
}

pub fn simulation_json(simulation: &Simulation, seed: u64) -> Value {
    let additions = json!({
        "seed": seed,
        "virtual_ms": simulation.length.as_millis() as u64,
        "policies": simulation.statistics.to_json(),
        "violations": simulation.violations,
    });
    merged(simulation.run.to_json(), additions)
}

/// A self-contained page with the summary and a sequence diagram.
pub fn html_page(title: &str, run: &Run, simulation: Option<&Simulation>) -> String {
    let violations = simulation.map_or(&[][..], |simulation| &simulation.violations);
    let body = html! {
        p { (closing_line(run, violations)) }
        @for violation in violations {
            p.bad { "invariant violated: " (one_line(violation)) }
        }
        (job_table(run).html())
        @if let Some(simulation) = simulation {
            h2 { "Verdicts and delivery latency" }
            (statistics_table(&simulation.statistics).html())
        }
        h2 { "Deliveries" }
        p.quiet {
            "✓ accepted, ✗ rejected, ▲ fault, ■ end of a job. "
            "Point at a row for its types and reasons."
        }
        div.scroll { (diagram::draw(&run.moments, run.start, |_| None)) }
    };
    page(title, body)
}

fn job_table(run: &Run) -> Table {
    let mut jobs: Vec<_> = run.jobs.iter().collect();
    let omitted = jobs.len().saturating_sub(JOBS_SHOWN);
    if omitted > 0 {
        jobs.sort_by_key(|job| (result_tone(job) != Tone::Bad, job.expect.is_none()));
        jobs.truncate(JOBS_SHOWN);
    }

    let mut table = Table::new(&["JOB", "POLICY", "ACCEPTED", "REJECTED", "RESULT"]);
    for job in jobs {
        let verdicts = &job.report.receives;
        let accepted = verdicts
            .iter()
            .filter(|verdict| verdict.is_accepted())
            .count();
        table.add_row(vec![
            Cell::plain(&job.name),
            Cell::plain(job.policy),
            Cell::plain(accepted),
            Cell::plain(verdicts.len() - accepted),
            Cell::new(result_tone(job), result_text(job)),
        ]);

        // The last rejection is the likeliest reason why a job still waits.
        if let Some(rejection) = &job.last_rejection
            && matches!(job.report.outcome, Outcome::Blocked(_))
        {
            let note = format!("last {}, {}", offer_name(rejection), rejection.verdict);
            table.add_note(Tone::Quiet, note);
        }
    }

    if omitted > 0 {
        let note = format!("and {omitted} more jobs; --json has all");
        table.add_note(Tone::Quiet, note);
    }
    table
}

fn result_tone(job: &JobResult) -> Tone {
    match &job.report.outcome {
        _ if job.missed().is_some() => Tone::Bad,
        _ if job.expect.is_some() => Tone::Good,
        Outcome::Blocked(_) | Outcome::Running(_) => Tone::Plain,
        ended if ended.is_success() => Tone::Good,
        _ => Tone::Bad,
    }
}

fn result_text(job: &JobResult) -> String {
    let outcome = abridged(&job.report.outcome, OUTCOME_LENGTH);
    match job.missed() {
        Some(expected) => format!("{outcome}, but expected {expected}"),
        None if job.expect.is_some() && !job.report.outcome.is_success() => {
            format!("{outcome}, as expected")
        }
        None => outcome,
    }
}

fn closing_line(run: &Run, violations: &[String]) -> String {
    let mut clauses = vec![final_state(run)];

    // A job that is left waiting has been counted already.
    let has_failed = |job: &&JobResult| {
        let waits = matches!(
            job.report.outcome,
            Outcome::Blocked(_) | Outcome::Running(_)
        );
        job.expect.is_none() && !job.report.outcome.is_success() && !waits
    };
    let faults = [
        (
            "not as expected",
            run.jobs.iter().filter_map(JobResult::missed).count(),
        ),
        ("failed", run.jobs.iter().filter(has_failed).count()),
        ("invariants violated", violations.len()),
    ];
    for (what, count) in faults {
        if count > 0 {
            clauses.push(format!("{what}: {count}"));
        }
    }

    let expectations: Vec<_> = run.jobs.iter().flat_map(|job| &job.expect).collect();
    if clauses.len() == 1 && !expectations.is_empty() {
        let are_values = expectations.iter().all(|expected| expected.is_value());
        let what = if are_values { "value" } else { "outcome" };
        clauses.push(format!("every {what} is as expected"));
    }
    clauses.join("; ") + "."
}

fn final_state(run: &Run) -> String {
    let jobs = run.jobs.len();
    let unfinished = run.unfinished().count();
    match run.stop {
        _ if unfinished == 0 && jobs == 1 => "The job has ended".to_owned(),
        _ if unfinished == 0 => format!("All {jobs} jobs have ended"),
        None => format!("Nothing more can happen, and {unfinished} of {jobs} jobs still wait"),
        Some(Stop::Interrupt) => format!("Stopped with {unfinished} of {jobs} jobs unfinished"),
        Some(bound) => format!(
            "Stopped with {unfinished} of {jobs} jobs unfinished, at the budget of --{}",
            bound.word()
        ),
    }
}

fn statistics_table(statistics: &Statistics) -> Table {
    let mut table = Table::new(&[
        "POLICY",
        "ACCEPTED",
        "REJECTED",
        "MEDIAN LATENCY",
        "P99",
        "LONGEST",
        "REASONS",
    ]);
    for (policy, tally) in &statistics.0 {
        let mut cells = vec![
            Cell::plain(policy),
            Cell::plain(tally.accepted),
            Cell::plain(tally.rejected),
        ];
        cells.extend(match tally.latency_ms() {
            Some(latencies) => latencies.map(|ms| Cell::plain(format!("{ms:.1} ms"))),
            None => ["-"; 3].map(Cell::plain),
        });
        cells.push(Cell::plain(reason_counts(&tally.reasons)));
        table.add_row(cells);
    }
    table
}
