//! Plugs the playground, with the papers' examples, into the dashboard, which may not know the engine.

use maud::Markup;
use tenon_lang::verdict::Policy;
use tenon_web::{Example, Playground};

const EXAMPLES: &[Example] = &[
    Example {
        title: "c1: an unintended clash",
        host: include_str!("../examples/papers/c1.tn"),
        offer: include_str!("../examples/papers/c1-offer.tn"),
    },
    Example {
        title: "c2: an extra that is wanted",
        host: include_str!("../examples/papers/c2.tn"),
        offer: include_str!("../examples/papers/c2-offer.tn"),
    },
    Example {
        title: "c3: the first of two receives",
        host: include_str!("../examples/papers/c3.tn"),
        offer: include_str!("../examples/papers/c3-first.tn"),
    },
];

pub struct Sandbox;

impl Playground for Sandbox {
    fn examples(&self) -> &[Example] {
        EXAMPLES
    }

    fn run(&self, host: &str, offer: &str, policy: Policy) -> Markup {
        tenon_explain::playground::run(host, offer, policy)
    }
}
