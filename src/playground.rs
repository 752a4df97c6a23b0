//! The dashboard's playground: a comparison of the policies and a trace, in tight bounds.

use maud::{Markup, html};
use tenon_engine::compare::compare;
use tenon_engine::local::LocalRun;
use tenon_engine::step::Reducer;
use tenon_lang::options::JobOptions;
use tenon_lang::text::{abridged, printable};
use tenon_lang::verdict::Policy;
use tenon_lang::{Component, Source};
use tenon_web::{Example, Playground};

use crate::commands::comparison_table;
use crate::trace::{Detail, Tracer};

const FUEL: u64 = 100_000;
const MEMORY: u64 = 16 << 20;
/// Each step of a trace prints the whole term.
const TRACE_FUEL: u64 = 300;
const TRACE_MEMORY: u64 = 1 << 20;
const TRACE_LINES: usize = 2_000;

macro_rules! example {
    ($title:literal, $host:literal, $offer:literal) => {
        Example {
            title: $title,
            host: include_str!(concat!("../examples/papers/", $host)),
            offer: include_str!(concat!("../examples/papers/", $offer)),
        }
    };
}

pub struct Sandbox;

impl Playground for Sandbox {
    fn examples(&self) -> &[Example] {
        &[
            example!("c1: an unintended clash", "c1.tn", "c1-offer.tn"),
            example!("c2: an extra that is wanted", "c2.tn", "c2-offer.tn"),
            example!("c3: the first of two receives", "c3.tn", "c3-first.tn"),
        ]
    }

    fn run(&self, host: &str, offer: &str, policy: Policy) -> Markup {
        let compile = |name, text| Component::compile(&Source::new(name, text));
        let (host, offer) = match (compile("host.tn", host), compile("offer.tn", offer)) {
            (Ok(host), Ok(offer)) => (host, offer),
            (host, offer) => {
                let errors = [host, offer].into_iter().filter_map(Result::err);
                return html! { @for error in errors { pre.bad { (printable(&error.to_string())) } } };
            }
        };
        let bounded = |fuel, memory| {
            LocalRun::new(JobOptions {
                policy,
                fuel: Some(fuel),
                memory,
                ..JobOptions::default()
            })
        };
        let comparison = compare(&host, std::slice::from_ref(&offer), &bounded(FUEL, MEMORY));
        let (mut traced, mut lines) = (bounded(TRACE_FUEL, TRACE_MEMORY), Vec::new());
        traced.offer_to_any(offer);
        let keep =
            |line: String| lines.extend((lines.len() < TRACE_LINES).then(|| abridged(line, 400)));
        let outcome =
            traced.observe::<Reducer>(&host, &mut Tracer::new(Detail::All, 110, false, keep));
        html! {
            h3 { "Policies" }
            (comparison_table("offer.tn", comparison))
            h3 { "Trace under " (policy) }
            pre { (printable(&lines.join("\n"))) }
            p { (printable(&abridged(outcome, 400))) }
            p.quiet { "A trace stops after " (TRACE_FUEL) " steps; " code { "tenon run --trace" } " goes on." }
        }
    }
}
