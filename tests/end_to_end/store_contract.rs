//! What the state machine relies on, held against every kind of store.

use std::collections::BTreeMap;
use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tenon_nats::{NatsOptions, NatsStore};
use tenon_registry::store::{Batch, Fault, MemoryStore, SqliteStore, Store};

use crate::support::{Folder, Nats, eventually_ok};

type Records = BTreeMap<Vec<u8>, Vec<u8>>;

fn between(
    store: &mut dyn Store,
    from: &[u8],
    until: &[u8],
    most: usize,
) -> Vec<(Vec<u8>, Vec<u8>)> {
    let mut seen = Vec::new();
    let mut visit = |key: &[u8], value: &[u8]| {
        seen.push((key.to_vec(), value.to_vec()));
        seen.len() < most
    };
    store.scan(from, until, &mut visit).unwrap();
    seen
}

fn assert_holds(store: &mut dyn Store, model: &Records) {
    let expected: Vec<_> = model.clone().into_iter().collect();
    assert!(between(store, &[], &[255], usize::MAX) == expected);
    let middle: Vec<_> = expected
        .iter()
        .filter(|(key, _)| (2..5).contains(&key[0]))
        .cloned()
        .collect();
    assert!(
        between(store, &[2], &[5], 3)
            .iter()
            .eq(middle.iter().take(3))
    );
    assert!(
        store
            .keys(&[2], &[5])
            .unwrap()
            .iter()
            .eq(middle.iter().map(|(key, _)| key))
    );
    assert!(between(store, &[5], &[2], 1).is_empty() && store.read(&[200]).unwrap().is_none());
    assert!(
        model
            .iter()
            .all(|(key, value)| store.read(key).unwrap().unwrap() == *value)
    );
}

/// Random batches against a map. `open` gives the same store anew, as after a restart.
fn contract(open: impl Fn() -> Box<dyn Store>) {
    let mut random = ChaCha8Rng::seed_from_u64(10);
    let mut model = Records::new();
    for _ in 0..4 {
        let mut store = open();
        eventually_ok("the store lets us lead", || store.take_lead());
        assert_holds(store.as_mut(), &model);
        for _ in 0..25 {
            let mut batch = Batch::new();
            for _ in 0..random.random_range(0..8) {
                let key: Vec<u8> = (0..random.random_range(1..3))
                    .map(|_| random.random_range(0..7))
                    .collect();
                // The largest is above a NATS server's limit on one message.
                let size = if random.random_ratio(1, 40) {
                    1_500_000
                } else {
                    [0, 10, 2_000][random.random_range(0..3)]
                };
                let value = random
                    .random_ratio(3, 4)
                    .then(|| vec![random.random::<u8>(); size]);
                match &value {
                    Some(value) => model.insert(key.clone(), value.clone()),
                    None => model.remove(&key),
                };
                batch.insert(key, value.map(Into::into));
            }
            store
                .keep_lead()
                .and_then(|()| store.commit(&batch))
                .unwrap();
        }
        assert_holds(store.as_mut(), &model);
        store.give_up_lead();
    }
}

#[test]
fn memory() {
    let store = MemoryStore::default();
    contract(|| Box::new(store.clone()));
}

#[test]
fn sqlite() {
    let folder = Folder::new();
    contract(|| Box::new(SqliteStore::open(&folder.path().join("tenon.db")).unwrap()));
}

fn on(nats: &Nats, namespace: &str) -> NatsStore {
    NatsStore::new(NatsOptions {
        servers: nats.url(),
        namespace: namespace.into(),
        replicas: 3,
        ..Default::default()
    })
    .unwrap()
}

fn leading(nats: &Nats, namespace: &str) -> NatsStore {
    let mut store = on(nats, namespace);
    eventually_ok("the store lets us lead", || store.take_lead());
    store
}

fn put(key: u8, size: usize) -> Batch {
    [(vec![key], Some(vec![key; size].into()))].into()
}

#[test]
#[ignore = "needs nats-server"]
fn nats() {
    let nats = Nats::start();
    contract(|| Box::new(on(&nats, "contract")));
}

