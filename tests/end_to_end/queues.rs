//! Shared and full queues, and what a prune must not undo.

use crate::support::{Cluster, Folder};

const SCENARIO: &str = r#"
[registry]
max_queue = 2

[nodes.boss]
program = "boss.tn"
expect = "0"

[nodes.ints]
program = "ints.tn"
on_reject = "leave"
expect = "21"

[nodes.strings]
program = "strings.tn"
on_reject = "leave"
expect = '"654321"'
"#;

#[test]
fn a_queue_that_is_shared_and_full_loses_nothing_under_chaos() {
    let boss = r#"let rec go (n: int): int =
        if n == 0 then 0 else let _ = send n to "q" in let _ = send show n to "q" in go (n - 1)
    in go 6"#;
    let ints = r#"let rec go (n: int): int = if n == 0 then 0 else (rcv int from "q") + go (n - 1) in go 6"#;
    let strings = r#"let rec go (n: int): string =
        if n == 0 then "" else (rcv string from "q") ++ go (n - 1)
    in go 6"#;
    let folder = Folder::with(&[
        ("scenario.toml", SCENARIO),
        ("boss.tn", boss),
        ("ints.tn", ints),
        ("strings.tn", strings),
    ]);

    folder
        .tenon("sim . --chaos --seeds 100")
        .exits(0)
        .says("0 of 100 seeds failed");
}

#[test]
fn a_nodes_own_job_does_not_run_again_after_a_prune() {
    let mut cluster = Cluster::with(&[("pay.tn", "send 100 to \"payments\"")]);
    let mut node = cluster.node("pay pay.tn");
    cluster.job_when("pay", |job| job["outcome"] == "value");
    node.kill();
    assert_eq!(cluster.tenon("prune --json").exits(0).json()["jobs"], 1);
    cluster.restart();

    // This is the very request that the node makes when it starts.
    let job = cluster
        .tenon("submit pay.tn --node pay --resume --json")
        .json();
    assert_eq!(job["resumed"], true);
    assert_eq!(cluster.tenon("status --json").json()["live_jobs"], 0);
}
