//! The inferred counts against the paper's transition rules, over all runs of random programs.

#![allow(clippy::unwrap_used)]

use std::collections::BTreeSet;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tenon_lang::{Component, Source};

const KINDS: usize = 4;

enum Expression {
    Nil,
    New(usize),
    Reuse(usize),
    Choice(Box<[Expression; 2]>),
    Sequence(Box<[Expression; 2]>),
    Scope(Box<Expression>),
}

use Expression::*;

/// An expression over the first `kinds` kinds.
fn random_expression(random: &mut ChaCha8Rng, kinds: usize, depth: u32) -> Expression {
    // The first four forms have no parts.
    let forms = if depth == 0 { 4 } else { 12 };
    let form = random.random_range(0..forms);
    let part = |random: &mut _| random_expression(random, kinds, depth - 1);
    match form {
        _ if kinds == 0 => Nil,
        0 => Nil,
        1 => New(random.random_range(0..kinds)),
        2 | 3 => Reuse(random.random_range(0..kinds)),
        4 | 5 => Choice(Box::new([part(random), part(random)])),
        6 | 7 => Scope(Box::new(part(random))),
        _ => Sequence(Box::new([part(random), part(random)])),
    }
}

fn text(expression: &Expression) -> String {
    match expression {
        Nil => "nil".to_owned(),
        New(kind) => format!("new k{kind}"),
        Reuse(kind) => format!("reu k{kind}"),
        Choice(parts) => format!("({} + {})", text(&parts[0]), text(&parts[1])),
        Sequence(parts) => format!("{} {}", text(&parts[0]), text(&parts[1])),
        Scope(inner) => format!("{{ {} }}", text(inner)),
    }
}

type Multiset = [u64; KINDS];
/// The paper's Σ.
type Stack = Vec<Multiset>;

fn total(stack: &Stack) -> Multiset {
    std::array::from_fn(|kind| stack.iter().map(|scope| scope[kind]).sum())
}

fn change_each(stacks: BTreeSet<Stack>, change: impl Fn(&mut Stack)) -> BTreeSet<Stack> {
    let mut changed = BTreeSet::new();
    for mut stack in stacks {
        change(&mut stack);
        changed.insert(stack);
    }
    changed
}

struct Runs<'a> {
    declarations: &'a [Expression],
    /// The most of each kind in any state so far.
    peak: Multiset,
}

impl Runs<'_> {
    /// Every stack in which a run from one of `starts` can end.
    fn ends(&mut self, starts: BTreeSet<Stack>, expression: &Expression) -> BTreeSet<Stack> {
        match expression {
            Nil => starts,
            // OS-new, OS-reu1, OS-reu2
            New(kind) | Reuse(kind) => {
                let instantiate = |stack: &mut Stack| {
                    let adds = matches!(expression, New(_)) || total(stack)[*kind] == 0;
                    stack.last_mut().unwrap()[*kind] += u64::from(adds);
                };
                let next = change_each(starts, instantiate);
                for stack in &next {
                    self.peak[*kind] = self.peak[*kind].max(total(stack)[*kind]);
                }
                self.ends(next, &self.declarations[*kind])
            }
            // OS-choice1, OS-choice2
            Choice(parts) => &self.ends(starts.clone(), &parts[0]) | &self.ends(starts, &parts[1]),
            // OS-seq
            Sequence(parts) => {
                let between = self.ends(starts, &parts[0]);
                self.ends(between, &parts[1])
            }
            // OS-scope
            Scope(inner) => {
                let entered = change_each(starts, |stack| stack.push([0; KINDS]));
                change_each(self.ends(entered, inner), |stack| {
                    stack.pop();
                })
            }
        }
    }
}

/// The most that are alive at once, and at the end, of runs that start with `alive` of every kind.
fn maxima(declarations: &[Expression], start: &Expression, alive: u64) -> [Multiset; 2] {
    let mut runs = Runs {
        declarations,
        peak: [alive; KINDS],
    };
    let ends = runs.ends([vec![[alive; KINDS]]].into(), start);
    let at_end: Multiset =
        std::array::from_fn(|kind| ends.iter().map(|stack| total(stack)[kind]).max().unwrap());
    [runs.peak, at_end].map(|most| most.map(|count| count - alive))
}

#[test]
fn the_inferred_counts_are_exactly_the_maxima() {
    let mut largest = 0;
    for seed in 0..2_000 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let declarations: Vec<_> = (0..KINDS)
            .map(|kind| random_expression(&mut random, kind, 2))
            .collect();
        let start = random_expression(&mut random, KINDS, 3);

        // In reverse, so that each kind is used before it is declared.
        let written: Vec<_> = declarations
            .iter()
            .enumerate()
            .rev()
            .map(|(kind, parts)| format!("k{kind} = {}", text(parts)))
            .collect();
        let compile = |limit: &str| {
            let declared = written.join(", ");
            let program = format!("instances {{ {declared}; {}{limit} }} ()", text(&start));
            Component::compile(&Source::new("x.tn", &program))
        };

        let inferred = compile("").unwrap().header().unwrap().instances.counts;
        let counts: [_; KINDS] = std::array::from_fn(|kind| {
            inferred
                .get(format!("k{kind}").as_str())
                .copied()
                .unwrap_or_default()
        });
        assert_eq!(
            [counts.map(|count| count.i), counts.map(|count| count.o)],
            maxima(&declarations, &start, 0),
            "seed {seed}"
        );
        assert_eq!(
            [counts.map(|count| count.j), counts.map(|count| count.p)],
            maxima(&declarations, &start, 1),
            "seed {seed}"
        );

        // A limit holds at the peak. One below it is refused, with a run that gets there.
        let peak = counts[0].i;
        largest = largest.max(peak);
        assert!(compile(&format!("; limit k0 = {peak}")).is_ok());
        if peak > 0 {
            let run = compile(&format!("; limit k0 = {}", peak - 1))
                .unwrap_err()
                .to_string();
            assert!(
                run.trim_end().ends_with(&format!("({peak} alive)"))
                    || run.ends_with(&format!("up to {peak}")),
                "{run}"
            );
        }
    }
    assert!(largest > 10);
}
