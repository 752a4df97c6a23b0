//! What a client says when it has started nothing, or has to wait.

use crate::support::Cluster;

#[test]
fn resuming_says_what_became_of_the_job() {
    let cluster = Cluster::with(&[("p.tn", "10 / rcv int"), ("0.tn", "0")]);
    let submit = || cluster.tenon("submit p.tn --node n --resume");
    cluster.tenon("send 0.tn --to p").exits(0);
    submit()
        .exits(0)
        .says("submitted job p")
        .says("1 component already waits on queue \"p\"");
    submit()
        .exits(0)
        .says("nothing was started: job p is on node n");

    let _node = cluster.node("n");
    cluster.tenon("wait p").exits(1);
    let dead = submit()
        .exits(1)
        .says("has ended already, with runtime-error");
    assert!(!dead.out.contains("submitted"), "{dead:?}");
}

#[test]
fn whoever_waits_is_told_of_a_node_that_is_away() {
    let cluster = Cluster::with(&[("p.tn", "rcv int"), ("1.tn", "1")]);
    cluster.tenon("submit p.tn --node n").exits(0);

    let commands = ["wait p", "logs p --follow", "send 1.tn --to p --wait"];
    let mut clients = commands.map(|command| cluster.spawn(command));
    for client in &mut clients {
        client.after("job p waits for node n, which is not connected");
    }
    let timed_out = cluster.tenon("send 1.tn --to p --wait --timeout 0 --json");
    assert_eq!(
        timed_out.exits(5).json()["prospect"]["receiver"]["node_connected"],
        false
    );

    let _node = cluster.node("n");
    for client in clients {
        client.finish().exits(0);
    }
}

#[test]
fn status_in_json_has_whole_values_and_rejections() {
    let value = format!("\"{}\"", "x".repeat(3_000));
    let outputs: Vec<_> = (0..60).map(|n| format!("X{n}: int")).collect();
    let host = format!("rcv [; {}]", outputs.join(", "));
    let cluster = Cluster::with(&[
        ("long.tn", &value),
        ("host.tn", &host),
        ("y.tn", "[; Y = 1;]"),
    ]);
    let _node = cluster.node("n");

    cluster.tenon("submit long.tn --node n --wait").exits(0);
    assert_eq!(cluster.job_when("long", |_| true)["value"], value);

    cluster.tenon("submit host.tn --node n").exits(0);
    let verdict = cluster
        .tenon("send y.tn --to host --wait --json")
        .exits(4)
        .json();
    assert_eq!(verdict["problems"].as_array().unwrap().len(), 60);
    assert_eq!(
        cluster.job_when("host", |_| true)["last_rejection"]["problems"],
        verdict["problems"]
    );
}
