//! A job that was left halfway, in a store of any format, finishes under this release and repeats nothing.
//!
//! The first release's own binary wrote `halfway-1`, with the script `write` that lies there. The same script wrote
//! `halfway-2`, whose reserves hold no data and are left out.

use serde_json::json;

use crate::support::{Cluster, Daemon, Folder};

pub fn halfway() -> Folder {
    Folder::copy_of("tests/fixtures/halfway-1")
}

fn of_each_format() -> [Folder; 2] {
    [halfway(), Folder::copy_of("tests/fixtures/halfway-2")]
}

#[test]
fn from_an_sqlite_store_that_sigkill_left_with_its_log() {
    for folder in of_each_format() {
        assert_finishes(&Cluster::start(folder, "--store tenon.db"));
    }
}

#[test]
fn from_an_archive() {
    for folder in of_each_format() {
        let cluster = Cluster::start(folder, "--store new.db");
        cluster.tenon("import halfway.tna").exits(0);
        assert_finishes(&cluster);
    }
}

#[test]
#[ignore = "needs nats-server"]
fn from_a_jetstream_folder() {
    for folder in of_each_format() {
        let flags = "--jetstream --store_dir . --addr 127.0.0.1 --port -1";
        let mut server = Daemon::start(folder.program("nats-server").args(flags.split(' ')));
        let address = server.after("Listening for client connections on ");

        let mut cluster = Cluster::start(folder, &format!("--store nats://{address} --replicas 1"));
        cluster.registry.after("this registry leads");
        assert_finishes(&cluster);
    }
}

/// The job `relay` has taken the numbers 1 and 2, of four, and has sent ten times each to `out`.
pub fn assert_finishes(cluster: &Cluster) {
    let folder = &cluster.folder;
    for number in [1, 2, 3, 4, 10] {
        folder.write(&format!("{number}.tn"), number.to_string());
    }

    let before = cluster.tenon("status --json").json();
    assert_eq!(before["jobs"][0]["name"], "relay");
    assert_eq!(before["queues"][0]["length"], 2);

    // All that is safe to repeat is repeated, and must be known for what it is.
    let _node = cluster.node("relay relay.tn");
    cluster
        .tenon("submit relay.tn --node relay --name relay --resume")
        .exits(0);
    cluster
        .tenon("publish factor 10.tn --if-changed")
        .exits(0)
        .says("version 1");
    for number in 1..=4 {
        let send = format!("send {number}.tn --to relay --id number-{number} --wait");
        cluster.tenon(&send).exits(0);
    }

    let report = cluster.tenon("wait relay --json").exits(0).json();
    assert_eq!(report["value"], "10");
    assert_eq!(
        report["printed"],
        json!(["got 1", "got 2", "got 3", "got 4"])
    );

    let status = cluster.tenon("status --json").json();
    assert_eq!(status["jobs"].as_array().unwrap().len(), 1);
    assert_eq!(status["queues"][0]["length"], 4);

    folder.write(
        "drain.tn",
        format!("[{}]", [r#"rcv int from "out""#; 4].join(", ")),
    );
    let drained = cluster
        .tenon("submit drain.tn --node relay --wait --json")
        .exits(0)
        .json();
    assert_eq!(drained["value"], "[10, 20, 30, 40]");
}
