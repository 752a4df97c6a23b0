//! The client commands, against a real registry and real nodes.

use std::process::Stdio;

use serde_json::json;

use crate::support::{Cluster, Daemon, Folder, eventually, run_program};

const HOST: (&str, &str) = (
    "host.tn",
    "[x: int = X; Y = 1; | let _ = print \"ready\" in x + 1]\n+ rcv [Y: int; X: int]",
);
const GOOD: (&str, &str) = ("good.tn", "[; X = 41, Z = 0;]");
const BAD: (&str, &str) = ("bad.tn", "[v: int = V; X = \"text\";]");
const SPIN: (&str, &str) = ("spin.tn", "let rec spin (n: int): int = spin n in spin 0");

#[test]
fn a_sender_is_told_the_verdict_and_status_says_why_a_job_waits() {
    let cluster = Cluster::with(&[HOST, GOOD, BAD]);
    let mut node = cluster.node("host host.tn");
    cluster.until_blocked("host");

    let rejected = cluster.tenon("send bad.tn --to host --wait").exits(4);
    rejected
        .says("output `X`: expected `int`, found `string`")
        .says("extra-input: it imports `V`");
    let verdict = cluster
        .tenon("send bad.tn --to host --wait --json")
        .exits(4)
        .json();
    let mismatch =
        json!({"path": [{"step": "output", "name": "X"}], "expected": "int", "found": "string"});
    assert_eq!(verdict["problems"][0]["mismatch"], mismatch);

    let status = cluster
        .tenon("status")
        .exits(0)
        .says("blocked: waits for [Y: int; X: int] on queue \"host\"");
    status
        .says("last rejected bad.tn")
        .says("output-type: output `X`");
    let waiting = cluster.tenon("wait host --timeout 0.05 --json").exits(5);
    assert_eq!(waiting.json()["outcome"], "blocked");

    let accepted = cluster
        .tenon("send good.tn --to host --wait --json")
        .exits(0);
    assert_eq!(
        accepted.json(),
        json!({"verdict": "accepted", "hidden": ["Z"]})
    );
    assert_eq!(cluster.tenon("wait host").exits(0).out, "ready\n42\n");
    assert_eq!(node.after("-- ends with "), "42");

    let logs = cluster
        .tenon("logs host")
        .exits(0)
        .says("-- rejects bad.tn")
        .says("-- accepts good.tn, hiding Z");
    assert!(logs.out.starts_with("ready\n"));
    let journal = cluster.tenon("logs host --json").json();
    assert_eq!(journal["entries"].as_array().unwrap().len(), 5);
}

#[test]
fn a_component_waits_for_its_receiver_and_a_job_for_its_node() {
    let cluster = Cluster::with(&[HOST, GOOD]);
    cluster.tenon("send good.tn --to host").exits(0);
    cluster
        .tenon("submit host.tn --node late")
        .exits(0)
        .says("node late is not connected");
    let waiting = cluster.tenon("wait host --timeout 0 --json").exits(5);
    assert_eq!(waiting.json()["outcome"], "running");

    let follower = cluster.spawn("logs host --follow");
    let _node = cluster.node("late --policy constraint");
    assert_eq!(
        cluster.tenon("wait host --json").exits(0).json()["receives"],
        json!([{"verdict": "accepted", "hidden": []}])
    );
    follower
        .finish()
        .exits(0)
        .says("ready\n")
        .says("-- ends with 42");
}

#[test]
fn a_node_waits_for_a_registry_that_is_not_up() {
    let mut cluster = Cluster::with(&[("six.tn", "2 * 3")]);
    cluster.registry.kill();
    let unreachable = cluster
        .tenon("status")
        .exits(1)
        .says(&cluster.address)
        .says("tenon registry");
    assert_eq!(unreachable.err.lines().count(), 1);

    let mut node = cluster.spawn("node n six.tn");
    node.after("waiting for it");
    cluster.restart();
    assert_eq!(node.after("-- ends with "), "6");
}

