//! `tenon sim`.

use crate::support::{Folder, listing, run};

#[test]
fn one_seed_gives_one_log_in_any_process() {
    let folder = Folder::copy_of("deploy/scenarios/worker-pool");
    let events = |seed: u64| {
        let ran = folder.tenon(&format!("sim . --chaos --seed {seed} --json"));
        ran.exits(0).json()["events"].to_string()
    };

    let first = events(7);
    assert_eq!(first, events(7));
    assert_ne!(first, events(8));
}

#[test]
fn every_scenario_survives_200_seeds_of_chaos() {
    for scenario in listing("deploy/scenarios") {
        let folder = Folder::new();
        let ran = run(folder.command("sim --chaos --seeds 200").arg(scenario));
        ran.exits(0).says("0 of 200 seeds failed");
    }
}

#[test]
fn a_whole_system_can_be_tried_under_one_policy() {
    let folder = Folder::copy_of("deploy/scenarios/market");
    let report = folder
        .tenon("sim . --policy constraint --json")
        .exits(1)
        .json();
    let tally = &report["policies"]["constraint"];
    assert_eq!(tally["reasons"]["clash"], 4);
    assert!(tally["latency_ms"]["median"].as_f64().unwrap() >= 2.0);

    folder
        .tenon("sim . --policy constraint --seeds 2 --chaos")
        .exits(1)
        .says("tenon sim . --seed 2 --chaos --policy constraint");
}

#[test]
fn a_large_run_is_summarised_in_its_diagram() {
    let producer = "let rec each (n: int): unit = if n == 0 then () else let _ = send n to \"q\" in each (n - 1) in each 500";
    let scenario = "[nodes.'<b>']\nprogram = 'p.tn'\n[nodes.w]\nprogram = 'w.tn'\ncount = 500";
    let folder = Folder::with(&[
        ("s.toml", scenario),
        ("p.tn", producer),
        ("w.tn", "rcv int from \"q\""),
    ]);

    folder
        .tenon("sim s.toml --quiet --html run.html")
        .exits(0)
        .says("and 461 more jobs");
    let page = folder.read("run.html");
    assert!(
        page.contains("(other nodes)")
            && page.contains("⋮ 841 more")
            && page.contains("&lt;b&gt;")
            && !page.contains("<b>")
    );
}
