//! What a diagram shows: which moments become rows, in which lanes, and with which words.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use tenon_lang::channel::Channel;
use tenon_lang::text::{abridged, one_line};
use tenon_lang::verdict::Verdict;
use tenon_proto::model::{Entry, Event, EventKind, Judged, Time};

use crate::timeline::{CLIENT, Moment, Tone, judgement, reasons};

const MOST_LANES: usize = 9;
/// A longer run shows this many rows from each end.
pub(super) const ROWS_AT_EACH_END: usize = 80;
const CATALOG: &str = "(catalog)";
const OTHERS: &str = "(other nodes)";

pub(super) struct Content<'a> {
    /// From left to right. A row whose lane is not among them belongs to the last.
    pub lanes: Vec<&'a str>,
    pub rows: Vec<Row<'a>>,
    /// What stands for the middle of a long run.
    pub gap: Option<String>,
}

pub(super) struct Row<'a> {
    pub at: Time,
    /// The lane where its arrow starts, if it has one.
    pub from: Option<&'a str>,
    pub lane: &'a str,
    pub text: String,
    pub tooltip: String,
    pub tone: Tone,
    /// The position of its moment.
    pub index: usize,
}

/// The node that each job was last seen on.
type NodeOfJob<'a> = BTreeMap<&'a str, &'a str>;

/// Whether an event gets a row. A send does not, since it is part of its verdict's arrow.
pub fn is_drawn(event: &Event) -> bool {
    matches!(
        event.kind,
        EventKind::Entry(Entry::Judged(_) | Entry::Ended(_) | Entry::Printed(_))
    )
}

impl<'a> Content<'a> {
    pub fn of(moments: &'a [Moment]) -> Content<'a> {
        let mut node_of_job = NodeOfJob::new();
        let mut drawn = Vec::new();
        for (index, moment) in moments.iter().enumerate() {
            if let Moment::Event(event) = moment {
                node_of_job.insert(&event.job, &event.node);
                if !is_drawn(event) {
                    continue;
                }
            }
            drawn.push(index);
        }

        let mut gap = None;
        if drawn.len() > 2 * ROWS_AT_EACH_END {
            let middle = ROWS_AT_EACH_END..drawn.len() - ROWS_AT_EACH_END;
            gap = Some(summary(drawn.drain(middle).map(|index| &moments[index])));
        }

        let rows: Vec<_> = drawn
            .into_iter()
            .map(|index| row(index, &moments[index], &node_of_job))
            .collect();
        Content {
            lanes: lanes(&rows),
            rows,
            gap,
        }
    }
}

fn row<'a>(index: usize, moment: &'a Moment, node_of_job: &NodeOfJob<'a>) -> Row<'a> {
    let (lane, mark) = match moment {
        Moment::Event(event) => match &event.kind {
            EventKind::Entry(Entry::Judged(judged)) => {
                return arrow(index, event, judged, node_of_job);
            }
            EventKind::Entry(Entry::Ended(_)) => (&event.node, "■ "),
            _ => (&event.node, ""),
        },
        Moment::Fault { target, .. } => (target, "▲ "),
    };

    let line = moment.line();
    Row {
        at: moment.at(),
        from: None,
        lane,
        text: format!("{mark}{}", abridged(&line.text, 34)),
        tooltip: one_line(&format!("{} {}", line.who, line.text)).into_owned(),
        tone: line.tone,
        index,
    }
}

fn arrow<'a>(
    index: usize,
    event: &'a Event,
    judged: &'a Judged,
    node_of_job: &NodeOfJob<'a>,
) -> Row<'a> {
    let (from, name) = match (&judged.wait.channel, &judged.sender) {
        (Channel::Catalog(name), _) => (CATALOG, format!("{name} v{}", judged.number)),
        (Channel::Queue(_), None) => (CLIENT, judged.component.label.clone()),
        (Channel::Queue(_), Some(job)) => {
            let node = node_of_job.get(job.as_str()).copied().unwrap_or(job);
            (node, judged.component.ty.clone())
        }
    };

    let mut tooltip = vec![
        format!("{} {}", event.job, judgement(judged)),
        format!("required: {}", judged.wait.required),
        format!("provided: {}", judged.component.ty),
    ];
    tooltip.extend(reasons(judged));
    let tooltip: Vec<_> = tooltip.iter().map(|line| one_line(line)).collect();

    Row {
        at: event.at,
        from: Some(from),
        lane: &event.node,
        text: caption(&name, &judged.verdict),
        tooltip: tooltip.join("\n"),
        tone: Tone::of_verdict(&judged.verdict),
        index,
    }
}

/// `✓ tax.tn (hiding Rate)`, short enough to stand over an arrow.
fn caption(name: &str, verdict: &Verdict) -> String {
    let name = abridged(name, 28);
    let mark = if verdict.is_accepted() { '✓' } else { '✗' };
    match verdict.detail() {
        Some(detail) => format!("{mark} {name} ({})", abridged(detail, 26)),
        None => format!("{mark} {name}"),
    }
}

/// The busiest lanes in order of appearance, and one for all the others if there are too many.
fn lanes<'a>(rows: &[Row<'a>]) -> Vec<&'a str> {
    struct Lane<'a> {
        name: &'a str,
        uses: usize,
        /// How many others came up before it.
        order: usize,
    }

    let mut by_name = BTreeMap::new();
    for row in rows {
        for name in row.from.into_iter().chain([row.lane]) {
            let order = by_name.len();
            by_name
                .entry(name)
                .or_insert(Lane {
                    name,
                    uses: 0,
                    order,
                })
                .uses += 1;
        }
    }

    let mut lanes: Vec<_> = by_name.into_values().collect();
    let is_crowded = lanes.len() > MOST_LANES;
    if is_crowded {
        lanes.sort_by_key(|lane| (Reverse(lane.uses), lane.order));
        lanes.truncate(MOST_LANES - 1);
    }

    // Components come from outside on the left.
    let is_node = |lane: &Lane<'_>| !matches!(lane.name, CLIENT | CATALOG);
    lanes.sort_by_key(|lane| (is_node(lane), lane.order));

    let mut names: Vec<_> = lanes.into_iter().map(|lane| lane.name).collect();
    if is_crowded {
        names.push(OTHERS);
    }
    names
}

fn summary<'a>(skipped: impl ExactSizeIterator<Item = &'a Moment>) -> String {
    let count = skipped.len();
    let mut accepted = 0;
    let mut rejected = 0;
    let mut faults = 0;
    for moment in skipped {
        match moment {
            Moment::Event(event) => match &event.kind {
                EventKind::Entry(Entry::Judged(judged)) if judged.verdict.is_accepted() => {
                    accepted += 1
                }
                EventKind::Entry(Entry::Judged(_)) => rejected += 1,
                _ => {}
            },
            Moment::Fault { .. } => faults += 1,
        }
    }

    format!("⋮ {count} more: {accepted} accepted, {rejected} rejected, {faults} faults")
}