#[test]
fn a_spinning_job_starves_no_other_and_can_be_cancelled() {
    let cluster = Cluster::with(&[HOST, GOOD, SPIN]);
    let _node = cluster.node("n");
    for number in 0..3 {
        cluster
            .tenon(&format!("submit spin.tn --node n --name spin{number}"))
            .exits(0);
    }

    cluster.tenon("send good.tn --to host").exits(0);
    cluster
        .tenon("submit host.tn --node n --wait")
        .exits(0)
        .says("42");

    cluster.tenon("cancel spin1").exits(0);
    assert_eq!(
        cluster.tenon("wait spin1 --json").exits(1).json()["outcome"],
        "cancelled"
    );
    cluster
        .tenon("cancel spin1")
        .exits(1)
        .says("has ended already");
    cluster
        .tenon("cancel spon0")
        .exits(1)
        .says("did you mean `spin0`?");

    let limited = cluster.tenon("submit spin.tn --node n --fuel 1000 --wait --json");
    assert_eq!(limited.exits(1).json()["outcome"], "out-of-fuel");
}

#[test]
fn a_name_is_free_again_when_its_job_has_ended_and_a_node_resumes_its_own() {
    let cluster = Cluster::with(&[HOST, GOOD, SPIN]);
    let mut node = cluster.node("host host.tn");
    cluster.until_blocked("host");
    cluster
        .tenon("submit spin.tn --node host --name host")
        .exits(1)
        .says("a job called host is live");
    node.kill();
    cluster
        .tenon("node host spin.tn")
        .exits(1)
        .says("with another program");

    let mut node = cluster.node("host host.tn");
    cluster.tenon("send good.tn --to host --wait").exits(0);
    assert_eq!(node.after("-- ends with "), "42");
    assert!(!node.out().contains("ready"));

    // A job that has ended is not run again: its node only says how it went.
    node.kill();
    assert_eq!(cluster.node("host host.tn").after("-- ends with "), "42");

    let successor = cluster.tenon("submit spin.tn --node host --name host --json");
    assert_eq!(successor.exits(0).json()["id"], 2);
}

#[test]
fn a_queue_serves_the_longest_waiting_and_the_catalog_the_newest_that_fits() {
    let files = [
        ("take.tn", "rcv int from \"q\""),
        ("1.tn", "1"),
        ("2.tn", "2"),
        ("text.tn", "\"x\""),
        ("lib.tn", "rcv int from catalog \"lib\""),
    ];
    let cluster = Cluster::with(&files);
    let _node = cluster.node("n");

    // The order of their names is not the order in which they wait.
    for job in ["second-by-name", "first-by-name"] {
        cluster
            .tenon(&format!("submit take.tn --node n --name {job}"))
            .exits(0);
        cluster.until_blocked(job);
    }
    for file in ["text.tn", "1.tn", "2.tn"] {
        cluster.tenon(&format!("send {file} --to q")).exits(0);
    }
    assert_eq!(
        [
            cluster.tenon("wait second-by-name").out,
            cluster.tenon("wait first-by-name").out
        ],
        ["1\n", "2\n"]
    );

    cluster
        .tenon("publish lib text.tn")
        .exits(0)
        .says("version 1");
    cluster
        .tenon("submit lib.tn --node n --on-reject fail")
        .exits(0);
    // It has rejected the first version, and waits for another in spite of `fail`.
    cluster.job_when("lib", |job| {
        job["outcome"] == "blocked" && job["journal_length"] == 1
    });

    cluster.tenon("publish lib 2.tn").exits(0).says("version 2");
    cluster
        .tenon("publish lib 2.tn --if-changed")
        .exits(0)
        .says("version 2");
    let report = cluster.tenon("wait lib --json").exits(0).json();
    assert_eq!(
        (
            &report["value"],
            report["receives"].as_array().unwrap().len()
        ),
        (&json!("2"), 2)
    );
}