#[test]
#[ignore = "needs nats-server"]
fn nats_has_one_leader_for_each_namespace() {
    let nats = Nats::start();
    let mut first = leading(&nats, "a");
    let mut neighbour = leading(&nats, "b");
    let mut second = on(&nats, "a");
    first.commit(&put(1, 1)).unwrap();
    assert!(matches!(
        second.take_lead().unwrap_err().fault,
        Fault::Locked
    ));
    assert!(matches!(
        second.commit(&put(2, 1)).unwrap_err().fault,
        Fault::Deposed(_)
    ));

    // A leader that is merely busy keeps the lead for longer than its lease.
    std::thread::sleep(Duration::from_secs(4));
    assert!(matches!(
        second.take_lead().unwrap_err().fault,
        Fault::Locked
    ));

    first.give_up_lead();
    eventually_ok("the other takes over", || second.take_lead());
    assert!(matches!(
        first.commit(&put(3, 1)).unwrap_err().fault,
        Fault::Deposed(_)
    ));
    second.commit(&put(4, 1)).unwrap();
    neighbour.commit(&put(5, 1)).unwrap();
    first.catch_up().unwrap();
    assert_eq!(
        [
            first.keys(&[], &[255]).unwrap(),
            neighbour.keys(&[], &[255]).unwrap()
        ],
        [vec![[1], [4]], vec![[5]]]
    );
}

#[test]
#[ignore = "needs nats-server"]
fn nats_fences_a_leader_that_does_not_know_that_it_has_been_replaced() {
    let nats = Nats::start();
    let mut former = leading(&nats, "a");
    former.commit(&put(1, 1)).unwrap();
    // What a successor writes first: format 1, a writer's number, and a beat.
    nats.publish("tenon.a.log", &[1, 7, 0]);
    assert!(matches!(
        former.commit(&put(2, 1)).unwrap_err().fault,
        Fault::Deposed(_)
    ));
    assert_eq!(leading(&nats, "a").keys(&[], &[255]).unwrap(), [[1]]);
}

/// The bytes are those that a release has written, and are never to change.
#[test]
#[ignore = "needs nats-server"]
fn nats_opens_a_log_of_format_1() {
    let nats = Nats::start();
    leading(&nats, "a").give_up_lead();
    let messages: [&[u8]; 5] = [
        b"\x01\x07\x00",
        b"\x01\x07\x02\x01\x00\x03\x01x\x01",
        b"\x01\x07\x02\x01\x00\x04\x01k\x01\x02",
        b"\x01\x07\x02\x00\x01\x05hi\x01z\x00",
        b"\x01\x07\x01",
    ];
    messages
        .iter()
        .for_each(|message| nats.publish("tenon.a.log", message));
    assert_eq!(
        between(&mut leading(&nats, "a"), &[], &[255], 9),
        [(b"k".to_vec(), b"hi".to_vec())]
    );
    nats.publish("tenon.a.log", b"\x03");
    assert!(matches!(
        on(&nats, "a").catch_up().unwrap_err().fault,
        Fault::Newer(3)
    ));
}

#[test]
#[ignore = "needs nats-server"]
fn nats_compacts_history_and_shows_no_reader_half_a_batch() {
    let nats = Nats::start();
    let mut leader = leading(&nats, "a");
    let mut late = on(&nats, "a");
    let mut reader = on(&nats, "a");
    leader
        .commit(&put(9, 10))
        .and_then(|()| late.catch_up())
        .unwrap();
    let writer = std::thread::spawn(move || {
        leader
            .commit(&[(vec![9], None), (vec![8], Some(vec![8].into()))].into())
            .unwrap();
        for round in 0..40 {
            let batch = (0..3)
                .map(|key| (vec![key], Some(vec![round; 400_000].into())))
                .collect();
            leader
                .keep_lead()
                .and_then(|()| leader.commit(&batch))
                .unwrap();
        }
    });
    let mut rounds_seen = std::collections::BTreeSet::new();
    while !writer.is_finished() {
        if reader.catch_up().is_ok() {
            let rounds = [0, 1, 2].map(|key| reader.read(&[key]).unwrap().map(|value| value[0]));
            assert!(rounds.iter().all(|round| *round == rounds[0]), "{rounds:?}");
            rounds_seen.insert(rounds[0]);
        }
        std::thread::sleep(Duration::from_millis(1));
    }
    writer.join().unwrap();
    assert!(
        rounds_seen.len() > 1 && nats.stream("a").1 < 12_000_000,
        "48 MB were written, and 1.2 MB are live"
    );
    late.catch_up().unwrap();
    assert_eq!(
        (
            late.keys(&[], &[255]).unwrap().concat(),
            late.read(&[2]).unwrap().unwrap()[0]
        ),
        (vec![0, 1, 2, 8], 39)
    );
}
