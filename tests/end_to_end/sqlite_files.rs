//! An SQLite store whose files are copied, restored or cannot be synced.

use std::collections::BTreeMap;
use std::ffi::OsString;

use tenon_registry::store::{Batch, MissingLog, SqliteStore, Store};

use crate::support::{Cluster, Daemon, Folder, run};
use crate::upgrades::halfway;

const REGISTRY: &str = "registry --listen 127.0.0.1:0";

/// Runs a registry on `tenon.db` that queues one more component, and ends it with a signal.
fn queue_one(folder: Folder, signal: &str) -> Folder {
    folder.write("1.tn", "1");
    let cluster = Cluster::start(folder, "");
    cluster.tenon("send 1.tn --to q").exits(0);
    cluster.registry.signal(signal);
    cluster.registry.finish();
    cluster.folder
}

fn queued(folder: Folder, flags: &str) -> u64 {
    let status = Cluster::start(folder, flags).tenon("status --json").json();
    status["queues"][0]["length"].as_u64().unwrap_or(0)
}

fn files(folder: &Folder) -> BTreeMap<OsString, Vec<u8>> {
    let entries = std::fs::read_dir(folder.path())
        .unwrap()
        .map(Result::unwrap);
    entries
        .map(|entry| (entry.file_name(), std::fs::read(entry.path()).unwrap()))
        .collect()
}

#[test]
fn a_file_without_its_log_is_refused_and_can_be_salvaged() {
    let folder = queue_one(queue_one(Folder::new(), "TERM"), "KILL");
    folder.write("copy.db", folder.bytes("tenon.db"));
    for command in [REGISTRY, "export out.tna"] {
        let refused = folder.tenon(&format!("{command} --store copy.db"));
        refused
            .exits(1)
            .says("is incomplete")
            .says("copy.db-wal, which is missing");
    }
    assert!(folder.bytes("copy.db") == folder.bytes("tenon.db"));

    folder
        .tenon("export out.tna --store copy.db --salvage")
        .exits(0);
    folder.tenon("import out.tna --store salvaged.db").exits(0);
    let salvaged = Folder::new();
    salvaged.write("tenon.db", folder.bytes("salvaged.db"));
    assert_eq!(queued(salvaged, ""), 1);

    folder.write("copy.db-wal", folder.bytes("tenon.db-wal"));
    assert_eq!(queued(folder, "--store copy.db"), 2);
}

#[test]
fn so_is_one_that_the_first_release_left() {
    let folder = halfway();
    std::fs::remove_file(folder.path().join("tenon.db-wal")).unwrap();
    folder
        .tenon(REGISTRY)
        .exits(1)
        .says("tenon.db-wal, which is missing");
    folder
        .tenon("export halfway.tna --store tenon.db")
        .exits(1)
        .says("is incomplete");
}

#[test]
fn a_log_is_refused_beside_any_file_but_its_own() {
    let folder = queue_one(Folder::new(), "TERM");
    let backup = folder.bytes("tenon.db");
    let stranger = queue_one(Folder::new(), "TERM").bytes("tenon.db");
    let folder = queue_one(folder, "KILL");
    let log = folder.bytes("tenon.db-wal");

    for (file, cause) in [
        (&[][..], "the file itself is missing or empty"),
        (&stranger, "tenon.db-wal is not this file's"),
        (&backup, "tenon.db-wal is not this file's"),
    ] {
        folder.write("tenon.db", file);
        folder.tenon(REGISTRY).exits(1).says(cause);
        assert!(folder.bytes("tenon.db") == file && folder.bytes("tenon.db-wal") == log);
    }

    std::fs::remove_file(folder.path().join("tenon.db-wal")).unwrap();
    assert_eq!(queued(folder, ""), 1);
}

#[test]
fn a_store_that_is_recovered_stays_locked() {
    let cluster = Cluster::start(queue_one(Folder::new(), "KILL"), "");
    for command in [REGISTRY, "export out.tna --store tenon.db"] {
        cluster.folder.tenon(command).exits(1).says("is locked");
    }
}

#[test]
fn an_export_writes_nothing_beside_the_store() {
    for signal in ["TERM", "KILL"] {
        let folder = queue_one(Folder::new(), signal);
        let before = files(&folder);
        let elsewhere = Folder::new();
        run(elsewhere
            .command("export out.tna --store")
            .arg(folder.path().join("tenon.db")))
        .exits(0);
        assert!(files(&folder) == before);

        elsewhere.tenon("import out.tna --store tenon.db").exits(0);
        assert_eq!(queued(elsewhere, ""), 1);
    }
}

#[test]
fn an_empty_archive_does_not_replace_a_good_one() {
    let cluster = Cluster::start(halfway(), "--store memory");
    let _node = cluster.node("n");
    let before = cluster.folder.bytes("halfway.tna");
    cluster
        .tenon("export halfway.tna")
        .exits(1)
        .says("is not replaced");
    assert!(cluster.folder.bytes("halfway.tna") == before);
    cluster.tenon("export new.tna").exits(0);
}

