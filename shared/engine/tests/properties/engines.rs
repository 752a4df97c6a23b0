//! The machine against the reducer, and against itself.

use std::cell::RefCell;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tenon_engine::compare::same_result;
use tenon_engine::job::{Engine, Job};
use tenon_engine::local::{Observer, Offer};
use tenon_engine::step::Reducer;
use tenon_engine::vm::Machine;
use tenon_lang::channel::Channel;
use tenon_lang::outcome::Outcome;
use tenon_lang::report::Report;
use tenon_lang::verdict::{Policy, Reason, Verdict};

use crate::cases::{CASES, FUEL};

#[test]
fn the_engines_agree() {
    let is_out_of_fuel = |report: &Report| matches!(report.outcome, Outcome::OutOfFuel(_));
    let verdicts = |report: &Report| Vec::from_iter(report.receives.iter().map(Verdict::to_string));

    let mut outcomes = Vec::new();
    for case in CASES.iter() {
        for &policy in Policy::ALL {
            let machine = case.run::<Machine>(policy);
            let reducer = case.run::<Reducer>(policy);
            case.assert_not_stuck(&machine.outcome);

            // What a component costs depends on the term that each reads it back to.
            if is_out_of_fuel(&machine) || is_out_of_fuel(&reducer) {
                continue;
            }
            assert!(
                same_result(&machine, &reducer) && verdicts(&machine) == verdicts(&reducer),
                "{policy}\n{machine:?}\n{reducer:?}\n{case}"
            );
            outcomes.push(machine.outcome.word());
        }
    }

    assert!(outcomes.iter().filter(|word| **word == "value").count() > CASES.len());
    for word in ["module", "link-error", "runtime-error"] {
        assert!(outcomes.contains(&word), "no run ends in {word}");
    }
}

/// Hands out fuel in slices of random length.
struct Slicer {
    report: Report,
    random: RefCell<ChaCha8Rng>,
    longest_slice: u64,
}

impl Observer<Machine> for Slicer {
    fn slice(&self) -> u64 {
        self.random
            .borrow_mut()
            .random_range(1..=self.longest_slice)
    }

    fn printed(&mut self, line: String) {
        self.report.printed.push(line);
    }

    fn judged(&mut self, _: &Job<Machine>, _: &Offer, verdict: Verdict) {
        self.report.receives.push(verdict);
    }
}

#[test]
fn any_slicing_of_fuel_gives_the_same_result() {
    for case in CASES.iter() {
        // A small limit too, so that many runs are cut off in the middle.
        for (fuel, longest_slice) in [(FUEL, 1), (FUEL, 50), (case.seed % 40, 7)] {
            let mut runner = case.runner(case.policy());
            runner.options_mut().fuel = Some(fuel);
            let whole = runner.clone().run(&case.program);

            let mut slicer = Slicer {
                report: Report::new(Outcome::Running(String::new())),
                random: ChaCha8Rng::seed_from_u64(case.seed).into(),
                longest_slice,
            };
            slicer.report.outcome = runner.observe(&case.program, &mut slicer);
            assert_eq!(slicer.report, whole, "{case}");
        }
    }
}

fn sent_components_check<E: Engine>() {
    let mut sent = 0;
    for case in CASES.iter() {
        case.watch_verdicts::<E>(case.policy(), |job, offer, verdict| {
            // The generator's own offers are in the catalog, so what is on a queue has been sent.
            let Some(Channel::Queue(_)) = job.awaited().unwrap().channel else {
                return;
            };
            assert_eq!(offer.component.verify(), Ok(()), "{case}");

            // The `rcv` requires the static type of what was sent. Only extras can offend it.
            for problem in verdict.problems() {
                let is_about_an_extra =
                    matches!(problem.reason, Reason::Clash | Reason::Incompatible);
                assert!(is_about_an_extra, "{verdict}\n{case}");
            }
            sent += 1;
        });
    }
    assert!(sent > 100, "only {sent} components were sent");
}

#[test]
fn whatever_send_reads_back_checks_at_its_claimed_type() {
    sent_components_check::<Machine>();
    sent_components_check::<Reducer>();
}
