//! A run as a sequence diagram: a lane for each node, and an arrow for each component that was judged.
//!
//! A rejection is dashed and has a cross, so the diagram can be read without colour.

use std::collections::BTreeMap;

use maud::{Markup, html};
use tenon_lang::channel::Channel;
use tenon_lang::text::{abridged, one_line};
use tenon_proto::model::{Entry, Event, EventKind, Judged, Time};

use crate::timeline::{CLIENT, Moment, Tone, judgement, reasons};

const MOST_LANES: usize = 9;
/// A longer run shows this many rows, half from each end.
const MOST_ROWS: usize = 160;
const CATALOG: &str = "(catalog)";
const OTHERS: &str = "(other nodes)";

const LEFT: usize = 70;
const LANE: usize = 170;
const TOP: usize = 34;
const ROW: usize = 28;

struct Row<'a> {
    at: Time,
    /// Where its arrow starts, if it has one.
    from: Option<&'a str>,
    lane: &'a str,
    text: String,
    hover: String,
    tone: Tone,
    /// The position of its moment.
    index: usize,
}

fn arrow<'a>(
    event: &'a Event,
    judged: &'a Judged,
    homes: &BTreeMap<&str, &'a str>,
    index: usize,
) -> Row<'a> {
    let from = match (&judged.wait.channel, &judged.sender) {
        (Channel::Catalog(_), _) => CATALOG,
        (_, None) => CLIENT,
        (_, Some(job)) => homes.get(job.as_str()).copied().unwrap_or(job),
    };
    let name = match (&judged.wait.channel, &judged.sender) {
        (Channel::Catalog(name), _) => format!("{name} v{}", judged.number),
        (_, None) => judged.component.label.clone(),
        (_, Some(_)) => judged.component.ty.clone(),
    };
    let (mark, tone) = if judged.verdict.is_accepted() {
        ('✓', Tone::Good)
    } else {
        ('✗', Tone::Bad)
    };
    let verdict = judged.verdict.to_string();
    let why = verdict
        .split_once(' ')
        .map(|(_, why)| format!(" ({})", abridged(why, 26)))
        .unwrap_or_default();
    let facts = [
        format!("{} {}", event.job, judgement(judged)),
        format!("required: {}", judged.wait.required),
        format!("provided: {}", judged.component.ty),
    ];
    let hover: Vec<_> = facts
        .into_iter()
        .chain(reasons(judged))
        .map(|line| one_line(&line).into_owned())
        .collect();
    Row {
        at: event.at,
        from: Some(from),
        lane: &event.node,
        text: format!("{mark} {}{why}", abridged(name, 28)),
        hover: hover.join("\n"),
        tone,
        index,
    }
}

/// Sends are not, since they are part of their verdicts' arrows.
pub fn is_drawn(event: &Event) -> bool {
    matches!(
        event.kind,
        EventKind::Entry(Entry::Judged(_) | Entry::Ended(_) | Entry::Printed(_))
    )
}

fn row<'a>(index: usize, moment: &'a Moment, homes: &BTreeMap<&str, &'a str>) -> Row<'a> {
    let (lane, mark) = match moment {
        Moment::Event(
            event @ Event {
                kind: EventKind::Entry(Entry::Judged(judged)),
                ..
            },
        ) => {
            return arrow(event, judged, homes, index);
        }
        Moment::Event(event) => (
            event.node.as_str(),
            if matches!(event.kind, EventKind::Entry(Entry::Ended(_))) {
                "■ "
            } else {
                ""
            },
        ),
        Moment::Fault { target, .. } => (target.as_str(), "▲ "),
    };
    let line = moment.line();
    let hover = one_line(&format!("{} {}", line.who, line.text)).into_owned();
    Row {
        at: moment.at(),
        from: None,
        lane,
        text: format!("{mark}{}", abridged(&line.text, 34)),
        hover,
        tone: line.tone,
        index,
    }
}

/// The busiest lanes in order of appearance, and one for all the others if there are too many.
fn lanes<'a>(rows: &[Row<'a>]) -> Vec<&'a str> {
    let mut uses = BTreeMap::<&str, (usize, usize)>::new();
    for (order, lane) in rows
        .iter()
        .flat_map(|row| row.from.into_iter().chain([row.lane]))
        .enumerate()
    {
        uses.entry(lane).or_insert((0, order)).0 += 1;
    }
    let mut lanes: Vec<_> = uses.into_iter().collect();
    let is_crowded = lanes.len() > MOST_LANES;
    lanes.sort_by_key(|(_, (count, order))| (std::cmp::Reverse(*count), *order));
    lanes.truncate(MOST_LANES - usize::from(is_crowded));
    lanes.sort_by_key(|(lane, (_, order))| (!matches!(*lane, CLIENT | CATALOG), *order));
    lanes
        .into_iter()
        .map(|(lane, _)| lane)
        .chain(is_crowded.then_some(OTHERS))
        .collect()
}

