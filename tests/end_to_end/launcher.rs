//! `demo`, `init` and `up`, on real processes.

use std::path::Path;

use serde_json::{Value, json};

use crate::support::{Daemon, Folder, eventually, listing, run};

#[test]
fn the_demo_tells_its_story_in_a_screenful() {
    let demo = Folder::new()
        .tenon("demo")
        .exits(0)
        .says("accepts tax.tn, hiding Rate")
        .says("clash: tax.tn defines `Rate`")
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

/// Runs `scenario` with `command`, and gives the name, value and printed lines of each job.
fn checked_results(command: &str, scenario: &Path) -> Vec<Value> {
    let folder = Folder::new();
    let report = run(folder.command(command).arg(scenario).arg("--json"))
        .exits(0)
        .json();

    let jobs = report["jobs"].as_object().unwrap();
    assert!(
        jobs.values().all(|job| job["as_expected"] == true),
        "{command} {scenario:?}: {jobs:?}"
    );
    jobs.iter()
        .map(|(name, job)| json!([name, job["value"], job["printed"]]))
        .collect()
}

#[test]
fn every_scenario_has_its_expected_values_on_processes_and_in_simulation() {
    let scenarios = listing("deploy/scenarios");
    assert!(scenarios.len() >= 8);

    for scenario in scenarios {
        let on_processes = checked_results("up", &scenario);
        let simulated = checked_results("sim", &scenario);
        assert_eq!(on_processes, simulated, "{scenario:?}");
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
        folder
            .tenon(&format!("{command} s.toml"))
            .exits(5)
            .says("blocked: waits for int on queue \"a-2\"")
            .says("last text.tn, rejected: value-type")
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
        let ran = folder.tenon(&format!("{command} s.toml --json --html run.html"));
        let report = ran.exits(0).json();

        // Whether the job blocks before the partition is a race, so that event is left out.
        let events = report["events"].as_array().unwrap();
        let kinds: Value = events
            .iter()
            .map(|event| event.get("kind").unwrap_or(&event["event"]).clone())
            .filter(|kind| kind != "blocked")
            .collect();
        assert_eq!(
            kinds,
            json!(["partition", "sent", "heal", "judged", "ended"])
        );

        let page = folder.read("run.html");
        for part in ["<svg", "▲ is cut off", "✓ 1.tn", "required: int"] {
            assert!(page.contains(part), "{part}");
        }
    }
}

/// What /proc says of a process.
#[cfg(target_os = "linux")]
struct Stat {
    is_zombie: bool,
    parent: u32,
}

#[cfg(target_os = "linux")]
impl Stat {
    fn of(id: &str) -> Option<Stat> {
        let stat = std::fs::read_to_string(format!("/proc/{id}/stat")).ok()?;
        // The process's name comes before these, in brackets, and may have spaces.
        let (_, fields) = stat.rsplit_once(") ")?;
        let mut fields = fields.split(' ');
        Some(Stat {
            is_zombie: fields.next()? == "Z",
            parent: fields.next()?.parse().ok()?,
        })
    }
}

#[cfg(target_os = "linux")]
fn children_of(parent: u32) -> Vec<String> {
    std::fs::read_dir("/proc")
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .filter(|id| Stat::of(id).is_some_and(|stat| stat.parent == parent))
        .collect()
}

#[cfg(target_os = "linux")]
#[test]
fn no_process_is_left_behind() {
    let spin = "let rec spin (n: int): int = spin n in let _ = print \"off\" in spin 0";
    for signal in ["INT", "KILL"] {
        let folder = Folder::with(&[
            ("s.toml", "[nodes.a]\nprogram = 'spin.tn'\ncount = 2"),
            ("spin.tn", spin),
            ("tmp/keep", ""),
        ]);
        let temporary = folder.path().join("tmp");
        let mut launcher = Daemon::start(folder.command("up s.toml").env("TMPDIR", &temporary));
        launcher.after("prints");
        let children = children_of(launcher.id());
        assert_eq!(children.len(), 3);

        launcher.signal(signal);
        let ended = launcher.finish();
        assert!(
            signal == "KILL" || ended.out.contains("Stopped with 2 of 2 jobs unfinished"),
            "{ended:?}"
        );

        // An orphan stays a zombie where nothing reaps it, as in some containers.
        let has_ended = |id: &String| Stat::of(id).is_none_or(|stat| stat.is_zombie);
        eventually("they are gone", || {
            children.iter().all(has_ended).then_some(())
        });
        assert_eq!(std::fs::read_dir(&temporary).unwrap().count(), 1);
    }
}
