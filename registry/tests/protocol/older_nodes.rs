//! Nodes that do not read the newest component format.
//!
//! The old node here is one format behind this release. What it can read is made by relabelling a stored
//! component, since the registry looks at nothing in it but the format's number.

use tenon_lang::Digest;
use tenon_lang::channel::Channel;
use tenon_lang::component::READABLE_FORMATS;
use tenon_proto::requests::{RefusalKind, Request};
use tenon_proto::stream::FromNode;
use tenon_registry::store::{Batch, MemoryStore, Store};

use crate::world::{
    World, accept, append, append_and_wait, compile, hello, lease, queue, send, source, submit,
};

const OLD_FORMAT: u16 = READABLE_FORMATS[0] - 1;
const OLD_PROGRAM: &str = "rcv int + 1";
const ADVICE: &str = "upgrade that node";

fn old_hello(name: &str, session: u64) -> FromNode {
    let mut hello = hello(name, session);
    hello.capabilities.newest_format = OLD_FORMAT;
    FromNode::Hello(hello)
}

fn move_to(job: &str, node: &str) -> Request {
    Request::Move {
        job: job.into(),
        node: node.into(),
    }
}

/// A registry with the job `old`, number 1, whose program is in the old format. Its node `n` has yet to connect.
fn with_old_job() -> World {
    let mut store = MemoryStore::default();
    World::on(&store)
        .call(submit("old", "n", source(OLD_PROGRAM)))
        .unwrap();

    let program = compile(OLD_PROGRAM);
    let mut relabelled = program.as_bytes().to_vec();
    relabelled[4..6].copy_from_slice(&OLD_FORMAT.to_le_bytes());
    let digest = Digest::of(&relabelled).0;

    let job_key = [&b"j"[..], &1_u64.to_be_bytes()].concat();
    let mut job = store.read(&job_key).unwrap().unwrap().to_vec();
    let at = job
        .windows(32)
        .position(|bytes| bytes == program.digest().0)
        .unwrap();
    job[at..at + 32].copy_from_slice(&digest);

    let component_key = [&b"c"[..], &digest].concat();
    let batch = Batch::from([
        (job_key, Some(job.into())),
        (component_key, Some(relabelled.into())),
    ]);
    store.commit(&batch).unwrap();
    World::on(&store)
}

#[track_caller]
fn assert_needs_upgrade(world: &mut World, job: &str) {
    let outcome = world.job(job).outcome();
    assert!(outcome.text().contains(ADVICE), "{outcome}");
}

#[track_caller]
fn assert_refused(world: &mut World, request: Request) {
    let refusal = world.call(request).unwrap_err();
    assert_eq!(refusal.kind, RefusalKind::Conflict);
    assert!(refusal.message.contains(ADVICE), "{refusal}");
}

#[test]
fn a_newer_program_is_refused_while_the_node_is_there_away_or_only_remembered() {
    let store = MemoryStore::default();
    let mut world = World::on(&store);
    world.hear(1, old_hello("n", 1));
    world.call(submit("elsewhere", "m", source("1"))).unwrap();

    let refuses_both = |world: &mut World| {
        assert_refused(world, submit("j", "n", source("1")));
        assert_refused(world, move_to("elsewhere", "n"));
        assert!(world.said().is_empty());
    };
    refuses_both(&mut world);
    world.disconnect(1);
    refuses_both(&mut world);
    let mut world = World::on(&store);
    refuses_both(&mut world);

    // The upgrade is remembered too.
    world.hello(2, "n", 2);
    let mut world = World::on(&store);
    world.call(submit("j", "n", source("1"))).unwrap();
    world.call(move_to("elsewhere", "n")).unwrap();
}

#[test]
fn a_large_program_is_judged_by_its_header() {
    let mut world = World::new();
    let large = format!("\"{}\"", "x".repeat(300 << 10));
    world.call(submit("j", "n", source(&large))).unwrap();

    assert_eq!(world.hear(1, old_hello("n", 1)), ["1: welcome false 0"]);
    assert_needs_upgrade(&mut world, "j");
}

