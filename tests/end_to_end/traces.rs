//! `tenon run --trace`.

use serde_json::json;

use crate::support::{Daemon, Folder, run, run_program};

#[test]
fn c1() {
    let arguments = "run c1.tn --offer c1-offer.tn --trace";
    let ran = Folder::copy_of("examples/papers").tenon(arguments);
    insta::assert_snapshot!(ran.exits(0).out);
}

#[test]
fn c3() {
    let arguments = "run c3.tn --offer c3-first.tn --offer c3-second.tn --trace --policy hybrid";
    let ran = Folder::copy_of("examples/papers").tenon(arguments);
    insta::assert_snapshot!(ran.exits(0).out);
}

#[test]
fn the_other_calculi() {
    let program = "let o = new {n = 1} in\n\
        let f = result [x: int = X; X = 2; | fun (u: unit) -> x] in\n\
        lazy link(Y = Z) [extern y: int = Y; Z = !(<<| A = (deref o).n>> |> <<a: int = A | a>>); | send y + f () to \"q\"]";
    insta::assert_snapshot!(run_program(program, "--trace").exits(0).out);
}

#[test]
fn core_steps_can_be_folded_and_lines_fit_the_terminal() {
    let folder = Folder::copy_of("examples/papers");
    let mut command = folder.command("run c1.tn --offer c1-offer.tn --trace=modules");
    let narrow = run(command.env("COLUMNS", "56"))
        .exits(0)
        .says("(core)     2 steps");

    for line in narrow.out.lines().filter(|line| !line.contains("offer")) {
        assert!(line.chars().count() <= 56, "{}", narrow.out);
    }
}

#[test]
fn steps_are_data_too() {
    let report = Folder::copy_of("examples/papers")
        .tenon("run c1.tn --offer c1-offer.tn --trace --policy hybrid --json")
        .exits(0)
        .json();

    let steps = report["steps"].as_array().unwrap();
    assert_eq!(
        [&steps[0]["rule"], &steps[0]["redex"], &report["value"]],
        [&json!("(virtual)"), &json!("y"), &json!("8")]
    );

    let receive = &steps[1];
    assert_eq!(receive["offers"][0]["hidden"], json!(["Y", "Z"]));
    assert_eq!(
        [
            &receive["constraints_before"][0],
            &receive["constraints_after"]
        ],
        [&json!("r1 lacks Y, Z"), &json!([])]
    );
}

#[test]
fn an_endless_trace_streams() {
    let folder = Folder::with(&[("spin.tn", "let rec up (n: int): int = up (n + 1) in up 0")]);
    for flags in ["", "--json"] {
        Daemon::start(&mut folder.command(&format!("run spin.tn --trace {flags}")))
            .after("100 + 1");
    }
}
