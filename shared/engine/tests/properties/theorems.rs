//! What the papers prove.

use tenon_engine::compare::{accepted_all, same_result};
use tenon_engine::vm::Machine;
use tenon_lang::Instances;
use tenon_lang::component::Header;
use tenon_lang::outcome::Outcome;
use tenon_lang::types::ComponentType;
use tenon_lang::verdict::{Policy, Receiver};

use crate::cases::{CASES, Case, UNLIMITED, cases, compile};
use crate::generator::Offers;

fn hiding_accepts(required: &ComponentType, instances: &Instances, header: &Header) -> bool {
    let receiver = Receiver {
        required,
        policy: Policy::Hiding,
        row: None,
        instances,
        allowed: UNLIMITED,
    };
    receiver.judge(header, "").is_accepted()
}

/// Whether a term of type `now` may stand where one of type `before` stood. Received extras only
/// add outputs.
fn is_subtype(now: &ComponentType, before: &ComponentType) -> bool {
    let header = Header {
        ty: now.clone(),
        rows: None,
        instances: Instances::default(),
    };
    hiding_accepts(before, &Instances::default(), &header)
}

#[test]
fn progress_and_subject_reduction_hold_at_each_step() {
    let mut steps = 0;
    for case in CASES.iter() {
        let before = case.program.header().unwrap().ty;
        let outcome = case.watch_steps(1, |reducer| {
            // A term that spins only repeats itself.
            let taken = reducer.steps();
            if taken >= 300 {
                return;
            }

            let now = match reducer.type_now() {
                Ok(now) => now,
                Err(error) => panic!("after {taken} steps: {error}\n{case}"),
            };
            assert!(
                is_subtype(&now, &before),
                "{now} is no subtype of {before}\n{case}"
            );
            steps += 1;
        });
        case.assert_not_stuck(&outcome);
    }
    assert!(steps > 10 * CASES.len());
}

/// Theorem 4.4.
#[test]
fn what_constraint_accepts_hiding_accepts() {
    let mut accepted = 0;
    let mut only_by_hiding = 0;
    for case in CASES.iter() {
        case.watch_verdicts::<Machine>(Policy::Constraint, |job, offer, verdict| {
            let required = &job.awaited().unwrap().required;
            let header = offer.component.header().unwrap();
            let under_hiding = hiding_accepts(required, job.instances(), &header);
            assert!(under_hiding || !verdict.is_accepted(), "{case}");

            if verdict.is_accepted() {
                accepted += 1;
            } else if under_hiding {
                only_by_hiding += 1;
            }
        });
    }
    assert!(
        accepted > 100 && only_by_hiding > 10,
        "{accepted} accepted, {only_by_hiding} only by hiding"
    );
}

/// Writes each `rcv T from catalog "name"` as the one version of `name`.
fn written_in_place(case: &Case) -> String {
    let mut text = case.sample.program.clone();
    while let Some((before, rest)) = text.split_once(" from catalog \"") {
        let (before, _) = before.rsplit_once("rcv ").unwrap();
        let (name, after) = rest.split_once('"').unwrap();
        let mut versions = case.sample.versions.iter();
        let (_, offer) = versions.find(|(entry, _)| entry == name).unwrap();
        text = format!("{before}({offer}){after}");
    }
    text
}

/// Theorem 4.5.
#[test]
fn an_accepted_run_under_constraint_is_the_static_run() {
    let mut compared = 0;
    let mut differs_under_hiding = 0;
    for case in cases(Offers::OneEach) {
        let received = case.run::<Machine>(Policy::Constraint);
        if !accepted_all(&received) || matches!(received.outcome, Outcome::OutOfFuel(_)) {
            continue;
        }
        let Some(linked) = compile(&written_in_place(&case)) else {
            continue;
        };

        let linked = case.runner(Policy::Constraint).run(&linked);
        assert!(
            same_result(&received, &linked),
            "{received:?}\n{linked:?}\n{case}"
        );
        compared += 1;

        // The theorem does not hold for hiding, so the cases must be able to show that.
        if !same_result(&case.run::<Machine>(Policy::Hiding), &linked) {
            differs_under_hiding += 1;
        }
    }
    assert!(
        compared > 100 && differs_under_hiding > 0,
        "{compared} compared, {differs_under_hiding} differ under hiding"
    );
}
