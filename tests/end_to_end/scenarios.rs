//! How a scenario is judged, and where a simulation stops.

use crate::support::Folder;

/// A node for each program, called `a`, `b` and so on, with the further lines of its table.
fn scenario(nodes: &[(&str, &str)]) -> Folder {
    let folder = Folder::new();
    let mut text = String::new();
    for (name, (program, lines)) in ('a'..).zip(nodes) {
        folder.write(&format!("{name}.tn"), program);
        text += &format!("[nodes.{name}]\nprogram = '{name}.tn'\n{lines}\n");
    }
    folder.write("scenario.toml", text);
    folder
}

#[test]
fn a_seed_fails_exactly_if_its_run_fails_alone() {
    let cases: [(&[(&str, &str)], i32); 8] = [
        (&[("1 / 0", "")], 1),
        (&[("rcv int", ""), ("rcv int", "")], 5),
        (
            &[
                ("rcv int", "on_reject = 'fail'"),
                ("send true to \"a\"", ""),
            ],
            4,
        ),
        (&[("1", "expect = 1"), ("1 / 0", "")], 1),
        (&[("1", "expect = 'runtime-error'")], 1),
        (&[("1", "expect = 1"), ("rcv int", "")], 0),
        (&[("{b = 1, a = 2}", "expect = '{b = 1, a = 2}'")], 0),
        (
            &[
                ("1 / 0", "expect = 'runtime-error: zero'"),
                ("rcv int", "expect = 'blocked'"),
            ],
            0,
        ),
    ];
    for (nodes, status) in cases {
        let folder = scenario(nodes);
        let alone = folder.tenon("sim .").exits(status);
        let says_all_is_well = alone.out.contains(" is as expected");
        assert_eq!(says_all_is_well, status == 0, "{alone:?}");

        let failed = if status == 0 { 0 } else { 3 };
        let many = folder.tenon("sim . --seeds 3").exits(status.min(1));
        many.says(&format!("{failed} of 3 seeds failed"));
    }
}

#[test]
fn a_failed_run_on_processes_ends_on_its_failure() {
    let folder = scenario(&[("1", "expect = '1'\nmemory = '64M'"), ("1 / 0", "")]);
    let ran = folder.tenon("up .").exits(1);
    assert!(ran.out.ends_with("have ended; failed: 1.\n"), "{ran:?}");
}

#[test]
fn jobs_that_go_on_for_ever_are_stopped_at_each_budget() {
    let echo = |to: &str| {
        format!("let rec go (n: int): int = let _ = send n to \"{to}\" in go (rcv int + 1) in go 0")
    };
    let echoes = scenario(&[(&echo("b"), ""), (&echo("a"), "")]);
    let spinner = scenario(&[("let rec spin (n: int): int = spin n in spin 0", "")]);

    for (folder, flag, bound) in [
        (&echoes, "max-events", 50),
        (&echoes, "max-bytes", 999),
        (&echoes, "timeout", 1),
        (&spinner, "max-fuel", 500),
    ] {
        let budget = format!("--{flag} {bound}");
        let words = format!("at the budget of --{flag}");
        folder
            .tenon(&format!("sim . -q {budget}"))
            .exits(5)
            .says(&words);
        let report = folder.tenon(&format!("sim . --json {budget}")).json();
        assert_eq!(report["stopped"], flag);

        let many = folder.tenon(&format!("sim . --seeds 2 {budget}")).exits(1);
        many.says(&words).says(&format!("--seed 2 {budget}\n"));
    }
}

#[test]
fn a_size_is_written_as_in_a_flag() {
    let deep = "let rec deep (n: int): int = if n == 0 then 0 else 1 + deep (n - 1) in deep 100000";
    for (memory, status) in [
        ("'64M'", 0),
        ("67108864", 0),
        ("'64 KiB'", 1),
        ("'lots'", 3),
        ("-1", 3),
    ] {
        let folder = scenario(&[(deep, &format!("memory = {memory}"))]);
        folder.tenon("sim .").exits(status);
    }
}

#[test]
fn the_events_in_json_are_whole() {
    let long = "x".repeat(3_000);
    let program = format!("let _ = print \"{long}1\" in let _ = print \"{long}2\" in \"{long}3\"");
    let events = scenario(&[(&program, "")]).tenon("sim . --json").json()["events"].to_string();
    for end in 1..=3 {
        assert!(events.contains(&format!("{long}{end}")), "{end}");
    }
}

#[test]
fn a_job_at_a_full_queue_is_left_waiting() {
    let sender = "let _ = send 1 to \"q\" in let _ = send 2 to \"q\" in rcv int";
    let folder = scenario(&[(sender, "[registry]\nmax_queue = 1")]);
    folder
        .tenon("sim .")
        .exits(5)
        .says("waits for room on queue");
}
