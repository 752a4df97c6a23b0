//! What becomes of a rejected component.

use tenon_lang::verdict::OnReject;
use tenon_proto::capabilities::Features;
use tenon_proto::model::Entry;
use tenon_proto::stream::{FromNode, ToNode};
use tenon_registry::machine::{CallId, Input, Limits, Output};
use tenon_registry::store::{MemoryStore, Store};

use crate::world::{
    World, accept, append, append_and_wait, cancel, hello, lease, queue, reject, send,
};

fn waits(job: u64, first: u64) -> FromNode {
    append_and_wait(lease(job, 1), first, Vec::new(), queue())
}

/// Jobs 1 and 2 wait, and job 1 has rejected the send `a`.
fn rejected_once(store: &MemoryStore) -> World {
    let mut world = World::on(store);
    world.waiting_job(1);
    world.waiting_job(2);
    world.send_as("a");
    assert_eq!(world.said(), ["1: offer 1"]);
    assert_eq!(
        world.hear(1, append(lease(1, 1), 0, reject(1))),
        ["2: offer 1"]
    );
    world
}

#[test]
fn its_sender_gets_the_acceptance_or_else_the_last_rejection() {
    for (verdict, fate) in [(accept(1), "accepted by 2"), (reject(1), "rejected by 2")] {
        let mut world = rejected_once(&MemoryStore::default());
        assert_eq!(world.fate("a"), "it waits its turn on queue \"q\"");

        assert!(world.hear(2, append(lease(2, 1), 0, verdict)).is_empty());
        assert_eq!(world.fate("a"), fate);
        assert_eq!(world.registry.census().queued, 0);
    }
}

#[test]
fn it_is_dropped_when_the_last_other_job_ends_or_stays_away() {
    let mut world = rejected_once(&MemoryStore::default());
    world.call(cancel("2")).unwrap();
    assert_eq!(world.fate("a"), "rejected by 1");

    let mut world = rejected_once(&MemoryStore::default());
    world.disconnect(2);
    assert!(
        world
            .fate("a")
            .ends_with("job 2 waits for node 2, which is not connected")
    );
    world.after(7);
    assert_eq!(world.fate("a"), "rejected by 1");
}

#[test]
fn it_is_kept_for_a_worker_that_is_between_two_receives() {
    let mut world = rejected_once(&MemoryStore::default());
    world.send_as("b");
    assert_eq!(
        world.hear(2, append(lease(2, 1), 0, accept(1))),
        ["1: offer 2"]
    );
    world.hear(1, append(lease(1, 1), 1, reject(2)));
    assert_eq!(world.hear(2, waits(2, 1)), ["2: offer 2"]);
}

#[test]
fn a_restart_neither_drops_it_nor_offers_it_to_the_same_job_again() {
    let store = MemoryStore::default();
    rejected_once(&store);

    let mut world = World::on(&store);
    world.hello(1, "1", 1);
    assert!(world.hear(1, waits(1, 1)).is_empty());
    world.after(1);
    world.hello(2, "2", 2);
    assert_eq!(world.hear(2, waits(2, 0)), ["2: offer 1"]);
}

#[test]
fn under_leave_it_keeps_its_place_for_other_jobs() {
    let store = MemoryStore::default();
    let mut world = World::on(&store);
    world.running_job(1, OnReject::Leave);
    world.hear(1, waits(1, 0));
    world.send_as("a");
    world.send_as("b");
    world.said();
    assert_eq!(
        world.hear(1, append(lease(1, 1), 0, reject(1))),
        ["1: offer 2"]
    );

    let mut world = World::on(&store);
    world.hello(1, "1", 1);
    assert_eq!(world.hear(1, waits(1, 1)), ["1: offer 2"]);
    world.call(cancel("1")).unwrap();
    world.after(60);

    world.running_job(2, OnReject::Wait);
    assert_eq!(world.hear(2, waits(2, 0)), ["2: offer 1"]);
}

#[test]
fn a_node_of_the_first_release_is_not_told_of_leave() {
    let mut world = World::new();
    world.running_job(1, OnReject::Leave);
    let mut older = hello("1", 1);
    older.capabilities.features = Features::default();
    world.receive(2, FromNode::Hello(older));

    let outputs = world.registry.commit().unwrap();
    let Some(Output::ToNode(_, ToNode::Assign(assign))) = outputs.last() else {
        panic!("{outputs:?}");
    };
    assert_eq!(assign.options.on_reject, OnReject::Wait);
}

#[test]
fn rejections_neither_end_a_job_nor_pile_up() {
    let mut store = MemoryStore::default();
    let limits = Limits {
        journal: 1,
        ..Limits::default()
    };
    let mut world = World::with(Box::new(store.clone()), limits);
    world.waiting_job(1);

    let request = send("1")
        .try_map(|upload| world.gate.admit(upload))
        .unwrap();
    for entry in 0..10_010 {
        world.handle(Input::Request(CallId(0), Box::new(request.clone())));
        world.hear(1, append(lease(1, 1), entry, reject(entry + 1)));
    }
    assert_eq!(store.keys(b"e", b"f").unwrap().len(), 10_000);

    let page = world.journal(1, 9).unwrap();
    assert!(matches!(&page[0], Entry::Judged(judged) if judged.is_forgotten()));
    assert!(matches!(&page[1], Entry::Judged(judged) if judged.number == 11));

    world.ask(send("1"));
    world.hear(1, append(lease(1, 1), 10_010, accept(10_011)));
    assert!(!world.job("1").has_ended());
}