/// A copy of both files is what a crash at that moment would leave.
#[test]
fn the_files_agree_across_checkpoints_and_shrink_when_records_go() {
    let folder = Folder::new();
    let mut store = SqliteStore::open(&folder.path().join("tenon.db")).unwrap();
    let assert_a_copy_has = |count: usize| {
        let copy = Folder::new();
        let path = copy.path().join("tenon.db");
        copy.write("tenon.db", folder.bytes("tenon.db"));
        assert!(SqliteStore::open_to_read(&path, MissingLog::Refuse).is_err());

        copy.write("tenon.db-wal", folder.bytes("tenon.db-wal"));
        assert_eq!(
            SqliteStore::open(&path)
                .unwrap()
                .keys(&[], &[255])
                .unwrap()
                .len(),
            count
        );
    };

    for key in 0..6 {
        store
            .commit(&[(vec![key], Some(vec![key; 5 << 20].into()))].into())
            .unwrap();
        assert_a_copy_has(usize::from(key) + 1);
    }
    let size = || folder.bytes("tenon.db").len() + folder.bytes("tenon.db-wal").len();
    assert!(size() > 30 << 20);

    let removals: Batch = (1..6).map(|key| (vec![key], None)).collect();
    store.commit_from_reserve(&removals).unwrap();
    store.shrink().unwrap();
    assert!(size() < 6 << 20);
    assert_a_copy_has(1);
}

#[test]
#[ignore = "needs root, to mount a small disk"]
fn a_store_that_has_filled_its_disk_is_pruned_and_shrinks() {
    let folder = Folder::new();
    // The disk exists only for the registry, and goes with it.
    let script = format!(
        "mkdir disk && mount -t tmpfs -o size=12m none disk && exec tenon {REGISTRY} --store disk/tenon.db"
    );
    let mut registry =
        Daemon::start(&mut folder.shell(&format!("exec unshare --mount sh -c '{script}'")));
    let address = registry.after("listening on ");
    let tenon = |arguments: &str| run(folder.command(arguments).env("TENON_REGISTRY", &address));

    // Each job keeps a program of its own, until less and less fits.
    let mut jobs = 0;
    for size in [400_000, 20_000] {
        loop {
            folder.write("big.tn", format!("\"{jobs}{}\"", "x".repeat(size)));
            let submitted = tenon(&format!(
                "submit big.tn --node away --name j{jobs} --patience 0"
            ));
            if submitted.status != 0 {
                submitted.says("for lack of room").says("tenon prune");
                break;
            }
            jobs += 1;
            assert!(jobs < 200, "the disk never fills");
        }
    }
    let file = format!("/proc/{}/cwd/disk/tenon.db", registry.id());
    let size = || std::fs::metadata(&file).unwrap().len();
    assert!(size() > 7 << 20);

    for job in 0..jobs {
        tenon(&format!("cancel j{job}")).exits(0);
    }
    tenon("prune").exits(0);
    assert!(size() < 1 << 20);
    tenon("send big.tn --to q").exits(0);
}

#[test]
#[ignore = "needs root, to mount a read-only disk"]
fn a_store_on_a_read_only_disk_is_exported_but_not_served() {
    for signal in ["TERM", "KILL"] {
        let folder = queue_one(Folder::new(), signal);
        let read_only = |command: &str| {
            let mount = "mkdir -p disk && mount --bind -o ro . disk";
            let script = format!("{mount} && exec tenon {command} --store disk/tenon.db");
            run(&mut folder.shell(&format!("exec unshare --mount sh -c '{script}'")))
        };
        read_only(REGISTRY).exits(1).says("it is read-only");
        read_only("export out.tna").exits(0);
        folder.tenon("import out.tna --store copy.db").exits(0);
        assert_eq!(queued(folder, "--store copy.db"), 1);
    }
}

/// Makes a sync fail while the file `fail-always` exists, or once for each time that `fail-once` is made.
const FAILING_SYNC: &str = r#"
#include <errno.h>
#include <sys/syscall.h>
#include <unistd.h>
int fsync(int file) {
    if (access("fail-always", F_OK) && unlink("fail-once")) return syscall(SYS_fsync, file);
    errno = EIO;
    return -1;
}
int fdatasync(int file) { return fsync(file); }
"#;

#[cfg(target_os = "linux")]
#[test]
fn after_a_failed_sync_a_request_is_refused_only_if_it_cannot_survive() {
    let folder = Folder::with(&[("sync.c", FAILING_SYNC), ("1.tn", "1")]);
    run(&mut folder.shell("cc -shared -fPIC sync.c -o sync.so")).exits(0);
    let start = || {
        let mut command = folder.command(REGISTRY);
        let mut registry = Daemon::start(command.env("LD_PRELOAD", folder.path().join("sync.so")));
        let address = registry.after("listening on ");
        folder
            .tenon(&format!("status --registry {address}"))
            .exits(0);
        (registry, address)
    };

    let (mut registry, address) = start();
    folder.write("fail-once", "");
    // With any patience the client would try again, and succeed.
    let refused = folder.tenon(&format!(
        "send 1.tn --to q --patience 0 --registry {address}"
    ));
    refused.exits(1).says("the request was not carried out");
    registry.kill();

    let (registry, address) = start();
    let status = folder
        .tenon(&format!("status --json --registry {address}"))
        .json();
    assert_eq!(status["queues"], serde_json::json!([]));
    folder.write("fail-always", "");
    let in_doubt = folder.tenon(&format!(
        "send 1.tn --to q --patience 0 --registry {address}"
    ));
    in_doubt.exits(1).says("unknown");
    registry.finish().exits(1).says("could not sync a write");
}
