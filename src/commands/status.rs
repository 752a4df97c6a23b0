//! `tenon status`.

use tenon_lang::text::{abridged, commas};
use tenon_proto::model::{JobState, JobStatus, Status};
use tenon_views::timeline::{Tone, offer_name, reasons};

use crate::flags::RegistryFlags;
use crate::output::{self, Done, Format, heading, say, table};

#[derive(clap::Args)]
pub struct Arguments {
    /// The most rows of each list, up to 20000; live jobs come first
    #[arg(long, value_name = "N", default_value_t = 1_000)]
    rows: u32,
    #[command(flatten)]
    registry: RegistryFlags,
}

type Row = Vec<(Tone, String)>;

fn plain<const N: usize>(cells: [String; N]) -> Row {
    cells.map(|cell| (Tone::Plain, cell)).into()
}

pub fn run(arguments: Arguments, format: Format) -> Done {
    let status = arguments
        .registry
        .call(async |client| Ok(client.status(arguments.rows).await?))?;
    match format {
        Format::Text => print(&status),
        Format::Json => output::json(&status.to_json()),
    }
    Ok(0)
}

fn print(status: &Status) {
    let nodes = status.nodes.iter().map(|node| {
        let state = if node.connected {
            "connected"
        } else {
            "not connected"
        }
        .to_owned();
        let limits = commas(
            node.limits
                .iter()
                .map(|(kind, most)| format!("{kind}={most}")),
        )
        .to_string();
        plain([
            node.name.clone(),
            state,
            node.policy.to_string(),
            node.live_jobs.to_string(),
            limits,
        ])
    });
    let queues = status.queues.iter().map(|it| {
        plain([
            it.name.clone(),
            it.length.to_string(),
            it.waiting.to_string(),
        ])
    });
    let catalog = status.catalog.iter().map(|it| {
        plain([
            it.name.clone(),
            it.number.to_string(),
            it.component.ty.clone(),
        ])
    });
    let sections: [(Row, Vec<Row>); 4] = [
        (
            heading(["NODE", "STATE", "POLICY", "JOBS", "LIMITS"]),
            nodes.collect(),
        ),
        (
            heading(["JOB", "NODE", "POLICY", "STATE"]),
            status.jobs.iter().flat_map(job_rows).collect(),
        ),
        (
            heading(["QUEUE", "COMPONENTS", "WAITING"]),
            queues.collect(),
        ),
        (heading(["CATALOG", "VERSION", "TYPE"]), catalog.collect()),
    ];
    let mut is_first = true;
    for (heading, rows) in sections.into_iter().filter(|(_, rows)| !rows.is_empty()) {
        if !std::mem::take(&mut is_first) {
            say("");
        }
        table(&[vec![heading], rows].concat());
    }
    if is_first {
        say("the registry has no nodes, jobs, queues or catalog yet");
    }
    if status.omitted > 0 {
        say(format_args!(
            "\nand {} more rows; --rows shows more",
            status.omitted
        ));
    }
}

fn job_rows(job: &JobStatus) -> Vec<Row> {
    let outcome = job.outcome();
    let tone = match &job.state {
        JobState::Ended(outcome) if outcome.is_success() => Tone::Good,
        JobState::Ended(_) => Tone::Bad,
        JobState::Running | JobState::Blocked(_) => Tone::Plain,
    };
    let mut row = plain([
        job.name.clone(),
        job.node.clone(),
        job.policy.map(|it| it.to_string()).unwrap_or_default(),
    ]);
    row.push((
        tone,
        format!("{}: {}", outcome.word(), abridged(outcome.text(), 600)),
    ));
    let mut rows = vec![row];
    if let Some(judged) = job.last_rejection.as_ref().filter(|_| !job.has_ended()) {
        rows.push(vec![(
            Tone::Bad,
            format!("last rejected {}", offer_name(judged)),
        )]);
        rows.extend(
            reasons(judged)
                .into_iter()
                .map(|reason| plain([format!("  {reason}")])),
        );
    }
    rows
}
