//! No work escapes a job's limits, no replay is ended by them, and the host's room is told apart.

use std::sync::Arc;

use tenon_engine::job::{Engine, Event, Job};
use tenon_engine::local::Runner;
use tenon_engine::program::Program;
use tenon_engine::step::Reducer;
use tenon_engine::vm::Machine;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::verdict::OnReject;

use super::runs::{LISTS, assert_fails, component, follow, limited, repeated};

const MEBIBYTE: u64 = 1 << 20;

fn start<E: Engine>(text: &str, options: JobOptions) -> Job<E> {
    let program = Program::decode(&component(text)).unwrap();
    Job::start(Arc::new(program), Arc::new(options)).unwrap()
}

fn finish<E: Engine>(job: &mut Job<E>) -> Outcome {
    loop {
        if let Event::Ended(outcome) = job.step(1_000) {
            return outcome;
        }
    }
}

fn outcomes(runner: &Runner, text: &str) -> [Outcome; 2] {
    let program = component(text);
    let machine = runner.clone().run(&program);
    let reducer = runner.clone().run_reducer(&program);
    [machine.outcome, reducer.outcome]
}

/// Defines `doubled s n`, which is `s` 2ⁿ times.
const DOUBLED: &str = "let rec doubled (s: string) (n: int): string = if n == 0 then s else doubled (s ++ s) (n - 1) in";

fn replay_is_not_ended<E: Engine>() {
    let text = format!(
        "{DOUBLED} let s = doubled \"x\" 21 in let _ = print \"recorded\" in length (doubled s 1)"
    );
    for (options, words) in [
        (limited(Some(10), 64 * MEBIBYTE), "--fuel"),
        (limited(None, MEBIBYTE), "--memory"),
    ] {
        let mut job = start::<E>(&text, options);
        job.set_replaying(true);
        assert!(matches!(job.step(u64::MAX), Event::Print(_)));

        job.set_replaying(false);
        assert_fails(&finish(&mut job), words);
        assert!(!job.is_out_of_room());
    }
}

#[test]
fn the_limits_hold_only_after_a_replay() {
    replay_is_not_ended::<Machine>();
    replay_is_not_ended::<Reducer>();
}

fn room_holds<E: Engine>() {
    const ROOM: usize = 2 << 20;

    for text in [
        format!("{LISTS} count (upto 1000000 []) 0"),
        format!("{DOUBLED} length (doubled \"x\" 40)"),
        "let rec f (n: int): int = 1 + f n in f 0".to_owned(),
        "let rec f (xs: list int): int = f (xs ++ xs) in f [1]".to_owned(),
    ] {
        let mut job = start::<E>(&text, JobOptions::default());
        job.set_replaying(true);
        job.set_room(ROOM);
        assert_fails(&finish(&mut job), "has room for");
        assert!(job.is_out_of_room());
        assert!(job.memory() < ROOM + ROOM / 4, "{}: {text}", job.memory());
    }
}

#[test]
fn the_room_holds_even_in_a_replay() {
    room_holds::<Machine>();
    room_holds::<Reducer>();
}

#[test]
fn a_room_that_suffices_changes_nothing() {
    let text = format!("{LISTS} count (upto 30000 []) 0 + count (upto 30000 []) 0");
    let mut free = start::<Machine>(&text, JobOptions::default());
    let mut confined = start::<Machine>(&text, JobOptions::default());
    confined.set_room(3 << 20);

    assert_eq!(finish(&mut confined), finish(&mut free));
    assert_eq!(confined.memory(), free.memory());
}

#[test]
fn compiled_code_counts_before_it_is_made() {
    // Each of the functions captures all the variables.
    let variables = repeated(1_000, " ", |n| format!("let v{n} = 0 in"));
    let functions = repeated(200, " ", |n| format!("fun (p{n}: int) ->"));
    let uses = repeated(1_000, ", ", |n| format!("v{n}"));
    let text = format!("{variables} let f = {functions} [{uses}] in 0");

    for outcome in outcomes(&Runner::new(limited(None, 2 * MEBIBYTE)), &text) {
        assert_fails(&outcome, "--memory");
    }
}

#[test]
fn a_result_is_printed_within_the_limits() {
    // It is small as a value, and 8 MB as text.
    let text = format!(
        "{DOUBLED} let s = doubled \"x\" 13 in
         let rec copies (n: int): list string = if n == 0 then [] else s :: copies (n - 1) in copies 1000"
    );
    for outcome in outcomes(&Runner::new(limited(Some(5_000), 64 * MEBIBYTE)), &text) {
        assert_fails(&outcome, "--fuel");
    }
    for outcome in outcomes(&Runner::new(limited(None, 4 * MEBIBYTE)), &text) {
        assert_fails(&outcome, "--memory");
    }
}

#[test]
fn a_report_holds_only_so_many_printed_bytes() {
    let program = component(&format!(
        "{DOUBLED} let s = doubled \"x\" 20 in let rec f (u: unit): int = f (print s) in f ()"
    ));
    let report = Runner::new(limited(Some(500_000), 4 * MEBIBYTE)).run(&program);
    assert_fails(&report.outcome, "a report may hold");
    assert_eq!(report.printed.len(), 64);
}

#[test]
fn what_is_received_is_paid_for_even_if_it_never_runs() {
    let list = repeated(20_000, ", ", |n| n.to_string());
    let offer = component(&format!("fun (x: int) -> [{list}]"));
    let host = "let f = rcv (int -> list int) in 0";

    for (options, words) in [
        (limited(Some(100), 64 * MEBIBYTE), "--fuel"),
        (limited(None, MEBIBYTE), "--memory"),
        (limited(None, 10_000), "--memory"),
    ] {
        let mut runner = Runner::new(options);
        runner.offer(offer.clone());
        for outcome in outcomes(&runner, host) {
            assert_fails(&outcome, words);
        }
    }
}

#[test]
fn an_effect_that_cannot_be_paid_for_does_not_happen() {
    for effect in ["print s", "send s to \"q\""] {
        let program = component(&format!("let s = \"{}\" in {effect}", "x".repeat(10_000)));
        let runner = Runner::new(limited(Some(20), MEBIBYTE));
        let machine = follow::<Machine>(runner.clone(), &program, u64::MAX);
        let reducer = follow::<Reducer>(runner, &program, u64::MAX);
        for (outcome, trail) in [machine, reducer] {
            assert_fails(&outcome, "--fuel");
            assert_eq!(trail.effects, []);
            assert_eq!(trail.fuel, 20);
        }
    }
}

#[test]
fn what_a_job_leaves_keeps_its_place_and_is_not_offered_to_it_again() {
    let mut runner = Runner::new(JobOptions {
        on_reject: OnReject::Leave,
        ..JobOptions::default()
    });
    for offer in ["\"a\"", "1", "\"b\"", "2", "\"c\""] {
        runner.offer(component(offer));
    }

    let first = runner.run(&component(
        "let n = rcv int + rcv int in rcv string ++ show n",
    ));
    assert_eq!(first.outcome, Outcome::Value("\"c3\"".to_owned()));
    assert_eq!(first.receives.len(), 5);

    let second = runner.run(&component("rcv string ++ rcv string"));
    assert_eq!(second.outcome, Outcome::Value("\"ab\"".to_owned()));
}
