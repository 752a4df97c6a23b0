//! How fuel is sliced decides nothing, even at the edge of a job's limits.

use tenon_engine::local::Runner;
use tenon_engine::vm::Machine;
use tenon_lang::Component;
use tenon_lang::outcome::Outcome;

use super::runs::{LISTS, Trail, component, follow, limited};
use crate::cases::CASES;

const MEMORY: u64 = 300 << 10;

/// Runs it whole and in slices, and requires all to agree.
fn run_sliced(runner: &Runner, program: &Component) -> (Outcome, Trail) {
    let whole = follow::<Machine>(runner.clone(), program, u64::MAX);
    for slice in [1, 7, 1_000] {
        let sliced = follow::<Machine>(runner.clone(), program, slice);
        assert_eq!(sliced, whole, "in slices of {slice}");
    }
    whole
}

/// Bisects for the largest `N` with which `text` fits, so that the last tries are at the very edge.
fn assert_one_edge(text: &str) {
    let runner = Runner::new(limited(None, MEMORY));
    let fits = |n: u32| {
        let program = component(&format!("{LISTS} {}", text.replace('N', &n.to_string())));
        run_sliced(&runner, &program).0.is_success()
    };

    let mut fitting = 1;
    let mut failing = 1 << 14;
    assert!(fits(fitting) && !fits(failing));
    while fitting + 1 < failing {
        let middle = (fitting + failing) / 2;
        if fits(middle) {
            fitting = middle;
        } else {
            failing = middle;
        }
    }
}

#[test]
fn the_longest_list_is_the_same_in_any_slices() {
    assert_one_edge("let xs = upto N [] in let _ = print \"built\" in count xs 0");
}

#[test]
fn the_deepest_recursion_is_the_same_in_any_slices() {
    assert_one_edge(
        "let rec depth (n: int): int = if n == 0 then 0 else count [n] 0 + depth (n - 1) in depth N",
    );
}

#[test]
fn garbage_is_collected_at_the_same_points_in_any_slices() {
    assert_one_edge(
        "let rec churn (n: int) (kept: list string): int =
           if n == 0 then 0 else
           let _ = if n % 1000 == 0 then print (show n) else () in
           churn (n - count (upto 1 [] ++ []) 0) ((({a = show n} with {b = 1}).a ++ \"!\") :: kept)
         in churn N []",
    );
}

#[test]
fn generated_programs_use_the_same_in_any_slices() {
    for case in CASES.iter() {
        let mut runner = case.runner(case.policy());
        runner.options_mut().memory = 1 << (12 + case.seed % 8);
        run_sliced(&runner, &case.program);
    }
}
