//! Stores that cannot be used, and disks that fill up.

use crate::support::{Cluster, Daemon, Folder, run};

fn assert_refused_untouched(folder: &Folder, bytes: &[u8], cause: &str) {
    folder.write("other.db", bytes);
    folder
        .tenon("registry --listen 127.0.0.1:0 --store other.db")
        .exits(1)
        .says("the store other.db")
        .says(cause);
    assert!(std::fs::read(folder.path().join("other.db")).unwrap() == bytes);
}

#[test]
fn a_store_that_is_locked_damaged_or_newer_is_refused_and_left_untouched() {
    let Cluster {
        registry, folder, ..
    } = Cluster::with(&[]);
    folder
        .tenon("registry --listen 127.0.0.1:0")
        .exits(1)
        .says("the store tenon.db is locked");
    registry.signal("TERM");
    registry.finish().exits(0);
    let sound = std::fs::read(folder.path().join("tenon.db")).unwrap();
    let changed =
        |at: usize, bytes: &[u8]| [&sound[..at], bytes, &sound[at + bytes.len()..]].concat();

    // SQLite's header has the user version at 60 and the application id at 68.
    assert_refused_untouched(
        &folder,
        &changed(60, &3_u32.to_be_bytes()),
        "is in format 3, and this release of Tenon reads formats up to 2",
    );
    assert_refused_untouched(&folder, &changed(68, b"othr"), "is not a Tenon store");
    assert_refused_untouched(&folder, &changed(4096, &[0xff; 64]), "is damaged");
    assert_refused_untouched(&folder, &sound[..5000], "is damaged");
    assert_refused_untouched(
        &folder,
        "my notes, which are no database at all\n"
            .repeat(20)
            .as_bytes(),
        "is damaged",
    );
    folder
        .tenon("registry --listen 127.0.0.1:0 --store no/such/folder.db")
        .exits(1)
        .says("no/such/folder.db cannot be opened");
}

#[cfg(unix)]
#[test]
fn a_failed_write_refuses_the_request_and_harms_nothing() {
    let folder = Folder::with(&[
        ("1.tn", "1"),
        ("take.tn", "[rcv int, rcv int]"),
        ("big.tn", &format!("\"{}\"", "x".repeat(3 << 20))),
    ]);
    // A limit on the size of files stands in for a full disk.
    let script = format!(
        "trap '' XFSZ; ulimit -f 2000; exec '{}' registry --listen 127.0.0.1:0",
        env!("CARGO_BIN_EXE_tenon")
    );
    let mut registry = Daemon::start(folder.program("sh").args(["-c", &script]));
    let address = registry.after("listening on ");
    let tenon = |arguments: &str| run(folder.command(arguments).env("TENON_REGISTRY", &address));
    tenon("send 1.tn --to take").exits(0);
    tenon("send big.tn --to take")
        .exits(1)
        .says("the store tenon.db has failed")
        .says("the request was not carried out");
    tenon("send 1.tn --to take").exits(0);
    registry.kill();

    let cluster = Cluster::start(folder, "");
    let _node = cluster.node("n");
    let report = cluster
        .tenon("submit take.tn --node n --wait --json")
        .exits(0)
        .json();
    assert_eq!(
        (
            report["value"].as_str(),
            report["receives"].as_array().unwrap().len()
        ),
        (Some("[1, 1]"), 2)
    );
}
