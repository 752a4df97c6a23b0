//! Killing nodes and the registry, and moving jobs.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::json;

use crate::support::{Cluster, Folder, eventually};

const COUNT: u64 = 1_000;
/// The first node is sent this many tokens, and turns each into a batch of numbers.
pub const BATCHES: u64 = 25;
const BATCH_SIZE: u64 = COUNT / BATCHES;

/// Three jobs that pass numbered components along, and print each.
pub fn chain() -> Folder {
    let each = |body: &str| {
        format!(
            "let rec each (n: int) (seen: list int): list int = if n == {COUNT} then seen else {body} in each 0 []"
        )
    };

    let source = each(&format!(
        r#"let _ = if n % {BATCH_SIZE} == 0 then rcv unit else () in
           let _ = send fun (u: unit) -> n to "b" in each (n + 1) seen"#
    ));
    let middle = each(
        r#"let f = rcv (unit -> int) in let _ = print (show (f ())) in
           let _ = send [; N = f ();] to "c" in each (n + 1) seen"#,
    );
    let sink = each(
        "let k = result run N rcv [; N: int] in let _ = print (show k) in
         each (n + 1) (seen ++ [k])",
    );
    Folder::with(&[
        ("a.tn", &source),
        ("b.tn", &middle),
        ("c.tn", &sink),
        ("token.tn", "()"),
    ])
}

/// `report` gives a job's.
pub fn assert_each_number_came_once(report: impl Fn(&str) -> serde_json::Value) {
    let numbers: Vec<_> = (0..COUNT).map(|number| number.to_string()).collect();
    let middle = report("b");
    let last = report("c");

    assert_eq!(last["value"], format!("[{}]", numbers.join(", ")));
    assert_eq!([&middle["printed"], &last["printed"]], [&json!(numbers); 2]);
    assert_eq!(last["receives"].as_array().unwrap().len() as u64, COUNT);
}

#[test]
fn a_chain_of_three_nodes_loses_and_repeats_nothing_under_sigkill() {
    // A victim is a node, by its position, or this.
    const REGISTRY: usize = 3;

    let mut cluster = Cluster::start(chain(), "");
    let start = |cluster: &Cluster, index: usize| {
        let name = ["a", "b", "c"][index];
        cluster.spawn(&format!("node {name} {name}.tn"))
    };
    let mut nodes = [0, 1, 2].map(|index| start(&cluster, index));

    let mut random = ChaCha8Rng::seed_from_u64(6);
    let mut victims = Vec::new();
    for batch in 0..BATCHES {
        let send = format!("send token.tn --to a --id token{batch}");
        let sending = cluster.spawn(&send);
        if batch % 4 != 0 {
            // Most kills come while the last node is in the middle of this batch. Its journal has
            // two entries for each number.
            let reached = batch * BATCH_SIZE + random.random_range(0..10);
            cluster.job_when("c", |job| {
                job["journal_length"].as_u64().unwrap() >= 2 * reached
            });
        }

        let victim = random.random_range(0..4);
        victims.push(victim);
        if victim == REGISTRY {
            cluster.restart();
        } else {
            nodes[victim].kill();
            nodes[victim] = start(&cluster, victim);
        }

        // The send may have been cut off too. Its id makes it safe to repeat.
        if sending.finish().status != 0 {
            cluster.tenon(&send).exits(0);
        }
    }

    assert!(victims.len() >= 20 && (0..4).all(|victim| victims.contains(&victim)));
    assert_each_number_came_once(|job| {
        cluster.tenon(&format!("wait {job} --json")).exits(0).json()
    });
    assert_eq!(cluster.tenon("status --json").json()["queues"], json!([]));
}

const ADDER: (&str, &str) = (
    "adder.tn",
    "let a = rcv int in let _ = print (show a) in let _ = send a to \"out\" in a + rcv int",
);

#[test]
fn a_job_moves_from_a_live_node_and_from_a_dead_one() {
    let cluster = Cluster::with(&[ADDER, ("1.tn", "1")]);
    let _first = cluster.node("first");
    let mut second = cluster.node("second");
    let _third = cluster.node("third");
    cluster.tenon("submit adder.tn --node first").exits(0);
    cluster.tenon("send 1.tn --to adder --wait").exits(0);

    cluster
        .tenon("move adder --node secnod")
        .exits(1)
        .says("did you mean `second`?");
    cluster.tenon("move adder --node second").exits(0);
    cluster.until_blocked("adder");

    second.kill();
    cluster.tenon("send 1.tn --to adder").exits(0);
    cluster.tenon("move adder --node third").exits(0);
    assert_eq!(cluster.tenon("wait adder").exits(0).out, "1\n2\n");

    // Three nodes have come to its send, and it was made once.
    assert_eq!(
        cluster.tenon("status --json").json()["queues"],
        json!([{"name": "out", "length": 1, "waiting": 0}])
    );
}

