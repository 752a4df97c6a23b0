//! The policies on generated hosts and components: what to vary, and what is counted.
//!
//! A [`Tally`] is a sum, so cases can be tried in any order, on any number of threads.

mod generate;
mod statistics;

use std::collections::BTreeMap;
use std::str::FromStr;
use std::time::Duration;

pub use generate::Case;
pub use statistics::{Estimate, Mean, Share};
use tenon_lang::instances::PerKind;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::text::did_you_mean;
use tenon_lang::verdict::{Policy, Reason, Verdict};
use tenon_lang::{Component, Source, StaticError};

use crate::compare::{Comparison, DEFAULT_FUEL, Disagreement, compare};
use crate::job::Job;
use crate::local::{LocalRun, Observer, Offer};
use crate::vm::Machine;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Knobs {
    /// The size of the pool that all names are drawn from.
    pub names: usize,
    /// The mean number of extras of a component: from none to twice this, as far as the pool goes.
    pub extras: usize,
    pub rcvs: usize,
    /// The chance that an output is also an input of its module.
    pub virtual_share: f64,
}

impl Default for Knobs {
    fn default() -> Self {
        Knobs {
            names: 16,
            extras: 1,
            rcvs: 2,
            virtual_share: 0.5,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Knob {
    Names,
    Extras,
    Rcvs,
    Virtual,
}

impl Knob {
    pub const ALL: [Knob; 4] = [Knob::Names, Knob::Extras, Knob::Rcvs, Knob::Virtual];

    /// Its flag, and what it is.
    pub fn words(self) -> (&'static str, &'static str) {
        match self {
            Knob::Names => ("names", "size of the name pool"),
            Knob::Extras => ("extras", "mean number of extras"),
            Knob::Rcvs => ("rcvs", "number of rcvs"),
            Knob::Virtual => ("virtual", "share of virtual entities"),
        }
    }

    pub fn get(self, knobs: Knobs) -> f64 {
        match self {
            Knob::Names => knobs.names as f64,
            Knob::Extras => knobs.extras as f64,
            Knob::Rcvs => knobs.rcvs as f64,
            Knob::Virtual => knobs.virtual_share,
        }
    }

    /// Reads a value that the knob can be turned to.
    pub fn parse(self, text: &str) -> Result<f64, String> {
        let (least, most) = match self {
            Knob::Names => (2.0, 10_000.0),
            Knob::Extras => (0.0, 100.0),
            Knob::Rcvs => (1.0, 50.0),
            Knob::Virtual => (0.0, 1.0),
        };
        let (is_whole, value) = (self != Knob::Virtual, text.trim().parse::<f64>().ok());
        let kind = if is_whole {
            "a whole number"
        } else {
            "a number"
        };
        value
            .filter(|it| (least..=most).contains(it) && (!is_whole || it.fract() == 0.0))
            .ok_or_else(|| format!("{} is {kind} from {least} to {most}", self.words().0))
    }

    pub fn set(self, knobs: Knobs, value: f64) -> Knobs {
        match self {
            Knob::Names => Knobs {
                names: value as usize,
                ..knobs
            },
            Knob::Extras => Knobs {
                extras: value as usize,
                ..knobs
            },
            Knob::Rcvs => Knobs {
                rcvs: value as usize,
                ..knobs
            },
            Knob::Virtual => Knobs {
                virtual_share: value,
                ..knobs
            },
        }
    }
}

impl FromStr for Knob {
    type Err = String;

    fn from_str(word: &str) -> Result<Knob, String> {
        Knob::ALL
            .into_iter()
            .find(|knob| knob.words().0 == word)
            .ok_or_else(|| {
                let hint = did_you_mean(word, Knob::ALL.map(|knob| knob.words().0))
                    .unwrap_or_else(|| "there are names, extras, rcvs and virtual".to_owned());
                format!("`{word}` is no knob; {hint}")
            })
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct PolicyTally {
    /// The cases in which every offer was accepted. Cases are independent; the verdicts within one are not.
    pub accepted: Share,
    /// How many of the other cases had each reason in their first rejection.
    pub reasons: BTreeMap<Reason, u64>,
    /// Of the accepted cases whose static program is well typed, those with another result than it.
    pub diverged: Share,
    /// Of the accepted cases.
    pub link_errors: Share,
    /// In nanoseconds, from a header's bytes to its verdict.
    pub verdict_time: Mean,
}

#[derive(Clone, Debug, Default)]
pub struct Tally {
    pub policies: BTreeMap<Policy, PolicyTally>,
    /// The cases whose static program is well typed.
    pub well_typed: Share,
    /// How often each came up, and its smallest example.
    pub disagreements: BTreeMap<Disagreement, (u64, Case)>,
}

impl Tally {
    /// Generates case `number` and runs it every way. `clock` only times verdicts.
    pub fn of_case(
        knobs: Knobs,
        seed: u64,
        number: u64,
        clock: &dyn Fn() -> Duration,
    ) -> Result<Tally, StaticError> {
        let case = generate::case(knobs, seed, number);
        let compile = |name: &str, text: &String| Component::compile(&Source::new(name, text));
        let (host, offers) = (
            compile("host.tn", &case.host)?,
            case.offers
                .iter()
                .map(|it| compile("offer.tn", it))
                .collect::<Result<Vec<_>, _>>()?,
        );
        let surroundings = LocalRun::new(JobOptions {
            fuel: Some(DEFAULT_FUEL),
            ..JobOptions::default()
        });
        let comparison = compare(&host, &offers, &surroundings);
        let mut policies: BTreeMap<_, _> = Policy::ALL
            .iter()
            .map(|policy| (*policy, count(&comparison, *policy)))
            .collect();
        // One policy a case is timed, in a run of its own.
        if let Some((policy, tally)) = policies.iter_mut().nth(number as usize % Policy::ALL.len())
        {
            let mut local = surroundings;
            local.options_mut().policy = *policy;
            offers
                .into_iter()
                .for_each(|offer| local.offer_to_any(offer));
            local.observe::<Machine>(
                &host,
                &mut Stopwatch {
                    clock,
                    times: &mut tally.verdict_time,
                },
            );
        }
        Ok(Tally {
            policies,
            well_typed: Share::one(!matches!(
                comparison.linked.outcome,
                Outcome::StaticError(_)
            )),
            disagreements: comparison
                .disagreements()
                .into_iter()
                .map(|(kind, _)| (kind, (1, case.clone())))
                .collect(),
        })
    }

    pub fn plus(mut self, other: Tally) -> Tally {
        for (policy, more) in other.policies {
            let sum = self.policies.entry(policy).or_default();
            (sum.accepted, sum.diverged) = (
                sum.accepted.plus(more.accepted),
                sum.diverged.plus(more.diverged),
            );
            (sum.link_errors, sum.verdict_time) = (
                sum.link_errors.plus(more.link_errors),
                sum.verdict_time.plus(more.verdict_time),
            );
            more.reasons
                .into_iter()
                .for_each(|(reason, count)| *sum.reasons.entry(reason).or_default() += count);
        }
        for (kind, (count, example)) in other.disagreements {
            let (total, smallest) = self
                .disagreements
                .entry(kind)
                .or_insert_with(|| (0, example.clone()));
            *total += count;
            if (example.size(), &example.host, &example.offers)
                < (smallest.size(), &smallest.host, &smallest.offers)
            {
                *smallest = example;
            }
        }
        Tally {
            well_typed: self.well_typed.plus(other.well_typed),
            ..self
        }
    }
}

fn count(comparison: &Comparison, policy: Policy) -> PolicyTally {
    let report = comparison.under(policy);
    // After a rejection the later offers meet the wrong `rcv`, so only the first tells anything.
    let rejection = report
        .receives
        .iter()
        .find(|verdict| !verdict.is_accepted());
    PolicyTally {
        accepted: Share::one(rejection.is_none()),
        reasons: rejection
            .iter()
            .flat_map(|verdict| verdict.problems())
            .map(|problem| (problem.reason, 1))
            .collect(),
        diverged: comparison
            .diverges(policy)
            .map(Share::one)
            .unwrap_or_default(),
        link_errors: if rejection.is_none() {
            Share::one(matches!(report.outcome, Outcome::LinkError { .. }))
        } else {
            Share::default()
        },
        verdict_time: Mean::default(),
    }
}

struct Stopwatch<'a> {
    clock: &'a dyn Fn() -> Duration,
    times: &'a mut Mean,
}

impl Observer<Machine> for Stopwatch<'_> {
    fn printed(&mut self, _: String) {}

    /// A verdict changes nothing, so it can be reached once more to be timed.
    fn judged(&mut self, job: &Job<Machine>, offer: &Offer, _: Verdict) {
        let start = (self.clock)();
        let verdict = offer
            .component
            .header()
            .ok()
            .and_then(|header| job.judge(&header, &offer.label, &PerKind::new()));
        *self.times = self
            .times
            .plus(Mean::one(((self.clock)() - start).as_nanos()));
        std::hint::black_box(verdict);
    }
}
