//! The prices of `docs/fuel.md`, on both engines.

use tenon_engine::local::Runner;
use tenon_engine::step::Reducer;
use tenon_engine::vm::Machine;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;

use super::runs::{component, follow, repeated};
use crate::cases::{CASES, FUEL};

#[test]
fn the_engines_use_the_same_fuel_at_every_effect() {
    let mut compared = 0;
    let mut cut_off = 0;
    for case in CASES.iter() {
        for fuel in [FUEL, case.seed % 12] {
            let mut runner = case.runner(case.policy());
            runner.options_mut().fuel = Some(fuel);
            let (outcome, machine) = follow::<Machine>(runner.clone(), &case.program, u64::MAX);
            let (expected, reducer) = follow::<Reducer>(runner, &case.program, u64::MAX);

            // Each engine reads a value back to a term of its own, with a price of its own.
            let stopped_early = !outcome.is_success() && case.sample.program.contains("send ");
            if machine.has_sent || reducer.has_sent || stopped_early {
                continue;
            }
            assert_eq!(outcome.word(), expected.word(), "{case}");
            assert_eq!(machine.effects, reducer.effects, "{case}");
            assert_eq!(machine.fuel, reducer.fuel, "{case}");

            compared += 1;
            cut_off += usize::from(matches!(outcome, Outcome::OutOfFuel(_)));
        }
    }
    assert!(compared > CASES.len() / 2, "{compared}");
    assert!(cut_off > CASES.len() / 50, "{cut_off}");
}

/// It costs exactly this on both engines: with a unit less it runs out, having used only what it had.
#[track_caller]
fn assert_costs(text: &str, price: u64) {
    let program = component(text);
    for (fuel, succeeds) in [(price + 1000, true), (price, true), (price - 1, false)] {
        let runner = Runner::new(JobOptions {
            fuel: Some(fuel),
            ..JobOptions::default()
        });
        let machine = follow::<Machine>(runner.clone(), &program, u64::MAX);
        let reducer = follow::<Reducer>(runner, &program, u64::MAX);
        assert_eq!(machine.1.fuel, reducer.1.fuel);
        for (outcome, trail) in [machine, reducer] {
            assert_eq!(trail.fuel, fuel.min(price));
            assert_eq!(outcome.is_success(), succeeds, "{outcome}");
        }
    }
}

#[test]
fn a_call_costs_a_unit_however_it_takes_its_arguments() {
    let add = "let add = fun (a: int) -> fun (b: int) -> a + b in";
    assert_costs("1 + 2", 1);
    assert_costs(&format!("{add} add 1 2"), 2);
    assert_costs(&format!("{add} let more = add 1 in more 2"), 2);
    assert_costs(
        "let rec down (n: int) (sum: int): int = if n == 0 then sum else down (n - 1) (sum + n) in down 100 0",
        102,
    );
}

#[test]
fn a_text_costs_by_its_size_each_time_that_it_is_evaluated() {
    let list = repeated(319, ", ", |_| "0".to_owned());
    assert_costs(&format!("let xs = [{list}] in 0"), 11);
    assert_costs(&format!("let f = fun (x: int) -> [{list}] in 0"), 1);
    assert_costs(
        &format!("[;; xs: list int = [{list}] | let a = xs in let b = xs in 0]"),
        24,
    );
}

#[test]
fn a_partial_application_pays_for_many_captures() {
    let variables = repeated(300, ", ", |n| format!("v{n} = 0"));
    let uses = repeated(300, ", ", |n| format!("v{n}"));
    let function = format!("let f = fun (a: int) -> fun (b: int) -> [{uses}] in");
    let program = |rest: &str| format!("within {{{variables}}} do ({function} {rest})");

    assert_costs(&program("0"), 29);
    assert_costs(&program("let g = f 1 in 0"), 29 + 1);
    assert_costs(&program("let xs = f 1 2 in 0"), 29 + 1 + 10);
}

#[test]
fn strings_cost_by_their_bytes() {
    let string = format!("let s = \"{}\" in", "x".repeat(2560));
    assert_costs(&format!("{string} length s"), 11);
    assert_costs(&format!("{string} print s"), 11);
    assert_costs(&format!("{string} s == s"), 11);
    assert_costs(&format!("{string} s == \"x\""), 1);
    assert_costs(&format!("{string} let t = s ++ s in 0"), 21);
    assert_costs(&format!("{string} [s, s, s]"), 31);
}

#[test]
fn lists_and_environments_cost_by_what_is_copied() {
    let list = repeated(20, ", ", |_| "0".to_owned());
    assert_costs(&format!("let xs = [{list}] in xs ++ [1]"), 6);
    assert_costs(&format!("let xs = [{list}] in [1] ++ xs"), 1);

    let fields = repeated(19, ", ", |n| format!("f{n} = 0"));
    assert_costs(&format!("({{{fields}}} with {{f1 = 1}}).f1"), 6);
    assert_costs(&format!("let o = new {{{fields}}} := {{f1 = 1}} in 0"), 6);
}

#[test]
fn modules_cost_by_their_inputs_and_outputs() {
    let outputs = |name: &str, count| repeated(count, ", ", |n| format!("{name}{n} = 0"));
    let small = outputs("A", 8);
    let large = outputs("B", 20);
    assert_costs(&format!("[; {small};] + [; {large};]"), 1 + 2);
    assert_costs(
        &format!("[x: int = B0; {small}; | x] + [; {large};]"),
        4 + 5,
    );
    assert_costs(&format!("rename(; C = B0) [; {large};]"), 1 + 5);

    let inputs = repeated(8, ", ", |n| format!("x{n}: int = A"));
    assert_costs(&format!("[{inputs}; A = 0;] \\ A"), 1 + 2);
}

#[test]
fn a_definition_is_paid_for_when_it_is_bound_and_when_its_code_is_run() {
    let code = "let c = << | X = 1, Y = 2>> |> <<x: int = X, y: int = Y | x + x>> in";
    assert_costs(&format!("{code} 0"), 1 + 1);
    assert_costs(&format!("{code} !c"), 2 + 1 + 3);
    assert_costs(&format!("{code} !c + !c"), 2 + 2 * (1 + 3));
}