/// An SVG element. Times are given from `start`; `link` may give a target for the arrow of the nth moment.
pub fn draw(moments: &[Moment], start: Time, link: impl Fn(usize) -> Option<String>) -> Markup {
    let homes = moments
        .iter()
        .filter_map(|it| {
            if let Moment::Event(it) = it {
                Some((it.job.as_str(), it.node.as_str()))
            } else {
                None
            }
        })
        .collect();
    let mut drawn: Vec<_> = moments
        .iter()
        .enumerate()
        .filter(|(_, moment)| !matches!(moment, Moment::Event(event) if !is_drawn(event)))
        .collect();
    let middle = if drawn.len() > MOST_ROWS {
        MOST_ROWS / 2..drawn.len() - MOST_ROWS / 2
    } else {
        0..0
    };
    let skipped: Vec<_> = drawn.drain(middle).collect();
    let rows: Vec<_> = drawn
        .into_iter()
        .map(|(index, moment)| row(index, moment, &homes))
        .collect();
    if rows.is_empty() {
        return html! { p.quiet { "Nothing has been delivered." } };
    }
    let lanes = lanes(&rows);
    let x = |lane: &str| {
        LEFT + LANE / 2
            + LANE
                * lanes
                    .iter()
                    .position(|it| *it == lane)
                    .unwrap_or(lanes.len() - 1)
    };
    let y = |index: usize| {
        TOP + ROW * (1 + index + usize::from(!skipped.is_empty() && index >= MOST_ROWS / 2))
    };
    let (width, height) = (LEFT + LANE * lanes.len() + 60, y(rows.len()));
    html! {
        svg.diagram xmlns="http://www.w3.org/2000/svg" width=(width) height=(height) role="group" aria-label="Sequence diagram" {
            @for lane in &lanes {
                line.lane x1=(x(lane)) x2=(x(lane)) y1=(TOP - 6) y2=(height) {}
                text.head x=(x(lane)) y=(TOP - 14) text-anchor="middle" { (one_line(&abridged(lane, 20))) }
            }
            @for (index, row) in rows.iter().enumerate() {
                @let drawing = draw_row(row, row.from.map(x), x(row.lane), y(index), width, start);
                @match link(row.index).filter(|_| row.from.is_some()) {
                    Some(target) => a href=(target) { (drawing) },
                    None => (drawing),
                }
            }
            @if !skipped.is_empty() {
                text.head x=(LEFT) y=(y(MOST_ROWS / 2 - 1) + ROW - 4) { (summary(&skipped)) }
            }
        }
    }
}

fn draw_row(
    row: &Row<'_>,
    from: Option<usize>,
    to: usize,
    y: usize,
    width: usize,
    start: Time,
) -> Markup {
    let text = one_line(&row.text);
    html! {
        g class={ "row " (row.tone.class()) } {
            title { (row.hover) }
            rect.band x="0" y=(y - ROW + 8) width=(width) height=(ROW) fill-opacity="0.6" {}
            text.quiet x=(LEFT - 8) y=(y) text-anchor="end" { (row.at.saturating_sub(start).as_millis()) " ms" }
            @match from {
                None => text x=(to) y=(y - 2) text-anchor="middle" { (text) },
                Some(from) => {
                    @let back = if from < to { -8 } else { 8 };
                    @if from == to {
                        path.arrow d={ "M" (to) " " (y - 12) "h24v12h-24" } {}
                        text x=(to + 30) y=(y - 2) { (text) }
                    } @else {
                        line.arrow x1=(from) x2=(to) y1=(y) y2=(y) {}
                        text x=((from + to) / 2) y=(y - 6) text-anchor="middle" { (text) }
                    }
                    path.tip d={ "M" (to) " " (y) "l" (back) " -4v8z" } {}
                }
            }
        }
    }
}

fn summary(skipped: &[(usize, &Moment)]) -> String {
    let (mut accepted, mut rejected, mut faults) = (0, 0, 0);
    for (_, moment) in skipped {
        match moment {
            Moment::Event(Event {
                kind: EventKind::Entry(Entry::Judged(it)),
                ..
            }) if it.verdict.is_accepted() => accepted += 1,
            Moment::Event(Event {
                kind: EventKind::Entry(Entry::Judged(_)),
                ..
            }) => rejected += 1,
            Moment::Fault { .. } => faults += 1,
            Moment::Event(_) => {}
        }
    }
    format!(
        "⋮ {} more: {accepted} accepted, {rejected} rejected, {faults} faults",
        skipped.len()
    )
}
