//! The generated programs that compile, and the ways in which the tests run them.

use std::fmt;
use std::sync::LazyLock;

use tenon_engine::job::{Engine, Job};
use tenon_engine::local::{Observer, Offer, Runner};
use tenon_engine::step::Reducer;
use tenon_lang::instances::{PerKind, Room};
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::report::Report;
use tenon_lang::verdict::{Policy, Verdict};
use tenon_lang::{Component, Source};

use crate::generator::{self, GIVING_UP, Offers, Sample};

pub const FUEL: u64 = 4_000;

/// Room for any number of instances.
pub const UNLIMITED: Room = Room {
    left: &PerKind::new(),
    called: "the room",
};

pub static CASES: LazyLock<Vec<Case>> = LazyLock::new(|| cases(Offers::Varied));

pub struct Case {
    pub seed: u64,
    pub sample: Sample,
    pub program: Component,
    versions: Vec<(String, Component)>,
}

pub fn compile(text: &str) -> Option<Component> {
    Component::compile(&Source::new("generated.tn", text)).ok()
}

pub fn cases(offers: Offers) -> Vec<Case> {
    let count = std::env::var("TENON_SAMPLES").map_or(600, |count| count.parse().unwrap());
    let cases: Vec<_> = (0..count)
        .filter_map(|seed| Case::new(seed, offers))
        .collect();
    assert!(
        cases.len() as u64 * 10 >= count * 8,
        "only {} of {count} samples are well typed",
        cases.len()
    );
    cases
}

impl Case {
    fn new(seed: u64, offers: Offers) -> Option<Case> {
        let sample = generator::sample(seed, offers);
        let program = compile(&sample.program)?;
        let mut versions = Vec::new();
        for (name, text) in &sample.versions {
            versions.push((name.clone(), compile(text)?));
        }
        Some(Case {
            seed,
            sample,
            program,
            versions,
        })
    }

    /// The last digit of the seed decides the sort of program, so the policy comes from the rest.
    pub fn policy(&self) -> Policy {
        Policy::ALL[(self.seed / 10) as usize % Policy::ALL.len()]
    }

    pub fn runner(&self, policy: Policy) -> Runner {
        let mut runner = Runner::new(JobOptions {
            policy,
            fuel: Some(FUEL),
            ..JobOptions::default()
        });
        for (name, component) in &self.versions {
            runner.publish(name, component.clone());
        }
        runner
    }

    pub fn run<E: Engine>(&self, policy: Policy) -> Report {
        self.runner(policy).run_on::<E>(&self.program)
    }

    /// Runs it on the reducer, and calls `watch` at the start and after every `slice` steps.
    pub fn watch_steps(&self, slice: u64, watch: impl FnMut(&mut Reducer)) -> Outcome {
        self.runner(self.policy())
            .observe(&self.program, &mut Steps { slice, watch })
    }

    pub fn watch_verdicts<E: Engine>(
        &self,
        policy: Policy,
        watch: impl FnMut(&Job<E>, &Offer, Verdict),
    ) {
        self.runner(policy)
            .observe(&self.program, &mut Verdicts(watch));
    }

    pub fn components(&self) -> impl Iterator<Item = &Component> {
        let versions = self.versions.iter().map(|(_, component)| component);
        versions.chain([&self.program])
    }

    /// A well-typed program may fail in only a few ways while it runs.
    pub fn assert_not_stuck(&self, outcome: &Outcome) {
        if let Outcome::RuntimeError(message) = outcome {
            let allowed = ["division by zero", "overflow", "live object", GIVING_UP];
            assert!(
                allowed.iter().any(|cause| message.contains(cause)),
                "{message}\n{self}"
            );
        }
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Sample { program, versions } = &self.sample;
        writeln!(f, "seed {}, policy {}:", self.seed, self.policy())?;
        write!(f, "{program}\n{versions:#?}")
    }
}

struct Steps<F> {
    slice: u64,
    watch: F,
}

impl<F: FnMut(&mut Reducer)> Observer<Reducer> for Steps<F> {
    fn slice(&self) -> u64 {
        self.slice
    }

    fn starting(&mut self, reducer: &mut Reducer) {
        (self.watch)(reducer);
    }

    fn stepped(&mut self, reducer: &mut Reducer) -> Option<Outcome> {
        (self.watch)(reducer);
        None
    }

    fn printed(&mut self, _: String) {}

    fn judged(&mut self, _: &Job<Reducer>, _: &Offer, _: Verdict) {}
}

struct Verdicts<F>(F);

impl<E, F: FnMut(&Job<E>, &Offer, Verdict)> Observer<E> for Verdicts<F> {
    fn printed(&mut self, _: String) {}

    fn judged(&mut self, job: &Job<E>, offer: &Offer, verdict: Verdict) {
        (self.0)(job, offer, verdict);
    }
}
