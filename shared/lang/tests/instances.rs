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
    let (form, part) = (
        random.random_range(0..if depth == 0 { 4 } else { 12 }),
        |it: &mut _| random_expression(it, kinds, depth - 1),
    );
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

struct Runs<'a> {
    declarations: &'a [Expression],
    /// The most of each kind in any state so far.
    peak: Multiset,
}

impl Runs<'_> {
    /// Every stack in which a run from one of `starts` can end.
    fn ends(&mut self, starts: BTreeSet<Stack>, expression: &Expression) -> BTreeSet<Stack> {
        let each = |change: &dyn Fn(&mut Stack), stacks: BTreeSet<Stack>| {
            stacks
                .into_iter()
                .map(|mut it| (change(&mut it), it).1)
                .collect::<BTreeSet<_>>()
        };
        match expression {
            Nil => starts,
            // OS-new, OS-reu1, OS-reu2
            New(kind) | Reuse(kind) => {
                let instantiate = |stack: &mut Stack| {
                    let adds = matches!(expression, New(_)) || total(stack)[*kind] == 0;
                    stack.last_mut().unwrap()[*kind] += u64::from(adds);
                };
                let next = each(&instantiate, starts);
                self.peak[*kind] = next
                    .iter()
                    .map(|stack| total(stack)[*kind])
                    .fold(self.peak[*kind], u64::max);
                self.ends(next, &self.declarations[*kind])
            }
            // OS-choice1, OS-choice2
            Choice(parts) => &self.ends(starts.clone(), &parts[0]) | &self.ends(starts, &parts[1]),
            // OS-seq
            Sequence(parts) => parts
                .iter()
                .fold(starts, |stacks, part| self.ends(stacks, part)),
            // OS-scope
            Scope(inner) => each(
                &|stack| _ = stack.pop(),
                self.ends(each(&|stack| stack.push([0; KINDS]), starts), inner),
            ),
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
        let written: Vec<_> = declarations
            .iter()
            .enumerate()
            .rev()
            .map(|(kind, it)| format!("k{kind} = {}", text(it)))
            .collect();
        let compile = |limit: &str| {
            Component::compile(&Source::new(
                "x.tn",
                &format!(
                    "instances {{ {}; {}{limit} }} ()",
                    written.join(", "),
                    text(&start)
                ),
            ))
        };

        let inferred = compile("").unwrap().header().unwrap().instances.counts;
        let counts: [_; KINDS] = std::array::from_fn(|kind| {
            inferred
                .get(format!("k{kind}").as_str())
                .copied()
                .unwrap_or_default()
        });
        assert_eq!(
            [counts.map(|it| it.i), counts.map(|it| it.o)],
            maxima(&declarations, &start, 0),
            "seed {seed}"
        );
        assert_eq!(
            [counts.map(|it| it.j), counts.map(|it| it.p)],
            maxima(&declarations, &start, 1),
            "seed {seed}"
        );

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
