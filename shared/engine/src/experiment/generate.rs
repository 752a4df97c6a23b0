//! Random hosts, and components that fit their required types.
//!
//! Names are `N1`, `N2`, and so on. Every definition gives an `int` that tells where it came from, so that
//! taking one definition for another changes the result. A definition uses only names before its own, so
//! every program ends.

use std::collections::{BTreeMap, BTreeSet};

use rand::seq::IteratorRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tenon_lang::text::commas;

use super::Knobs;

/// The share of extras that are a `string`, which no input of a host takes.
const ILL_FITTING: f64 = 0.1;
/// The share of hosts that use an input which no `rcv` requires, and so count on an extra.
const HOPEFUL: f64 = 0.15;

type Name = usize;

/// The source of a host, and of one offer for each of its `rcv`s.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Case {
    pub host: String,
    pub offers: Vec<String>,
}

impl Case {
    pub fn size(&self) -> usize {
        self.host.len() + self.offers.iter().map(String::len).sum::<usize>()
    }
}

struct Generator {
    random: ChaCha8Rng,
    knobs: Knobs,
    definitions: u64,
}

/// A module: for each output, the inputs that it uses, or `None` if it is a string.
#[derive(Default)]
struct Sketch {
    inputs: BTreeSet<Name>,
    outputs: BTreeMap<Name, Option<Vec<Name>>>,
}

/// The case depends on the seed and its own number alone, and so not on which thread makes it.
pub fn case(knobs: Knobs, seed: u64, number: u64) -> Case {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    random.set_stream(number);
    Generator {
        random,
        knobs,
        definitions: 0,
    }
    .case()
}

fn typed(names: &BTreeSet<Name>) -> String {
    commas(names.iter().map(|name| format!("N{name}: int"))).to_string()
}

impl Generator {
    fn some(&mut self, names: impl Iterator<Item = Name>, count: usize) -> BTreeSet<Name> {
        names.sample(&mut self.random, count).into_iter().collect()
    }

    /// A module with these outputs, some of them virtual, which imports what it is `supplied` and does not define.
    fn sketch(
        &mut self,
        outputs: &BTreeSet<Name>,
        strings: &BTreeSet<Name>,
        supplied: &BTreeSet<Name>,
    ) -> Sketch {
        let numbers = outputs.difference(strings).copied().collect::<Vec<_>>();
        let mut inputs: BTreeSet<_> = numbers
            .into_iter()
            .filter(|_| self.random.random_bool(self.knobs.virtual_share))
            .collect();
        inputs.extend(supplied.difference(outputs));
        let mut uses = |name: Name| {
            inputs
                .range(..name)
                .copied()
                .filter(|_| self.random.random_bool(0.7))
                .take(2)
                .collect()
        };
        let outputs = outputs
            .iter()
            .map(|name| (*name, (!strings.contains(name)).then(|| uses(*name))))
            .collect();
        Sketch { inputs, outputs }
    }

    fn text(&mut self, sketch: &Sketch, program: Option<String>) -> String {
        let mut items: Vec<_> = sketch
            .inputs
            .iter()
            .map(|name| format!("import N{name}: int as n{name}"))
            .collect();
        for (name, uses) in &sketch.outputs {
            self.definitions += 1;
            let own = 100 * self.definitions;
            items.push(match uses.as_deref() {
                None => format!("export N{name} = \"text\""),
                Some([]) => format!("export N{name} = {own}"),
                Some(uses) => format!(
                    "export N{name} = {own}{}",
                    uses.iter()
                        .map(|used| format!(" + n{used} / 2"))
                        .collect::<String>()
                ),
            });
        }
        items.extend(program.map(|program| format!("main {program}")));
        format!("module {{\n  {}\n}}", items.join("\n  "))
    }

    fn case(mut self) -> Case {
        let Knobs {
            names,
            extras,
            rcvs,
            ..
        } = self.knobs;
        let pool = 1..=names.max(rcvs + 1);
        let required = self.some(pool.clone(), rcvs);
        let own = self.some(pool.clone().filter(|name| !required.contains(name)), 2);
        let hopes = usize::from(self.random.random_bool(HOPEFUL));
        let hoped = self.some(
            pool.clone()
                .filter(|name| !required.contains(name) && !own.contains(name)),
            hopes,
        );

        let mut host = self.sketch(&own, &BTreeSet::new(), &BTreeSet::new());
        let virtuals = std::mem::take(&mut host.inputs);
        host.inputs = required
            .iter()
            .chain(&hoped)
            .chain(&virtuals)
            .copied()
            .collect();
        let uses = required
            .iter()
            .chain(&virtuals)
            .chain(&hoped)
            .map(|name| format!("n{name}"));
        let (mut host_text, mut offers) = (
            self.text(&host, Some(format!("[{}]", commas(uses)))),
            Vec::new(),
        );

        for output in &required {
            let supplied = self.some(own.iter().copied(), 1);
            let count = self.random.random_range(0..=2 * extras);
            let mut outputs = self.some(pool.clone().filter(|name| name != output), count);
            let strings = outputs
                .difference(&supplied)
                .copied()
                .filter(|_| self.random.random_bool(ILL_FITTING))
                .collect();
            outputs.insert(*output);
            let offer = self.sketch(&outputs, &strings, &supplied);
            // The required type lists all that the offer imports, so subtyping never decides.
            host_text += &format!("\n+ rcv [{}; N{output}: int]", typed(&offer.inputs));
            offers.push(self.text(&offer, None) + "\n");
        }
        Case {
            host: host_text + "\n",
            offers,
        }
    }
}
