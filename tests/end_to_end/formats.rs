//! What a release has stored opens in every later one. The fixtures are never to be written again.

use serde_json::json;

use crate::support::{Cluster, Folder};

pub fn fixture() -> Folder {
    Folder::copy_of("tests/fixtures/format-1")
}

#[test]
fn an_encoded_component_of_format_1_runs() {
    let folder = fixture();
    let report = folder
        .tenon("run every-form.tnc --offer plugin.tnc --json")
        .exits(0)
        .json();
    assert_eq!(
        report["value"],
        r#"{code = 13, core = "6 true", message = 5, modules = 42, sent = 2}"#
    );
    assert_eq!(
        folder.tenon("encode every-form.tn").exits(0).out,
        folder.tenon("encode every-form.tnc").exits(0).out
    );

    let mut newer = std::fs::read(folder.path().join("plugin.tnc")).unwrap();
    newer[4] = 2;
    folder.write("newer.tnc", newer);
    folder
        .tenon("check newer.tnc")
        .exits(3)
        .says("is in format 2, and this release of Tenon reads format 1");
}

#[test]
fn a_store_of_format_1_opens_whole() {
    assert_is_the_fixture(&Cluster::start(fixture(), "--store store.db"));
}

#[test]
fn an_archive_of_format_1_opens_whole() {
    let cluster = Cluster::start(fixture(), "");
    cluster.tenon("import store.tna").exits(0);
    assert_is_the_fixture(&cluster);
}

/// Runs the jobs of the stored registry to their ends.
pub fn assert_is_the_fixture(cluster: &Cluster) {
    let status = cluster.tenon("status --json").json();
    assert_eq!(
        status["queues"],
        json!([{"name": "later", "length": 2, "waiting": 0}])
    );
    assert_eq!(
        (
            &status["catalog"][0]["version"],
            &status["nodes"][1]["policy"]
        ),
        (&json!(2), &json!("constraint"))
    );
    cluster
        .tenon("wait failed")
        .exits(1)
        .says("failed.tn:1: the input `X: int` is not linked");
    cluster
        .tenon("send plugin.tnc --to halfway --id first --wait")
        .exits(4)
        .says("output `Plugin`")
        .says("halfway: rejected");

    let _nodes = [cluster.node("n"), cluster.node("absent")];
    cluster.tenon("send plugin.tnc --to halfway").exits(0);
    let report = cluster.tenon("wait halfway --json").exits(0).json();
    assert_eq!(
        (&report["value"], &report["printed"]),
        (
            &json!(r#"["version 2", "a plug-in", "40"]"#),
            &json!(["halfway"])
        )
    );
    assert_eq!(
        cluster.tenon("wait unstarted").exits(0).out,
        "[1, 300000]\n"
    );
}
