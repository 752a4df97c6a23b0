//! A prune makes no retry harmful, and takes no answer from a client.

use tenon_lang::verdict::OnReject;
use tenon_proto::model::{Entry, JobStatus, Settings};
use tenon_proto::requests::{Reply, Request};
use tenon_registry::store::{MemoryStore, Store};

use crate::world::{World, accept, append, cancel, lease, prints, send, source, submit};

const MONTH: u64 = 31 * 24 * 3_600;

fn resume(world: &mut World, name: &str, program: &str) -> JobStatus {
    let request = Request::Submit {
        name: name.into(),
        node: "n".into(),
        program: source(program),
        settings: Settings::default(),
        resume: true,
    };
    match world.call(request).unwrap() {
        Reply::Job(job) => *job,
        other => panic!("{other:?}"),
    }
}

fn entries(store: &mut MemoryStore) -> usize {
    store.keys(b"e", b"f").unwrap().len()
}

/// Job 1 has ended with a journal of three pages, and its submitter is long gone.
fn ended(store: &MemoryStore) -> World {
    let mut world = World::on(store);
    world.running_job(1, OnReject::Wait);
    world.hear(1, append(lease(1, 1), 0, prints(4_500)));
    world.call(cancel("1")).unwrap();
    world.after(10);
    world
}

#[test]
fn a_pruned_job_is_not_run_again_for_a_month_and_a_nodes_own_never() {
    let store = MemoryStore::default();
    let mut world = World::on(&store);
    world.hello(1, "n", 1);
    for name in ["n", "other"] {
        assert!(!resume(&mut world, name, "1").resumed);
        world.call(cancel(name)).unwrap();
    }
    world.after(10);
    assert_eq!(world.prune().jobs, 2);

    let mut world = World::on(&store);
    world.prune();
    let job = resume(&mut world, "other", "1");
    assert!(job.resumed && job.pruned && job.has_ended());

    world.after(MONTH);
    world.prune();
    assert!(resume(&mut world, "n", "1").resumed);
    assert!(!resume(&mut world, "other", "1").resumed);
    assert!(!resume(&mut world, "n", "2").resumed);
}

#[test]
fn another_use_of_its_name_does_not_hide_a_job() {
    let mut world = World::new();
    let first = resume(&mut world, "j", "1").id;
    world.call(cancel("j")).unwrap();
    world.call(submit("j", "n", source("2"))).unwrap();
    world.call(cancel("j")).unwrap();

    assert_eq!(resume(&mut world, "j", "1").id, first);
    world.prune();
    assert_eq!(resume(&mut world, "j", "1").id, first);
}

#[test]
fn a_settled_send_is_remembered_for_a_month() {
    let mut world = World::new();
    world.waiting_job(1);
    world.send_as("a");
    world.hear(1, append(lease(1, 1), 0, accept(1)));

    world.prune();
    world.prune();
    assert_eq!(world.fate("a"), "accepted by 1");
    assert!(matches!(world.send_as("a"), Reply::Sent(receipt) if receipt.repeated));

    world.after(MONTH);
    world.prune();
    assert!(matches!(world.send_as("a"), Reply::Sent(receipt) if !receipt.repeated));
}

#[test]
fn a_journal_stays_until_its_reader_is_done() {
    let mut store = MemoryStore::default();
    let mut world = ended(&store);
    world.job("1");
    for from in [0, 2_000, 4_000] {
        world.prune();
        assert_eq!(world.registry.census().ended, 0);
        assert!(!world.journal(1, from).unwrap().is_empty());
    }

    world.after(1);
    while world.registry.is_pruning() {
        world.commit();
    }
    assert_eq!(entries(&mut store), 0);

    // One who comes later learns how it ended, or else that the rest is gone.
    assert!(matches!(
        world.journal(1, 4_500).unwrap()[..],
        [Entry::Ended(_)]
    ));
    assert!(
        world
            .journal(1, 0)
            .unwrap_err()
            .message
            .contains("has been pruned")
    );
}

#[test]
fn a_prune_that_is_cut_short_is_finished_after_the_restart() {
    let mut store = MemoryStore::default();
    let mut world = ended(&store);
    world.ask(Request::Prune);
    assert!(world.commit().is_none());
    assert!((3_000..4_000).contains(&entries(&mut store)));

    World::on(&store).prune();
    assert_eq!(entries(&mut store), 0);
}

#[test]
fn what_is_stored_and_accepted_during_a_prune_is_spared() {
    for batches in 1..4 {
        let mut world = World::new();
        world.running_job(1, OnReject::Wait);
        world.hear(1, append(lease(1, 1), 0, prints(3_500)));
        world.waiting_job(2);

        world.ask(Request::Prune);
        for _ in 0..batches {
            assert!(world.commit().is_none());
        }
        world.ask(send("7"));
        world.hear(2, append(lease(2, 1), 0, accept(1)));
        while world.registry.is_pruning() {
            world.commit();
        }
        assert_eq!(world.registry.digests().unwrap().len(), 2);
    }
}

#[test]
fn a_new_job_is_told_what_was_sent_to_an_earlier_one_of_its_name() {
    let mut world = World::new();
    world.send_as("a");
    assert_eq!(resume(&mut world, "q", "1").queued, 1);
}