#[test]
fn a_node_limit_bounds_the_sum_over_its_jobs_and_is_given_back() {
    let holder = ("holder.tn", "instances { port = nil; new port } rcv int");
    let cluster = Cluster::with(&[
        holder,
        ("plain.tn", "rcv int"),
        ("driver.tn", "instances { port = nil; new port } 7"),
        ("1.tn", "1"),
    ]);
    let _node = cluster.node("n --limit port=1");

    cluster.tenon("submit holder.tn --node n").exits(0);
    cluster
        .tenon("submit holder.tn --node n --name other --wait")
        .exits(4)
        .says("the node's limit is 1");

    cluster.tenon("submit plain.tn --node n").exits(0);
    cluster
        .tenon("send driver.tn --to plain --wait")
        .exits(4)
        .says("instances port");

    cluster.tenon("send 1.tn --to holder --wait").exits(0);
    cluster.tenon("wait holder").exits(0);
    cluster.tenon("send driver.tn --to plain --wait").exits(0);
}

#[test]
fn an_error_in_received_code_names_its_own_file_and_line() {
    let cluster = Cluster::with(&[
        (
            "relay.tn",
            "let f = rcv (int -> int) in\nsend fun (n: int) -> f n to \"last\"",
        ),
        ("last.tn", "(rcv (int -> int)) 0"),
        ("divide.tn", "// a comment\nfun (n: int) ->\n  10 / n"),
    ]);
    let _nodes = [cluster.node("relay relay.tn"), cluster.node("last last.tn")];

    cluster.tenon("send divide.tn --to relay").exits(0);
    // `wait` fails for a job that its node has not submitted yet.
    cluster.job_when("last", |_| true);
    cluster
        .tenon("wait last")
        .exits(1)
        .says("divide.tn:3:6: division by zero");
}

#[test]
fn check_prints_the_type_the_constraints_and_the_counts() {
    let folder = Folder::with(&[
        HOST,
        (
            "port.tn",
            "instances { port = nil; reu port; limit port = 2 } 1",
        ),
    ]);

    let checked = folder
        .tenon("check host.tn port.tn")
        .exits(0)
        .says("host.tn: [X: int, Y: int; X: int, Y: int, r1; int]");
    checked
        .says("where r1 lacks Y")
        .says("i = {port = 1}")
        .says("j = {}")
        .says("limit port = 2");
    assert_eq!(
        folder.tenon("check port.tn --json").json()["files"][0]["instances"]["o"],
        json!({"port": 1})
    );
}

#[test]
fn one_source_has_one_digest_in_two_processes() {
    let text = "let f = fun (r: {b: int, a: bool}) -> r.b in [x: int = X, y: int = Y; Z = f {a = true, b = x}, W = y;] + rcv [; X: int]";
    let spaced = format!("// A comment.\n{}\n", text.replace(" in ", " in\n  "));
    let folder = Folder::with(&[
        ("a.tn", text),
        ("b.tn", &spaced),
        ("other.tn", &text.replace("true", "false")),
    ]);

    let digests = ["a.tn", "a.tn", "b.tn", "other.tn"]
        .map(|file| folder.tenon(&format!("encode {file}")).exits(0).out);
    assert_eq!([&digests[0], &digests[0]], [&digests[1], &digests[2]]);
    assert_ne!(digests[0], digests[3]);
}

#[test]
fn wrong_usage_standard_input_and_a_closed_pipe() {
    let folder = Folder::with(&[(
        "loud.tn",
        "let rec loud (n: int): int = let _ = print (show n) in loud (n + 1) in loud 0",
    )]);
    folder
        .tenon("run loud.tn --policy hidding")
        .exits(2)
        .says("did you mean `hiding`?");
    folder
        .tenon("run missing.tn")
        .exits(1)
        .says("cannot read missing.tn");
    assert_eq!(folder.tenon_reading("run -", "1 + 1").exits(0).out, "2\n");
    run_program("1", "--limit port").exits(2).says("KIND=K");

    let mut loud = folder
        .command("run loud.tn")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(loud.stdout.take());
    assert!(eventually("it ends", || loud.try_wait().unwrap()).success());
    assert_eq!(loud.wait_with_output().unwrap().stderr, b"");
}

#[test]
fn a_registry_first_says_where_it_listens() {
    let mut registry =
        Daemon::start(&mut Folder::new().command("registry --listen 127.0.0.1:0 --store memory"));
    let port: u16 = registry.after("listening on 127.0.0.1:").parse().unwrap();
    assert!(port > 0 && registry.out().starts_with("listening on "));
}
