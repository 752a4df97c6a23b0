//! A registry's nodes, jobs, queues and catalog, as tables.

use tenon_lang::text::{abridged, commas};
use tenon_proto::model::{JobState, JobStatus, NodeStatus, QueueStatus, Status, Version};
use tenon_views::timeline::{Tone, offer_name, reasons};

use crate::table::{Cell, Table};
use crate::terminal::Palette;

/// The most bytes that are shown of a job's value or error.
const OUTCOME_LENGTH: usize = 600;

/// A table for each list that is not empty.
pub fn lines(status: &Status, palette: Palette) -> Vec<String> {
    let tables = [
        node_table(&status.nodes),
        job_table(&status.jobs),
        queue_table(&status.queues),
        catalog_table(&status.catalog),
    ];
    let mut lines = Vec::new();
    for table in tables.iter().filter(|table| !table.is_empty()) {
        if !lines.is_empty() {
            lines.push(String::new());
        }
        lines.extend(table.lines(palette));
    }

    if lines.is_empty() {
        lines.push("the registry has no nodes, jobs, queues or catalog yet".to_owned());
    }
    let omitted = status.omitted;
    if omitted > 0 {
        lines.push(String::new());
        lines.push(format!("and {omitted} more rows; --rows shows more"));
    }
    lines
}

fn node_table(nodes: &[NodeStatus]) -> Table {
    let mut table = Table::new(&["NODE", "STATE", "POLICY", "JOBS", "LIMITS"]);
    for node in nodes {
        let state = if node.connected {
            "connected"
        } else {
            "not connected"
        };
        let limits = node.limits.iter();
        table.add_row(vec![
            Cell::plain(&node.name),
            Cell::plain(state),
            Cell::plain(node.policy),
            Cell::plain(node.live_jobs),
            Cell::plain(commas(limits.map(|(kind, most)| format!("{kind}={most}")))),
        ]);
    }
    table
}

fn job_table(jobs: &[JobStatus]) -> Table {
    let mut table = Table::new(&["JOB", "NODE", "POLICY", "STATE"]);
    for job in jobs {
        table.add_row(vec![
            Cell::plain(&job.name),
            Cell::plain(&job.node),
            Cell::plain(job.policy.map_or("", |policy| policy.word())),
            state_cell(job),
        ]);

        // The last rejection is the likeliest reason why a job still waits.
        if let Some(rejection) = &job.last_rejection
            && !job.has_ended()
        {
            let offer = offer_name(rejection);
            table.add_note(Tone::Bad, format!("last rejected {offer}"));
            for reason in reasons(rejection) {
                table.add_note(Tone::Plain, format!("  {reason}"));
            }
        }
    }
    table
}

fn state_cell(job: &JobStatus) -> Cell {
    let tone = match &job.state {
        JobState::Ended(outcome) if outcome.is_success() => Tone::Good,
        JobState::Ended(_) => Tone::Bad,
        _ if job.hindrance().is_some() => Tone::Fault,
        JobState::Running | JobState::Blocked(_) => Tone::Plain,
    };
    let outcome = job.outcome();
    let text = abridged(outcome.text(), OUTCOME_LENGTH);
    Cell::new(tone, format!("{}: {text}", outcome.word()))
}

fn queue_table(queues: &[QueueStatus]) -> Table {
    let mut table = Table::new(&["QUEUE", "COMPONENTS", "WAITING"]);
    for queue in queues {
        table.add_row(vec![
            Cell::plain(&queue.name),
            Cell::plain(queue.length),
            Cell::plain(queue.waiting),
        ]);
    }
    table
}

fn catalog_table(versions: &[Version]) -> Table {
    let mut table = Table::new(&["CATALOG", "VERSION", "TYPE"]);
    for version in versions {
        table.add_row(vec![
            Cell::plain(&version.name),
            Cell::plain(version.number),
            Cell::plain(&version.component.ty),
        ]);
    }
    table
}
