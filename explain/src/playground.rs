//! The dashboard's playground: a comparison of the policies and a trace, in bounds that are tight enough for
//! the programs of any visitor.

use maud::{Markup, html};
use tenon_engine::compare::compare;
use tenon_engine::local::Runner;
use tenon_lang::options::JobOptions;
use tenon_lang::text::{abridged, printable};
use tenon_lang::verdict::Policy;
use tenon_lang::{Component, Source};

use crate::compare::{Row, html_table};
use crate::terminal::Palette;
use crate::trace::{Detail, TextTracer};

const COMPARISON_FUEL: u64 = 100_000;
const COMPARISON_MEMORY: u64 = 16 << 20;

// Each step of a trace prints the whole term, so its bounds are far tighter.
const TRACE_STEPS: u64 = 300;
const TRACE_MEMORY: u64 = 1 << 20;
const TRACE_LINES: usize = 2_000;
const TRACE_WIDTH: usize = 110;
const LINE_LENGTH: usize = 400;

/// Offers one source text to another under every policy, and traces the run under `policy`.
pub fn run(host: &str, offer: &str, policy: Policy) -> Markup {
    let host = Component::compile(&Source::new("host.tn", host));
    let offer = Component::compile(&Source::new("offer.tn", offer));
    match (host, offer) {
        (Ok(host), Ok(offer)) => html! {
            h3 { "Policies" }
            (comparison(&host, &offer, policy))
            h3 { "Trace under " (policy) }
            (trace(&host, offer, policy))
        },
        (host, offer) => html! {
            @for error in [host.err(), offer.err()].into_iter().flatten() {
                pre.bad { (printable(&error.to_string())) }
            }
        },
    }
}

fn bounded(policy: Policy, fuel: u64, memory: u64) -> Runner {
    Runner::new(JobOptions {
        policy,
        fuel: Some(fuel),
        memory,
        ..JobOptions::default()
    })
}

fn comparison(host: &Component, offer: &Component, policy: Policy) -> Markup {
    let runner = bounded(policy, COMPARISON_FUEL, COMPARISON_MEMORY);
    let comparison = compare(host, std::slice::from_ref(offer), &runner);
    html_table(&[Row::compared("offer.tn".to_owned(), comparison)])
}

fn trace(host: &Component, offer: Component, policy: Policy) -> Markup {
    let mut runner = bounded(policy, COMPARISON_FUEL, TRACE_MEMORY);
    runner.offer_to_any(offer);

    let mut lines = Vec::new();
    let mut keep = |line: &str| {
        if lines.len() < TRACE_LINES {
            lines.push(abridged(line, LINE_LENGTH));
        }
    };
    let mut tracer = TextTracer::new(Detail::All, TRACE_WIDTH, Palette::Plain, &mut keep);
    tracer.stop_after(TRACE_STEPS);
    let outcome = runner.observe_reducer(host, &mut tracer);

    html! {
        pre { (printable(&lines.join("\n"))) }
        p { (printable(&abridged(outcome, LINE_LENGTH))) }
        p.quiet {
            "A trace stops after " (TRACE_STEPS) " steps; " code { "tenon run --trace" } " goes on."
        }
    }
}