#[test]
fn a_node_that_comes_back_older_runs_the_jobs_that_it_can_read() {
    let mut world = with_old_job();
    world.call(submit("new", "n", source("1"))).unwrap();
    world.hello(1, "n", 1);
    world.disconnect(1);

    assert_eq!(
        world.hear(2, old_hello("n", 2)),
        ["2: welcome false 1", "2: assign job 1 epoch 1 at 0"]
    );
    assert_eq!(world.job("old").needs_upgrade, None);
    assert_needs_upgrade(&mut world, "new");
    assert_eq!(world.registry.census().stranded, 1);

    world.disconnect(2);
    assert_eq!(
        world.hello(3, "n", 3),
        [
            "3: welcome false 2",
            "3: assign job 1 epoch 1 at 0",
            "3: assign job 2 epoch 1 at 0"
        ]
    );
    assert_eq!(world.job("new").needs_upgrade, None);
}

#[test]
fn a_withheld_job_can_be_moved() {
    let mut world = World::new();
    world.call(submit("j", "n", source("1"))).unwrap();
    world.hear(1, old_hello("n", 1));
    world.hello(2, "m", 2);

    world.call(move_to("j", "m")).unwrap();
    assert_eq!(
        world.said(),
        ["1: revoke job 1", "2: assign job 1 epoch 2 at 0"]
    );
    assert_eq!(world.job("j").needs_upgrade, None);
}

#[test]
fn a_newer_offer_waits_in_its_queue_for_a_node_that_can_read_it() {
    let mut world = with_old_job();
    world.hear(1, old_hello("n", 1));
    world.hear(1, append_and_wait(lease(1, 1), 0, Vec::new(), queue()));

    world.call(send("5")).unwrap();
    assert!(world.said().is_empty());
    assert_eq!(world.registry.census().queued, 1);
    assert_needs_upgrade(&mut world, "old");

    // It passes to a job further back in the line, and still to only one at a time.
    world.ask(submit("new", "m", source("rcv int")));
    world.hello(2, "m", 2);
    let wait = append_and_wait(lease(2, 1), 0, Vec::new(), queue());
    assert_eq!(world.hear(2, wait), ["2: offer 1"]);
    world.waiting_job(3);
    world.call(send("6")).unwrap();
    assert!(world.said().is_empty());

    assert_eq!(
        world.hear(2, append(lease(2, 1), 0, accept(1))),
        ["3: offer 2"]
    );
    world.hear(3, append(lease(3, 1), 0, accept(2)));
    assert_eq!(world.job("old").needs_upgrade, None);
}

#[test]
fn a_newer_version_is_offered_once_the_node_is_upgraded() {
    let mut world = with_old_job();
    let publish = Request::Publish {
        name: "c".into(),
        component: source("5"),
        if_changed: false,
    };
    world.call(publish).unwrap();
    let wait = append_and_wait(lease(1, 1), 0, Vec::new(), Channel::Catalog("c".into()));

    world.hear(1, old_hello("n", 1));
    assert!(world.hear(1, wait.clone()).is_empty());
    assert_needs_upgrade(&mut world, "old");

    world.disconnect(1);
    world.hello(2, "n", 2);
    assert_eq!(world.hear(2, wait), ["2: offer 1"]);
}

#[test]
fn a_job_that_has_accepted_a_newer_component_is_not_replayed_on_an_old_node() {
    let mut world = with_old_job();
    world.hear(9, old_hello("spare", 9));
    world.call(move_to("old", "spare")).unwrap();

    // On a new node, it accepts what the old one cannot read.
    world.hello(1, "n", 1);
    world.call(move_to("old", "n")).unwrap();
    let lease = lease(1, 3);
    world.call(send("5")).unwrap();
    world.hear(1, append_and_wait(lease, 0, Vec::new(), queue()));
    world.hear(1, append(lease, 0, accept(1)));
    assert_refused(&mut world, move_to("old", "spare"));

    let replay = FromNode::Replay { lease, from: 0 };
    world.disconnect(1);
    world.hear(2, old_hello("n", 2));
    assert_eq!(world.hear(2, replay.clone()), ["2: revoke job 1"]);
    assert_needs_upgrade(&mut world, "old");

    world.disconnect(2);
    world.hello(3, "n", 3);
    assert_eq!(world.hear(3, replay), ["3: recorded 1"]);
}
