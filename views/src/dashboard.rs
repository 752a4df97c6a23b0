//! The dashboard: its page, and the part of it that changes.

use maud::{DOCTYPE, Markup, html};
use tenon_lang::text::{abridged, commas, one_line};
use tenon_lang::verdict::Policy;
use tenon_proto::model::{JobState, JobStatus, Status};

use crate::diagram;
use crate::page::table;
use crate::timeline::{Moment, Tone, offer_name};

pub const SCRIPT: &str = include_str!("dashboard.js");
/// Of each list.
pub const PAGE_ROWS: usize = 50;

/// A starting point for the playground.
pub struct Example {
    pub title: &'static str,
    pub host: &'static str,
    pub offer: &'static str,
}

pub fn page(examples: &[Example]) -> String {
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { "Tenon" }
                link rel="stylesheet" href="style.css";
                script src="dashboard.js" defer {}
            }
            body { main {
                header.bar {
                    h1 { "Tenon" }
                    span #connection .quiet role="status" { "connecting" }
                    label { "Filter by name " input #filter type="search" maxlength="255"; }
                    a href="#playground" { "Playground" }
                    a href="metrics" { "Metrics" }
                }
                div #overview {}
                (playground(examples))
                dialog #delivery aria-label="Delivery" { form method="dialog" { button { "Close" } } div {} }
            } }
        }
    }
    .into_string()
}

fn playground(examples: &[Example]) -> Markup {
    html! {
        h2 #playground { "Playground" }
        form #trial {
            div.bar {
                label { "Start from " select #example {
                    @for it in examples { option data-host=(it.host) data-offer=(it.offer) { (it.title) } }
                } }
                label { "Trace under " select name="policy" { @for policy in Policy::ALL { option { (policy) } } } }
                button { "Run" }
                span.quiet { "Ctrl+Enter runs too. No real queue is touched." }
            }
            div.pair {
                label { "Host" textarea name="host" rows="9" spellcheck="false" {} }
                label { "Offer" textarea name="offer" rows="9" spellcheck="false" {} }
            }
        }
        div #result aria-live="polite" {}
    }
}

pub struct Overview {
    pub status: Status,
    /// The moments to draw, with their numbers.
    pub recent: Vec<(u64, Moment)>,
    /// The number of the next event.
    pub next: u64,
    pub page: u32,
}

type Row = Vec<(Tone, String)>;

fn plain<const N: usize>(cells: [&dyn ToString; N]) -> Row {
    cells
        .into_iter()
        .map(|cell| (Tone::Plain, cell.to_string()))
        .collect()
}

fn section(title: &str, heading: Row, rows: impl Iterator<Item = Row>) -> Markup {
    let rows: Vec<_> = [heading].into_iter().chain(rows).collect();
    html! { section { h2 { (title) } @if rows.len() > 1 { (table(&rows)) } @else { p.quiet { "None." } } } }
}

fn job_row(job: &JobStatus) -> Row {
    let outcome = job.outcome();
    let tone = match &job.state {
        JobState::Ended(outcome) if outcome.is_success() => Tone::Good,
        JobState::Ended(_) => Tone::Bad,
        _ if !job.node_connected => Tone::Fault,
        _ => Tone::Plain,
    };
    let mut row = plain([&job.name, &job.node, &job.policy.map_or("", Policy::word)]);
    row.extend([
        (tone, outcome.word().to_owned()),
        (tone, abridged(outcome.text(), 200)),
    ]);
    row.push((
        Tone::Quiet,
        job.last_rejection
            .as_ref()
            .map(|it| format!("{}, {}", offer_name(it), it.verdict))
            .unwrap_or_default(),
    ));
    row
}

impl Overview {
    pub fn render(self) -> Markup {
        let Status {
            nodes,
            jobs,
            queues,
            catalog,
            omitted,
            live_jobs,
            ..
        } = &self.status;
        let nodes = nodes.iter().map(|node| {
            let limits = commas(
                node.limits
                    .iter()
                    .map(|(kind, most)| format!("{kind}={most}")),
            )
            .to_string();
            let mut row = plain([&node.name, &node.policy, &node.live_jobs, &limits]);
            row.insert(
                1,
                if node.connected {
                    (Tone::Good, "connected".into())
                } else {
                    (Tone::Fault, "away".into())
                },
            );
            row
        });
        let queues = queues
            .iter()
            .map(|it| plain([&it.name, &it.length, &it.waiting]));
        let catalog = catalog
            .iter()
            .map(|it| plain([&it.name, &it.number, &one_line(&it.component.ty)]));
        let (numbers, moments): (Vec<_>, Vec<_>) = self.recent.into_iter().unzip();
        let start = moments.first().map(Moment::at).unwrap_or_default();
        html! {
            div data-next=(self.next) {
                h2 { "Recent deliveries " small.quiet { "Choose an arrow to open it." } }
                div.scroll { (diagram::draw(&moments, start, |index| Some(format!("delivery/{}", numbers.get(index)?)))) }
                (section(&format!("Jobs ({live_jobs} live)"), plain([&"job", &"node", &"policy", &"state", &"", &"last rejection"]), jobs.iter().map(job_row)))
                div.columns {
                    (section("Nodes", plain([&"node", &"state", &"policy", &"jobs", &"limits"]), nodes))
                    (section("Queues", plain([&"queue", &"components", &"jobs waiting"]), queues))
                    (section("Catalog", plain([&"entry", &"versions", &"type of the newest"]), catalog))
                }
                @if self.page > 0 || *omitted > 0 {
                    p.bar {
                        button #earlier data-page=(self.page.saturating_sub(1)) disabled[self.page == 0] { "Previous" }
                        button #later data-page=(self.page.saturating_add(1)) disabled[*omitted == 0] { "Next" }
                        span.quiet { "Page " (u64::from(self.page) + 1) ", and " (omitted) " more rows" }
                    }
                }
            }
        }
    }
}
