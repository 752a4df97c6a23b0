//! What a release has stored opens in every later one. The fixtures are never to be written again.

use serde_json::json;
use tenon_lang::term::Kind;
use tenon_lang::{Component, Source};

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
}

#[test]
fn an_encoded_component_of_format_2_runs() {
    let folder = Folder::copy_of("tests/fixtures/format-2");
    assert_eq!(folder.bytes("every-form.tnc")[4], 2);

    for engine in ["vm", "step"] {
        let run = folder.tenon(&format!("run every-form.tnc --engine {engine}"));
        assert_eq!(
            run.exits(0).out,
            "{caught = \"no\", even = true, generic = (2, \"a\"), library = [2, 4], open = 1, record = 5, sent = #Node (#Leaf, 1, #Leaf)}\n"
        );
    }
    assert_eq!(
        folder.tenon("encode every-form.tn").exits(0).out,
        folder.tenon("encode every-form.tnc").exits(0).out
    );
}

#[test]
fn a_component_of_a_newer_format_is_refused() {
    let folder = fixture();
    let mut newer = folder.bytes("plugin.tnc");
    // The format's number follows four bytes of magic.
    newer[4] = 3;
    folder.write("newer.tnc", newer);

    folder
        .tenon("check newer.tnc")
        .exits(3)
        .says("is in format 3, and this release of Tenon reads format");
}

#[test]
fn a_component_from_a_blunter_checker_runs_at_its_recorded_types() {
    let text = "let object = new (if true then {a = 1} else {a = 2} : {a: int, b?: int}) in
                let wider = ({a = {}} with {a = {}} : {a: {c?: int}, d?: int}) in
                let _ = send deref (object := {b = 3}) to \"q\" in
                {sent = rcv {a: int, b: int} from \"q\", wider = wider.a}";
    let ascribed = Component::compile(&Source::new("a.tn", text)).unwrap();

    // Each ascription goes, and leaves its type as the one recorded for the expression under it.
    let mut body = ascribed.body().unwrap();
    for (id, node) in body.term.clone().nodes() {
        if let Kind::Ascribe(value, _) = node.kind {
            body.term.replace(id, body.term[value].kind.clone());
        }
    }
    let blunt = Component::encode(&ascribed.header().unwrap(), &body).unwrap();
    let folder = Folder::new();
    folder.write("blunt.tnc", blunt.as_bytes());

    for engine in ["vm", "step"] {
        let run = folder.tenon(&format!("run blunt.tnc --engine {engine}"));
        assert_eq!(run.exits(0).out, "{sent = {a = 1, b = 3}, wider = {}}\n");
    }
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

/// Looks at what the stored registry holds, and runs its jobs to their ends.
pub fn assert_is_the_fixture(cluster: &Cluster) {
    let status = cluster.tenon("status --json").json();
    assert_eq!(
        status["queues"],
        json!([{"name": "later", "length": 2, "waiting": 0}])
    );
    assert_eq!(status["catalog"][0]["version"], 2);
    assert_eq!(status["nodes"][1]["policy"], "constraint");

    cluster
        .tenon("wait failed")
        .exits(1)
        .says("failed.tn:1: the input `X: int` is not linked");

    // No node is up yet, so this verdict can only be the one stored under the id.
    cluster
        .tenon("send plugin.tnc --to halfway --id first --wait")
        .exits(4)
        .says("output `Plugin`")
        .says("halfway: rejected");

    let _nodes = [cluster.node("n"), cluster.node("absent")];
    cluster.tenon("send plugin.tnc --to halfway").exits(0);
    let report = cluster.tenon("wait halfway --json").exits(0).json();
    assert_eq!(report["value"], r#"["version 2", "a plug-in", "40"]"#);
    assert_eq!(report["printed"], json!(["halfway"]));

    assert_eq!(
        cluster.tenon("wait unstarted").exits(0).out,
        "[1, 300000]\n"
    );
}
