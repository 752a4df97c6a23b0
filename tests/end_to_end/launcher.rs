//! `demo`, `init` and `up`, on real processes.

use serde_json::{Value, json};

use crate::support::{Daemon, Folder, eventually, listing};

#[test]
fn the_demo_tells_its_story_in_a_screenful() {
    let demo = Folder::new()
        .tenon("demo")
        .exits(0)
        .says("accepts tax.tn, hiding Rate")
        .says("clash: tax.tn defines `Rate`");
    let demo = demo
        .says("accepts tax-fixed.tn")
        .says("sends <<Km: int | int>> to courier")
        .says("every value is as expected");
    assert!(
        demo.out.lines().count() <= 40 && demo.err.is_empty(),
        "{demo:?}"
    );
}

#[test]
fn init_writes_a_scenario_that_runs_and_overwrites_nothing() {
    let folder = Folder::new();
    folder.tenon("init mine").exits(0);
    assert_eq!(
        folder.tenon("up mine/scenario.toml --json").exits(0).json()["jobs"]["courier"]["value"],
        "29"
    );
    folder.write("mine/courier.tn", "30");
    folder.tenon("init mine").exits(1).says("exists already");
    folder.tenon("up mine").exits(1).says("30, but expected 29");
}

#[test]
fn every_scenario_has_its_expected_values_on_processes_and_in_simulation() {
    let scenarios = listing("deploy/scenarios");
    assert!(scenarios.len() >= 8);
    for scenario in scenarios {
        let values = ["up", "sim"].map(|command| {
            let run =
                crate::support::run(Folder::new().command(command).arg(&scenario).arg("--json"))
                    .exits(0)
                    .json();
            let jobs = run["jobs"].as_object().unwrap();
            assert!(
                jobs.values().all(|job| job["as_expected"] == true),
                "{command} {scenario:?}: {jobs:?}"
            );
            jobs.iter()
                .map(|(name, job)| (name.clone(), (job["value"].clone(), job["printed"].clone())))
                .collect::<Vec<(_, (Value, _))>>()
        });
        assert_eq!(values[0], values[1], "{scenario:?}");
    }
}

#[test]
fn a_run_in_which_nothing_more_can_happen_says_who_waits_for_what() {
    let scenario =
        "[nodes.a]\nprogram = 'wait.tn'\ncount = 2\n[[send]]\nfile = 'text.tn'\nto = 'a-1'";
    let folder = Folder::with(&[
        ("s.toml", scenario),
        ("wait.tn", "rcv int"),
        ("text.tn", "\"x\""),
    ]);
    for command in ["up", "sim"] {
        let run = folder
            .tenon(&format!("{command} s.toml"))
            .exits(5)
            .says("blocked: waits for int on queue \"a-2\"");
        run.says("last text.tn, rejected: value-type")
            .says("2 of 2 jobs still wait");
    }
}

#[test]
fn a_partition_holds_a_component_back_until_it_heals() {
    let fault =
        |at: u32, kind: &str| format!("[[fault]]\nat_ms = {at}\nkind = '{kind}'\ntarget = 'a'\n");
    let scenario = format!(
        "[nodes.a]\nprogram = 'wait.tn'\n{}[[send]]\nfile = '1.tn'\nto = 'a'\n{}",
        fault(0, "partition"),
        fault(300, "heal")
    );
    let folder = Folder::with(&[("s.toml", &scenario), ("wait.tn", "rcv int"), ("1.tn", "1")]);
    for command in ["up", "sim"] {
        let run = folder
            .tenon(&format!("{command} s.toml --json --html run.html"))
            .exits(0)
            .json();
        let kinds = run["events"]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| it.get("kind").unwrap_or(&it["event"]));
        assert_eq!(
            kinds
                .filter(|it| *it != "blocked")
                .cloned()
                .collect::<Value>(),
            json!(["partition", "sent", "heal", "judged", "ended"])
        );
        assert!(
            ["<svg", "▲ is cut off", "✓ 1.tn", "required: int"]
                .iter()
                .all(|part| folder.read("run.html").contains(part))
        );
    }
}

#[cfg(target_os = "linux")]
#[test]
fn no_process_is_left_behind() {
    let state_and_parent = |id: &str| {
        let stat = std::fs::read_to_string(format!("/proc/{id}/stat")).ok()?;
        let mut fields = stat.rsplit_once(") ")?.1.split(' ');
        Some((fields.next()?.to_owned(), fields.next()?.to_owned()))
    };
    for signal in ["INT", "KILL"] {
        let folder = Folder::with(&[
            ("s.toml", "[nodes.a]\nprogram = 'spin.tn'\ncount = 2"),
            ("tmp/keep", ""),
        ]);
        folder.write(
            "spin.tn",
            "let rec spin (n: int): int = spin n in let _ = print \"off\" in spin 0",
        );
        let mut launcher = Daemon::start(
            folder
                .command("up s.toml")
                .env("TMPDIR", folder.path().join("tmp")),
        );
        launcher.after("prints");
        let all = std::fs::read_dir("/proc")
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let children: Vec<_> = all
            .filter(|id| {
                state_and_parent(id).is_some_and(|(_, parent)| parent == launcher.id().to_string())
            })
            .collect();
        assert_eq!(children.len(), 3);
        launcher.signal(signal);
        let ended = launcher.finish();
        assert!(
            signal == "KILL" || ended.out.contains("Stopped with 2 of 2 jobs unfinished"),
            "{ended:?}"
        );
        eventually("they are gone", || {
            children
                .iter()
                .all(|id| state_and_parent(id).is_none_or(|(state, _)| state == "Z"))
                .then_some(())
        });
        assert_eq!(
            std::fs::read_dir(folder.path().join("tmp"))
                .unwrap()
                .count(),
            1
        );
    }
}
