//! Random hosts, and components that fit their required types.
//!
//! Names are `N1`, `N2`, and so on. Every definition gives an `int` that tells where it came from,
//! so that taking one definition for another changes the result. A definition uses only names
//! before its own, so every program ends.
//!
//! A seed stands for its cases in published figures, so the order of the draws must not change.

use std::collections::{BTreeMap, BTreeSet};

use rand::seq::IteratorRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tenon_lang::text::commas;

use super::knobs::Knobs;

/// The share of extras that are a `string`, which no input of a host takes.
const ILL_FITTING_SHARE: f64 = 0.1;
/// The share of hosts that use an input which no `rcv` requires, and so count on an extra.
const UNREQUIRED_INPUT_SHARE: f64 = 0.15;
/// The chance that a definition uses an input that it may use, until it has [`MOST_USES`].
const USE_CHANCE: f64 = 0.7;
const MOST_USES: usize = 2;

/// The number in a name.
type Name = usize;
type Names = BTreeSet<Name>;

/// The source of a host, and of one offer for each of its `rcv`s.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Case {
    pub host: String,
    pub offers: Vec<String>,
}

impl Case {
    fn size(&self) -> usize {
        self.host.len() + self.offers.iter().map(String::len).sum::<usize>()
    }

    /// The texts break a tie, so that the smallest of many does not depend on their order.
    pub(super) fn is_smaller_than(&self, other: &Case) -> bool {
        (self.size(), &self.host, &self.offers) < (other.size(), &other.host, &other.offers)
    }
}

struct Generator {
    random: ChaCha8Rng,
    knobs: Knobs,
    /// How many have been written. Each gets a number of its own from this.
    definitions: u64,
}

/// A module before it is written.
struct Sketch {
    inputs: Names,
    outputs: BTreeMap<Name, Definition>,
}

enum Definition {
    String,
    Int { uses: Vec<Name> },
}

/// The case depends on the seed and its own number alone, and so not on which thread makes it.
pub(super) fn case(knobs: Knobs, seed: u64, number: u64) -> Case {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    random.set_stream(number);
    let mut generator = Generator {
        random,
        knobs,
        definitions: 0,
    };
    generator.case()
}

impl Generator {
    fn case(&mut self) -> Case {
        let required = self.draw(self.knobs.rcvs, &Names::new());
        let own = self.draw(2, &required);
        let unrequired_count = usize::from(self.random.random_bool(UNREQUIRED_INPUT_SHARE));
        let unrequired = self.draw(unrequired_count, &(&required | &own));

        // The program uses every input, so that every definition that it gets shows in its value.
        let mut sketch = self.sketch(&own, &Names::new(), &Names::new());
        let used = required.iter().chain(&sketch.inputs).chain(&unrequired);
        let program = format!("[{}]", commas(used.map(|name| format!("n{name}"))));
        sketch.inputs.extend(&required | &unrequired);
        let mut host = self.text(&sketch, Some(&program));

        let mut offers = Vec::new();
        for &output in &required {
            let offer = self.offer(output, &own);
            // The required type lists all that the offer imports, so subtyping never decides.
            let inputs = commas(offer.inputs.iter().map(|name| format!("N{name}: int")));
            host += &format!("\n+ rcv [{inputs}; N{output}: int]");
            offers.push(self.text(&offer, None) + "\n");
        }
        Case {
            host: host + "\n",
            offers,
        }
    }

    /// Up to `count` names from the pool, none of them `excluded`.
    fn draw(&mut self, count: usize, excluded: &Names) -> Names {
        let pool = 1..=self.knobs.names.max(self.knobs.rcvs + 1);
        let candidates = pool.filter(|name| !excluded.contains(name));
        Names::from_iter(candidates.sample(&mut self.random, count))
    }

    /// A module with the `required` output and some extras, which imports one output of the host.
    fn offer(&mut self, required: Name, host_outputs: &Names) -> Sketch {
        let supplied = Names::from_iter(host_outputs.iter().copied().sample(&mut self.random, 1));
        let extra_count = self.random.random_range(0..=2 * self.knobs.extras);
        let mut outputs = self.draw(extra_count, &Names::from([required]));

        let mut strings = &outputs - &supplied;
        strings.retain(|_| self.random.random_bool(ILL_FITTING_SHARE));
        outputs.insert(required);
        self.sketch(&outputs, &strings, &supplied)
    }

    /// A module with these outputs, some of them virtual, which imports what it is `supplied` and
    /// does not define.
    fn sketch(&mut self, outputs: &Names, strings: &Names, supplied: &Names) -> Sketch {
        let mut inputs = outputs - strings;
        inputs.retain(|_| self.random.random_bool(self.knobs.virtual_share));
        inputs.extend(supplied.difference(outputs));

        let mut definitions = BTreeMap::new();
        for &name in outputs {
            let definition = if strings.contains(&name) {
                Definition::String
            } else {
                let earlier = inputs.range(..name).copied();
                let uses = earlier.filter(|_| self.random.random_bool(USE_CHANCE));
                Definition::Int {
                    uses: uses.take(MOST_USES).collect(),
                }
            };
            definitions.insert(name, definition);
        }
        Sketch {
            inputs,
            outputs: definitions,
        }
    }

    fn text(&mut self, sketch: &Sketch, program: Option<&str>) -> String {
        let mut items = Vec::new();
        for name in &sketch.inputs {
            items.push(format!("import N{name}: int as n{name}"));
        }

        for (name, definition) in &sketch.outputs {
            self.definitions += 1;
            let value = match definition {
                Definition::String => "\"text\"".to_owned(),
                Definition::Int { uses } => {
                    let mut sum = (100 * self.definitions).to_string();
                    for used in uses {
                        sum += &format!(" + n{used} / 2");
                    }
                    sum
                }
            };
            items.push(format!("export N{name} = {value}"));
        }

        if let Some(program) = program {
            items.push(format!("main {program}"));
        }
        format!("module {{\n  {}\n}}", items.join("\n  "))
    }
}
