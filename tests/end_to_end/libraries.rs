//! Programs of several files, and what the commands say beside a result: warnings, calls and aliases.

use serde_json::json;

use crate::support::{Cluster, Folder, run_program};

const FILES: &[(&str, &str)] = &[
    ("app/lib/rate.tn", "let rate = 5\n"),
    (
        "app/lib/tax.tn",
        "import \"rate.tn\"\nlet tax (price: int) = price / rate\nlet share (n: int) = 100 / n\n",
    ),
    ("app/main.tn", "import \"lib/tax.tn\" as T in T.tax 200\n"),
    ("app/host.tn", "rcv int\n"),
];

#[test]
fn each_local_command_follows_imports() {
    let folder = Folder::with(FILES);
    folder.tenon("encode app/main.tn -o main.tnc").exits(0);
    for arguments in ["app/main.tn", "main.tnc", "app/host.tn --offer app/main.tn"] {
        let run = folder.tenon(&format!("run {arguments}"));
        assert_eq!(run.exits(0).out, "40\n");
    }
    folder.tenon("fmt --check app").exits(0);

    // Standard input has no folder, so its imports start from the working one.
    let piped = folder.tenon_reading("run -", "import \"app/lib/tax.tn\" in tax 10");
    assert_eq!(piped.exits(0).out, "2\n");

    // A library among the offers of a folder is none of them.
    folder.write("app/helpers.tn", "let one = 1\n");
    let compared = folder.tenon("compare app/host.tn app").exits(0).out;
    assert!(compared.contains("main.tn") && !compared.contains("helpers.tn"));
}

#[test]
fn a_client_reads_the_libraries_of_what_it_sends() {
    let cluster = Cluster::with(FILES);
    let _node = cluster.node("host app/host.tn");
    cluster.until_blocked("host");
    cluster.tenon("send app/main.tn --to host").exits(0);
    assert_eq!(cluster.tenon("wait host").exits(0).out, "40\n");
}

#[test]
fn a_library_is_checked_by_itself() {
    let folder = Folder::with(FILES);
    assert_eq!(
        folder.tenon("check app/lib/tax.tn").exits(0).out,
        "app/lib/tax.tn: a library\n  tax: int -> int\n  share: int -> int\n"
    );
    assert_eq!(
        folder.tenon("check app/lib/rate.tn --json").json()["files"][0]["declares"],
        json!([{"name": "rate", "type": "int"}])
    );
}

#[test]
fn an_error_in_a_library_has_its_place_there() {
    let folder = Folder::with(FILES);
    folder.write("app/zero.tn", "import \"lib/tax.tn\" in\n1 + share 0\n");
    folder
        .tenon("run app/zero.tn")
        .exits(1)
        .says("app/lib/tax.tn:3:")
        .says("\n  called from app/zero.tn:2:");

    folder.write("app/lib/rate.tn", "\nlet rate = 5 + true\n");
    let error = &folder.tenon("run app/main.tn --json").exits(3).json()["errors"][0];
    assert_eq!(error["file"], "app/lib/rate.tn");
    assert_eq!(error["line"], 2);

    let all = folder.tenon("check app").exits(3).err;
    assert_eq!(all.matches("app/lib/rate.tn:2").count(), 1, "{all}");
}

#[test]
fn a_warning_changes_neither_the_result_nor_the_exit_status() {
    let run = run_program("case 1 of n -> n | 2 -> 0", "").exits(0);
    assert_eq!(run.out, "1\n");
    assert!(run.err.starts_with("warning: this arm is never reached"));
}

#[test]
fn a_scenario_has_libraries_and_its_timeline_their_aliases() {
    let scenario = "nodes.a.program = \"a.tn\"\nnodes.b.program = \"b.tn\"\n";
    let sender = "import \"lib/order.tn\" in send ({item = \"nail\", count = 3} : order) to \"b\"";
    let folder = Folder::with(&[
        ("shop/scenario.toml", scenario),
        (
            "shop/lib/order.tn",
            "type order = {item: string, count: int}",
        ),
        ("shop/a.tn", sender),
        ("shop/b.tn", "import \"lib/order.tn\" in (rcv order).count"),
    ]);

    folder.tenon("sim shop").exits(0).says("sends order to b");
    let json = folder.tenon("sim shop --json").exits(0).out;
    assert!(json.contains("{count: int, item: string}"), "{json}");
}
