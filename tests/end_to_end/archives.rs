//! `tenon export` and `tenon import`.

use tenon_registry::store::{MemoryStore, Store, archive};

use crate::formats::{assert_is_the_fixture, fixture};
use crate::support::{Cluster, Folder};

/// An import adds the record that says how far the others have been migrated, and nothing else.
pub fn assert_same_records(folder: &Folder, imported: &str, exported: &str) {
    let records = |file| archive::read(folder.bytes(file).as_slice()).unwrap();
    let mut after = records(exported);
    after.remove(b"!".as_slice()).unwrap();
    assert!(records(imported) == after);
}

#[test]
fn a_registry_moves_from_sqlite_to_memory_and_back() {
    let cluster = Cluster::start(fixture(), "--store memory");
    cluster.tenon("export first.tna --store store.db").exits(0);
    cluster.tenon("import first.tna").exits(0);
    cluster
        .tenon("import first.tna")
        .exits(1)
        .says("is not empty");
    cluster.tenon("export second.tna").exits(0);
    assert_same_records(&cluster.folder, "first.tna", "second.tna");
    cluster.tenon("import second.tna --store copy.db").exits(0);
    cluster
        .tenon("import second.tna --store copy.db")
        .exits(1)
        .says("the store copy.db is not empty");
    assert_is_the_fixture(&cluster);
    assert_is_the_fixture(&Cluster::start(cluster.folder, "--store copy.db"));
}

#[test]
fn an_archive_whose_components_are_missing_or_altered_is_refused() {
    let folder = fixture();
    let records = archive::read(folder.bytes("store.tna").as_slice()).unwrap();
    // The tables of components and of their headers.
    for (table, value) in [(b'c', None), (b'c', Some("other")), (b'h', Some("other"))] {
        let mut store = MemoryStore::default();
        let mut bytes = Vec::new();
        let changed = records
            .keys()
            .filter(|key| key[0] == table)
            .map(|key| (key.clone(), value.map(Into::into)));
        store
            .commit(&records)
            .and_then(|()| store.commit(&changed.collect()))
            .unwrap();
        archive::write(&mut store, &mut bytes).unwrap();
        folder.write("bad.tna", bytes);
        folder
            .tenon("import bad.tna --store new.db")
            .exits(1)
            .says("the archive is damaged: the component");
    }
}

#[test]
fn a_bad_archive_changes_nothing_and_no_other_file_is_replaced() {
    let cluster = Cluster::start(fixture(), "--store memory");
    let folder = &cluster.folder;
    let sound = cluster.folder.bytes("store.tna");
    let changed = |at: usize, byte: u8| [&sound[..at], &[byte], &sound[at + 1..]].concat();
    for (bytes, cause) in [
        (sound[..sound.len() / 2].to_vec(), "is cut short"),
        (
            changed(sound.len() - 1, !sound[sound.len() - 1]),
            "does not match its checksum",
        ),
        (changed(14, 3), "is in format 3"),
        (folder.bytes("store.db"), "is not an archive"),
    ] {
        folder.write("bad.tna", bytes);
        for target in ["", "--store new.db"] {
            cluster
                .tenon(&format!("import bad.tna {target}"))
                .exits(1)
                .says("bad.tna")
                .says(cause);
        }
    }
    assert!(!folder.path().join("new.db").exists());
    cluster
        .tenon("export out.tna --store absent.db")
        .exits(1)
        .says("there is no store absent.db");
    cluster
        .tenon("export store.db")
        .exits(1)
        .says("is no archive, so it is not replaced");
    cluster.tenon("import store.tna").exits(0);
}