#[test]
fn a_second_live_node_of_one_name_is_refused() {
    let cluster = Cluster::with(&[]);
    let _first = cluster.node("twin");
    cluster
        .tenon("node twin")
        .exits(1)
        .says("a node called twin is connected already");
}

#[test]
fn a_silent_node_is_noticed_and_its_offer_goes_to_another() {
    let cluster = Cluster::with(&[("take.tn", "rcv int from \"q\""), ("1.tn", "1")]);
    let frozen = cluster.node("frozen take.tn");
    cluster.until_blocked("frozen");
    let _awake = cluster.node("awake take.tn");
    cluster.until_blocked("awake");

    frozen.signal("STOP");
    cluster
        .tenon("send 1.tn --to q --wait")
        .exits(0)
        .says("awake: accepted");

    frozen.signal("CONT");
    cluster
        .tenon("send 1.tn --to q --wait")
        .exits(0)
        .says("frozen: accepted");
}

#[test]
fn a_client_whose_registry_vanishes_says_how_to_retry() {
    for signal in ["KILL", "STOP"] {
        let mut cluster = Cluster::with(&[("1.tn", "1"), ("2.tn", "2")]);
        let mut sender = cluster.spawn("send 1.tn --to q --wait --id once");
        sender.after("waiting for an `rcv`");
        cluster.registry.signal(signal);
        sender
            .finish()
            .exits(1)
            .says("the outcome is unknown")
            .says("--id once");

        cluster.restart();
        cluster
            .tenon("send 1.tn --to q --id once")
            .exits(0)
            .says("had already sent");
        cluster
            .tenon("send 2.tn --to q --id once")
            .exits(1)
            .says("the id once has been used");
        assert_eq!(
            cluster.tenon("status --json").json()["queues"][0]["length"],
            1
        );
    }
}

#[test]
fn sigterm_drains() {
    let mut cluster = Cluster::with(&[ADDER, ("1.tn", "1")]);
    let node = cluster.node("adder adder.tn");
    cluster.tenon("send 1.tn --to adder --wait").exits(0);
    node.signal("TERM");
    node.finish().exits(0);

    let _node = cluster.node("adder adder.tn");
    let mut waiter = cluster.spawn("logs adder --follow");
    waiter.after("-- sends");
    cluster.registry.signal("TERM");
    waiter.finish().exits(1);
    assert_eq!(cluster.registry.exit_status(), 0);

    cluster.restart();
    cluster.tenon("send 1.tn --to adder").exits(0);
    assert_eq!(cluster.tenon("wait adder").exits(0).out, "1\n2\n");
}

#[test]
fn prune_keeps_what_a_live_job_needs_to_be_replayed() {
    let cluster = Cluster::with(&[
        ADDER,
        ("1.tn", "0 + 1"),
        ("done.tn", "true"),
        ("lib.tn", "[;;]"),
        ("text.tn", "\"x\""),
    ]);
    let mut node = cluster.node("n");
    for command in [
        "submit done.tn --node n --wait",
        "publish lib lib.tn",
        "submit adder.tn --node n",
        "send text.tn --to adder",
        "send 1.tn --to adder --wait",
    ] {
        cluster.tenon(command).exits(0);
    }

    let pruned = cluster.tenon("prune --json").exits(0).json();
    assert_eq!(
        (&pruned["jobs"], &pruned["components"]),
        (&json!(1), &json!(2))
    );
    cluster
        .tenon("wait done")
        .exits(1)
        .says("there is no job called done");

    node.kill();
    let _node = cluster.node("n");
    cluster.tenon("send 1.tn --to adder").exits(0);
    assert_eq!(cluster.tenon("wait adder").exits(0).out, "1\n2\n");
    eventually("the catalog is still there", || {
        (cluster.tenon("status --json").json()["catalog"][0]["name"] == "lib").then_some(())
    });
}
