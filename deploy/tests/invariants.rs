//! The simulator's invariants can fail.

#![allow(clippy::unwrap_used)]

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use bytes::Bytes;
use tenon_deploy::scenario::Scenario;
use tenon_deploy::sim::{Conditions, simulate_on};
use tenon_lang::imports::Supplied;
use tenon_registry::store::{Batch, MemoryStore, Store, StoreError, Visitor};

/// Says that it has stored its nth batch, and has not.
#[derive(Clone)]
struct Forgetful {
    store: MemoryStore,
    commits: Arc<AtomicUsize>,
    forgets: usize,
}

impl Store for Forgetful {
    fn commit(&mut self, batch: &Batch) -> Result<(), StoreError> {
        if self.commits.fetch_add(1, Ordering::Relaxed) == self.forgets {
            Ok(())
        } else {
            self.store.commit(batch)
        }
    }

    fn read(&mut self, key: &[u8]) -> Result<Option<Bytes>, StoreError> {
        self.store.read(key)
    }

    fn scan(&mut self, from: &[u8], until: &[u8], visit: Visitor<'_>) -> Result<(), StoreError> {
        self.store.scan(from, until, visit)
    }

    fn name(&self) -> String {
        "that forgets".to_owned()
    }
}

fn rolling_upgrade() -> Scenario {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("scenarios/rolling-upgrade");
    let read = |entry: std::io::Result<std::fs::DirEntry>| {
        let entry = entry.unwrap();
        let text = std::fs::read_to_string(entry.path()).unwrap();
        (entry.file_name().into_string().unwrap(), text)
    };
    let mut files: Supplied = std::fs::read_dir(&folder).unwrap().map(read).collect();
    let scenario = std::fs::read(folder.join("scenario.toml")).unwrap();
    Scenario::load("scenario.toml", &scenario, &mut files).unwrap()
}

/// Two components lie on one queue while the registry restarts.
fn backlog() -> Scenario {
    let scenario = r#"
        nodes.late.program = 'let _ = rcv int in [rcv int from "q", rcv int from "q"]'
        send = [{file = "1", to = "q", at_ms = 50}, {file = "2", to = "q", at_ms = 100}, {file = "3", to = "late", at_ms = 500}]
        fault = [{kind = "crash", target = "registry", at_ms = 200}, {kind = "restart", target = "registry", at_ms = 210}]
    "#;

    // Each file's name is its text.
    let program = r#"let _ = rcv int in [rcv int from "q", rcv int from "q"]"#;
    let files = [program, "1", "2", "3"].map(|name| (name.to_owned(), name.to_owned()));
    let mut files = Supplied::from_iter(files);
    Scenario::load("scenario.toml", scenario.as_bytes(), &mut files).unwrap()
}

struct Audited {
    violations: Vec<String>,
    commits: usize,
}

fn run_forgetting(scenario: &Scenario, forgets: usize) -> Audited {
    let store = Forgetful {
        store: MemoryStore::default(),
        commits: Arc::default(),
        forgets,
    };
    let open_store = || -> Box<dyn Store> { Box::new(store.clone()) };
    let simulation = simulate_on(scenario, Conditions::default(), &open_store, &mut |_, _| ());

    Audited {
        violations: simulation.unwrap().violations,
        commits: store.commits.load(Ordering::Relaxed),
    }
}

#[test]
fn a_store_that_forgets_a_committed_write_is_reported() {
    let mut reports = Vec::new();
    for scenario in [rolling_upgrade(), backlog()] {
        let sound = run_forgetting(&scenario, usize::MAX);
        assert_eq!(sound.violations, Vec::<String>::new());

        for forgets in 0..sound.commits {
            reports.push(run_forgetting(&scenario, forgets).violations.join("\n"));
        }
    }

    // A batch that later ones write over, such as a node's hello, is missed by no one.
    let noticed = reports.iter().filter(|report| !report.is_empty()).count();
    assert!(noticed * 2 > reports.len(), "{reports:#?}");

    for invariant in [
        "was acknowledged, but is not in the store",
        "were acknowledged, but its journal has",
        "have not been judged, but the queues hold",
        "had been judged already",
        "earlier on queue",
    ] {
        assert!(
            reports.iter().any(|report| report.contains(invariant)),
            "{invariant}: {reports:#?}"
        );
    }
}
