//! Large and hostile arguments: fuel, memory, the stack, and maps that are no AVL trees.

use tenon_engine::job::Event;
use tenon_engine::step::Reducer;
use tenon_engine::vm::Machine;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;

use crate::both::{assert_value, run, run_each, run_on, start};

fn with_fuel(fuel: u64) -> JobOptions {
    JobOptions {
        fuel: Some(fuel),
        ..JobOptions::default()
    }
}

/// Binds `xs` to 1,000 elements and `s` to 2,560 bytes.
const LARGE: &str = r#"
    let xs = List.range 0 1000 in
    let s = String.join "" (List.map (fun _ -> "abcdefghi,") (List.range 0 256)) in"#;

#[test]
fn the_prices_are_those_of_the_reference() {
    let prices = [
        ("List.length xs", 250),
        ("List.reverse xs", 250),
        ("List.sum xs", 250),
        ("List.range 0 400", 100),
        ("List.nth 40 xs", 10),
        ("List.take 40 xs", 10),
        ("List.drop 4000 xs", 250),
        ("List.concat [xs, xs]", 500),
        ("List.zip xs [1, 2]", 1),
        ("List.zip xs xs", 500),
        ("String.length s", 10),
        ("String.trim s", 10),
        ("String.upper s", 10),
        ("String.to_int s", 10),
        ("String.contains s s", 20),
        (r#"String.starts_with "a" s"#, 0),
        ("String.ends_with s s", 10),
        ("String.slice 0 128 s", 2),
        ("String.chars s", 10 + 1280),
        (r#"String.split "," s"#, 10 + 64),
        (r#"String.join s ["", "", "", ""]"#, 1 + 30),
        (r#"String.replace "," "" s"#, 10 + 9 + 64),
        ("Value.text s", 10),
    ];

    // The call stands in both programs, so their texts cost the same.
    let cost = |call: &str, is_made: bool| {
        run(&format!(
            "{LARGE} if {is_made} then (let _ = {call} in 0) else 0"
        ))
        .fuel
    };
    for (call, price) in prices {
        assert_eq!(cost(call, true) - cost(call, false), price, "{call}");
    }
}

/// Small programs whose results would be enormous.
const BOMBS: [&str; 5] = [
    "List.range 0 9223372036854775807",
    "List.range (-9223372036854775807 - 1) 9223372036854775807",
    "let xs = List.range 0 3000 in List.concat (List.map (fun _ -> xs) xs)",
    r#"let xs = List.map show (List.range 0 3000) in String.join (String.join "" (xs ++ xs)) xs"#,
    r#"let s = String.join "a" (List.map (fun _ -> "aaa") (List.range 0 3000)) in String.replace "a" s s"#,
];

#[test]
fn work_that_cannot_be_paid_for_is_not_done() {
    for bomb in BOMBS {
        for ran in run_each(bomb, &with_fuel(50_000)) {
            let Outcome::OutOfFuel(message) = &ran.outcome else {
                panic!("{bomb}: {ran:?}");
            };
            assert!(message.starts_with("x.tn:1:"), "{message}");
            assert_eq!(ran.fuel, 50_000);
        }
    }
}

#[test]
fn a_result_that_would_not_fit_is_not_made() {
    let options = JobOptions {
        memory: 16 << 20,
        ..JobOptions::default()
    };
    for bomb in BOMBS {
        for ran in run_each(bomb, &options) {
            let message = ran.outcome.to_string();
            assert!(message.contains("memory limit"), "{bomb}: {message}");
            assert!(ran.fuel < 1_000_000, "{bomb}: {}", ran.fuel);
        }
    }
}

#[test]
fn fuel_that_runs_out_inside_the_library_is_reported_at_the_call() {
    let program = "let xs = List.range 0 400 in\nList.fold Int.max 0 xs";
    for ran in run_each(program, &with_fuel(200)) {
        let Outcome::OutOfFuel(message) = &ran.outcome else {
            panic!("{ran:?}");
        };
        assert!(message.starts_with("x.tn:2:"), "{message}");
    }
}

/// The machine collects many times on the way, and must keep all that a call holds.
#[test]
fn long_lists_cost_about_their_length() {
    let program = |length: u64| {
        format!(
            r#"let xs = List.range 0 {length} in
            let mixed = List.map (fun n -> n * 7919 % {length}) xs in
            let m = Map.from_list (List.zip mixed (List.map show mixed)) in
            let words = String.split "," (String.join "," (List.map show xs)) in
            List.each (fun _ -> ()) xs;
            [List.sort mixed == xs, List.sort_by (fun n -> 0 - n) mixed == List.reverse xs,
             List.concat (List.map (fun n -> [n]) xs) == List.filter (fun _ -> true) xs,
             Map.to_list m == List.zip xs words, Map.size m == List.length xs,
             List.fold (fun (rest: Map.t int string) n -> Map.remove n rest) m xs == Map.empty,
             List.all (fun n -> n >= 0) xs, List.find (fun n -> n < 0) xs == #None]"#
        )
    };
    let all_true = Outcome::Value(format!("{:?}", [true; 8]));

    let short = run(&program(300));
    assert_eq!(short.outcome, all_true);

    let long = run_on::<Machine>(&program(30_000), &JobOptions::default());
    assert_eq!(long.outcome, all_true);
    assert!(long.fuel < 300 * short.fuel, "{} {}", short.fuel, long.fuel);
}

#[test]
fn a_map_that_is_one_long_path_takes_no_native_stack() {
    assert_value(
        "let grow (m: Map.t int int) (n: int): Map.t int int = #Node (m, n, n, #Empty, 1) in
         let m = List.fold grow Map.empty (List.range 0 10000) in
         (Map.get 0 m, Map.get (-1) (Map.set (-1) 7 m), Map.size (Map.remove 0 m))",
        "(#Some 0, #Some 7, 9999)",
    );
}

#[test]
fn false_heights_lose_no_key() {
    assert_value(
        "let heights = [9223372036854775807, -9223372036854775807 - 1, -1, 0, 5] in
         let leaf (key: int) (height: int): Map.t int int = #Node (#Empty, key, 0, #Empty, height) in
         let keys (m: Map.t int int) = List.map (fun ((key, _)) -> key) (Map.to_list m) in
         let holds (a: int) (b: int) =
           let m: Map.t int int = #Node (leaf 1 a, 3, 0, #Node (leaf 4 a, 5, 0, #Empty, b), b) in
           keys (Map.set 2 0 m) == [1, 2, 3, 4, 5] && keys (Map.set 6 0 m) == [1, 3, 4, 5, 6]
             && keys (Map.remove 3 m) == [1, 4, 5] && keys (Map.remove 1 m) == [3, 4, 5] in
         List.all (fun a -> List.all (holds a) heights) heights",
        "true",
    );
}

#[test]
fn a_job_can_be_paused_in_a_map_of_exponential_size() {
    for function in ["Map.size", "Map.to_list"] {
        let program = format!(
            "let double (m: Map.t int int) (n: int): Map.t int int = #Node (m, n, n, m, n) in
             {function} (List.fold double Map.empty (List.range 0 100))"
        );
        let options = JobOptions::default();
        let machine = start::<Machine>(&program, &options).step(5_000);
        let reducer = start::<Reducer>(&program, &options).step(5_000);
        assert!(matches!([machine, reducer], [Event::Paused, Event::Paused]));
    }
}
