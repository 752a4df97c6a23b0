//! Runs that tell what they have used.

use tenon_engine::job::{Engine, Job};
use tenon_engine::local::{Observer, Offer, Runner};
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::verdict::Verdict;
use tenon_lang::{Component, Source};

/// What can be seen of a run, each thing with the fuel that had been used by then.
#[derive(Debug, Default, PartialEq)]
pub struct Trail {
    pub effects: Vec<(u64, String)>,
    pub has_sent: bool,
    pub fuel: u64,
    pub memory: usize,
}

struct Follower {
    trail: Trail,
    slice: u64,
}

impl<E: Engine> Observer<E> for Follower {
    fn slice(&self) -> u64 {
        self.slice
    }

    fn stepped(&mut self, engine: &mut E) -> Option<Outcome> {
        self.trail.fuel = engine.fuel_used();
        self.trail.memory = engine.memory();
        None
    }

    fn printed(&mut self, line: String) {
        self.trail.effects.push((self.trail.fuel, line));
    }

    fn sent(&mut self, _: &str, component: &Component) -> Option<Outcome> {
        self.trail.has_sent = true;
        let digest = component.digest().short();
        self.trail.effects.push((self.trail.fuel, digest));
        None
    }

    fn judged(&mut self, _: &Job<E>, _: &Offer, verdict: Verdict) {
        let verdict = verdict.to_string();
        self.trail.effects.push((self.trail.fuel, verdict));
    }
}

pub fn follow<E: Engine>(mut runner: Runner, program: &Component, slice: u64) -> (Outcome, Trail) {
    let trail = Trail::default();
    let mut follower = Follower { trail, slice };
    let outcome = runner.observe::<E>(program, &mut follower);
    (outcome, follower.trail)
}

pub fn component(text: &str) -> Component {
    Component::compile(&Source::new("main.tn", text)).unwrap_or_else(|error| panic!("{error}"))
}

pub fn limited(fuel: Option<u64>, memory: u64) -> JobOptions {
    JobOptions {
        fuel,
        memory,
        ..JobOptions::default()
    }
}

/// `item(0)`, `item(1)` and so on, with `separator` between them.
pub fn repeated(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    Vec::from_iter((0..count).map(item)).join(separator)
}

pub fn assert_fails(outcome: &Outcome, words: &str) {
    let fails = !outcome.is_success() && outcome.to_string().contains(words);
    assert!(
        fails,
        "{:.300} is no failure with `{words}`",
        outcome.to_string()
    );
}

/// Defines `upto n []`, a list of `n` elements, and `count`.
pub const LISTS: &str = "
    let rec upto (n: int) (xs: list int): list int = if n == 0 then xs else upto (n - 1) (n :: xs) in
    let rec count (xs: list int) (n: int): int = case xs of [] -> n | x :: rest -> count rest (n + 1) in";
