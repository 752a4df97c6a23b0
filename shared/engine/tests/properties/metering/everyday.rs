//! What data, patterns, type arguments and `try` take of fuel and memory.

use tenon_engine::job::{Engine, Job};
use tenon_engine::local::{Observer, Offer, Runner};
use tenon_engine::step::Reducer;
use tenon_engine::vm::Machine;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::verdict::Verdict;

use super::runs::{assert_fails, component, follow, limited, repeated};

const MIB: u64 = 1 << 20;

fn run(text: &str, fuel: Option<u64>, memory: u64) -> Outcome {
    let runner = Runner::new(limited(fuel, memory));
    follow::<Machine>(runner, &component(text), u64::MAX).0
}

#[track_caller]
fn assert_gives(text: &str, memory: u64, value: &str) {
    assert_eq!(run(text, None, memory), Outcome::Value(value.to_owned()));
}

/// The fuel that it takes, which must be the same on both engines, as must its value.
#[track_caller]
fn price(text: &str) -> u64 {
    let program = component(text);
    let runner = Runner::new(JobOptions::default());
    let (outcome, machine) = follow::<Machine>(runner.clone(), &program, 1);
    let (expected, reducer) = follow::<Reducer>(runner, &program, u64::MAX);

    assert!(outcome.is_success(), "{outcome}");
    assert_eq!((outcome, machine.fuel), (expected, reducer.fuel));
    machine.fuel
}

#[test]
fn type_arguments_cost_no_call() {
    let first = "let first <a, b> (x: a) (y: b) = x in";
    assert_eq!(price(&format!("{first} first 1 [2]")), 2);
    assert_eq!(price(&format!("{first} let f = first @int in f 1 2")), 2);
    assert_eq!(price("try (fun () -> 1)"), 2);
    assert_eq!(price("result [; A = 1, B = 2;]"), 3);
}

#[test]
fn a_comparison_pays_for_the_pairs_up_to_the_first_difference() {
    let elements = repeated(399, ", ", |n| n.to_string());
    let with = |body| {
        price(&format!(
            "let xs = [{elements}] in let ys = 7 :: xs in {body}"
        ))
    };
    assert_eq!(with("xs == xs") - with("xs == ys"), 100);
}

#[test]
fn catching_pays_for_the_message() {
    let failing = |length| {
        price(&format!(
            "try (fun () -> fail \"{}\") == #Ok 1",
            "x".repeat(length)
        ))
    };
    assert_eq!(failing(2560) - failing(1), 10);
}

#[test]
fn tail_calls_pass_through_patterns_sequences_and_ascriptions() {
    let text = "
        let rec even <a> (n: int) (x: a): a = case (n, #Go) of (0, _) -> x | (_, #Go) -> (); (odd (n - 1) x : a)
        and odd <b> (n: int) (x: b): b = let {m} = {m = n - 1} in even m x in
        even 100000 [1]";
    assert_gives(text, MIB, "[1]");
}

#[test]
fn deep_values_are_compared_and_printed_without_recursion() {
    let text = "
        type rec t = [#End | #In (t, int)] in
        let rec nest (n: int) (inner: t): t = if n == 0 then inner else nest (n - 1) (#In (inner, 0)) in
        let a = nest 100000 #End in
        (a == nest 100000 #End, a == nest 100001 #End, length (Value.text a))";
    assert_gives(text, 256 * MIB, "(true, false, 900004)");
}

#[test]
fn printing_passes_over_fields_that_are_absent_or_unlisted() {
    let text =
        "({b = 1, c = 2, e = 3, h = 4}: {a?: int, c: int, d?: int, f?: int, h?: int, i?: int, ..})";
    assert_gives(text, MIB, "{c = 2, h = 4}");
}

#[test]
fn values_that_share_their_parts_run_out_of_fuel_when_compared() {
    let text = "
        let rec double <a> (n: int) (x: a): int = if n == 0 then Value.compare x x else double (n - 1) (x, x) in
        try (fun () -> double 80 1)";
    assert_eq!(run(text, Some(10_000), MIB).word(), "out-of-fuel");
}

#[test]
fn types_that_polymorphic_recursion_builds_are_counted_and_bounded() {
    let grow = |depth, last| {
        format!(
            "let rec grow <a> (n: int) (x: list a): int = if n == 0 then {last} else grow @(list a) (n - 1) [] in
            grow @int ({depth}) []"
        )
    };
    assert_gives(&grow(20_000, "length (Value.text x)"), 64 * MIB, "2");
    assert_fails(&run(&grow(-1, "0"), None, MIB), "memory limit");

    let receiving = grow(5_000, "let y = rcv a in 0");
    assert_fails(&run(&receiving, None, 64 * MIB), "nesting limit");
}

#[test]
fn a_case_whose_full_tree_is_exponential_compiles() {
    // Each arm looks at two columns of its own, so a full tree has it in every branch of the earlier ones.
    const WIDTH: usize = 40;
    let row = |n: usize, other: &'static str| {
        let column = |at: usize| if at / 2 == n { "1" } else { other }.to_owned();
        format!("({})", repeated(2 * WIDTH, ", ", column))
    };
    let arms = repeated(WIDTH, " | ", |n| format!("{} -> {n}", row(n, "_")));
    let last = row(WIDTH - 1, "0");
    let none = row(WIDTH, "0");
    let text =
        format!("let x = {last} in (case x of {arms} | _ -> -1, case {none} of {arms} | _ -> -1)");
    assert_gives(&text, 64 * MIB, "(39, -1)");
}

#[test]
fn a_loop_of_caught_failures_keeps_nothing() {
    let text = "
        let rec again (n: int): int = case try (fun () -> List.map (fun x -> 1 / x) [n - n]) of
          | #Failed _ -> if n == 0 then 0 else again (n - 1)
          | #Ok _ -> 1 in
        again 20000";
    assert_gives(text, MIB, "0");
}

#[test]
fn try_catches_no_limit() {
    let text =
        "let rec down (u: unit): int = case try down of #Ok n -> n | #Failed _ -> 0 in down ()";
    assert_fails(&run(text, None, MIB), "memory limit");
    assert_eq!(run(text, Some(100), MIB).word(), "out-of-fuel");
}

/// The lines of the calls that were last in progress.
struct Calls(Vec<u32>);

impl Observer<Machine> for Calls {
    fn stepped(&mut self, machine: &mut Machine) -> Option<Outcome> {
        self.0 = machine.calls().iter().map(|place| place.line).collect();
        None
    }

    fn printed(&mut self, _: String) {}

    fn judged(&mut self, _: &Job<Machine>, _: &Offer, _: Verdict) {}
}

#[test]
fn a_failure_names_the_calls_in_the_program_and_none_in_the_library() {
    let text = "let rec down (n: int): int = if n == 0 then Int.abs (-9223372036854775807 - 1) else
        1 + down (n - 1) in
        let all (xs: list int) = List.map down xs in
        all [30] ++ []";
    let mut calls = Calls(Vec::new());
    let mut runner = Runner::new(JobOptions::default());
    let outcome = runner.observe::<Machine>(&component(text), &mut calls);
    assert_fails(&outcome, "main.tn:1:45: integer overflow");
    assert_eq!(calls.0, [2, 3, 4]);
}
