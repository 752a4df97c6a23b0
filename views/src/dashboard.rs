//! The dashboard: its page, and the part of it that changes.

use maud::{DOCTYPE, Markup, html};
use tenon_lang::text::{abridged, commas, one_line};
use tenon_lang::verdict::Policy;
use tenon_proto::model::{JobState, JobStatus, NodeStatus, Status};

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

/// The part that never changes. Its script fetches the rest.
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
                dialog #delivery aria-label="Delivery" {
                    form method="dialog" { button { "Close" } }
                    div {}
                }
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
                    @for example in examples {
                        option data-host=(example.host) data-offer=(example.offer) { (example.title) }
                    }
                } }
                label { "Trace under " select name="policy" {
                    @for policy in Policy::ALL { option { (policy) } }
                } }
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

/// The part that changes.
pub struct Overview {
    pub status: Status,
    /// The moments to draw, with their numbers.
    pub recent: Vec<(u64, Moment)>,
    /// The number of the next event.
    pub next: u64,
    pub page: u32,
}

impl Overview {
    pub fn render(self) -> Markup {
        let status = &self.status;
        let jobs = section(
            &format!("Jobs ({} live)", status.live_jobs),
            &["job", "node", "policy", "state", "", "last rejection"],
            status.jobs.iter().map(job_row).collect(),
        );
        let nodes = section(
            "Nodes",
            &["node", "state", "policy", "jobs", "limits"],
            status.nodes.iter().map(node_row).collect(),
        );

        html! {
            // The script asks for the next overview with this number.
            div data-next=(self.next) {
                h2 { "Recent deliveries " small.quiet { "Choose an arrow to open it." } }
                div.scroll { (deliveries(self.recent)) }
                (jobs)
                div.columns { (nodes) (queues(status)) (catalog(status)) }
                @if self.page > 0 || status.omitted > 0 {
                    (pager(self.page, status))
                }
            }
        }
    }
}

fn deliveries(recent: Vec<(u64, Moment)>) -> Markup {
    let (numbers, moments): (Vec<_>, Vec<_>) = recent.into_iter().unzip();
    let start = moments.first().map(Moment::at).unwrap_or_default();
    let link = |index: usize| Some(format!("delivery/{}", numbers.get(index)?));
    diagram::draw(&moments, start, link)
}

fn pager(page: u32, status: &Status) -> Markup {
    let is_last = status.omitted == 0;
    html! {
        p.bar {
            button #earlier data-page=(page.saturating_sub(1)) disabled[page == 0] { "Previous" }
            button #later data-page=(page.saturating_add(1)) disabled[is_last] { "Next" }
            span.quiet { "Page " (u64::from(page) + 1) ", and " (status.omitted) " more rows" }
        }
    }
}

type Cell = (Tone, String);

fn plain(text: impl ToString) -> Cell {
    (Tone::Plain, text.to_string())
}

fn section(title: &str, heading: &[&str], mut rows: Vec<Vec<Cell>>) -> Markup {
    if rows.is_empty() {
        return html! { section { h2 { (title) } p.quiet { "None." } } };
    }

    rows.insert(0, heading.iter().map(plain).collect());
    html! { section { h2 { (title) } (table(&rows)) } }
}

fn job_row(job: &JobStatus) -> Vec<Cell> {
    let outcome = job.outcome();
    let tone = match &job.state {
        JobState::Ended(outcome) => Tone::of_outcome(outcome),
        _ if job.hindrance().is_some() => Tone::Fault,
        _ => Tone::Plain,
    };
    let last_rejection = match &job.last_rejection {
        Some(judged) => format!("{}, {}", offer_name(judged), judged.verdict),
        None => String::new(),
    };

    vec![
        plain(&job.name),
        plain(&job.node),
        plain(job.policy.map_or("", Policy::word)),
        (tone, outcome.word().to_owned()),
        (tone, abridged(outcome.text(), 200)),
        (Tone::Quiet, last_rejection),
    ]
}

fn node_row(node: &NodeStatus) -> Vec<Cell> {
    let state = if node.connected {
        (Tone::Good, "connected".to_owned())
    } else {
        (Tone::Fault, "away".to_owned())
    };
    let limits = node
        .limits
        .iter()
        .map(|(kind, most)| format!("{kind}={most}"));

    vec![
        plain(&node.name),
        state,
        plain(node.policy),
        plain(node.live_jobs),
        plain(commas(limits)),
    ]
}

fn queues(status: &Status) -> Markup {
    let mut rows = Vec::new();
    for queue in &status.queues {
        rows.push(vec![
            plain(&queue.name),
            plain(queue.length),
            plain(queue.waiting),
        ]);
    }
    section("Queues", &["queue", "components", "jobs waiting"], rows)
}

fn catalog(status: &Status) -> Markup {
    let mut rows = Vec::new();
    for newest in &status.catalog {
        let ty = one_line(&newest.component.ty);
        rows.push(vec![plain(&newest.name), plain(newest.number), plain(ty)]);
    }
    section(
        "Catalog",
        &["entry", "versions", "type of the newest"],
        rows,
    )
}
