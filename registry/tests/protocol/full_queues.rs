//! A job that sends to a full queue waits.

use tenon_lang::verdict::OnReject;
use tenon_proto::stream::Effect;
use tenon_registry::machine::Limits;
use tenon_registry::store::MemoryStore;

use crate::world::{World, accept, append, append_and_wait, cancel, lease, prints, queue, sends};

/// Job 1 has made three sends to a queue that holds one.
fn stalled() -> World {
    let limits = Limits {
        queue: 1,
        ..Limits::default()
    };
    let mut world = World::with(Box::new(MemoryStore::default()), limits);
    world.running_job(1, OnReject::Wait);
    assert_eq!(
        world.hear(1, append(lease(1, 1), 0, sends(3))),
        ["1: pause job 1"]
    );
    world
}

fn take(world: &mut World, delivery: u64) -> Vec<String> {
    world.hear(
        2,
        append_and_wait(lease(2, 1), delivery - 1, accept(delivery), queue()),
    )
}

#[test]
fn it_goes_on_as_room_is_made() {
    let mut world = stalled();
    world.hear(1, append(lease(1, 1), 3, prints(1)));
    let job = world.job("1");
    assert_eq!(job.journal_length, 1);
    assert_eq!(job.outcome().word(), "blocked");
    assert!(
        job.outcome()
            .text()
            .contains("waits for room on queue \"q\"")
    );

    world.waiting_job(2);
    assert_eq!(take(&mut world, 1), ["2: offer 2"]);
    assert_eq!(take(&mut world, 2), ["2: offer 3", "1: resume job 1"]);
    assert_eq!(world.job("1").journal_length, 4);
}

#[test]
fn what_waited_is_not_sent_after_a_cancel_or_beside_a_replay() {
    let mut world = stalled();
    world.call(cancel("1")).unwrap();
    world.waiting_job(2);
    assert!(take(&mut world, 1).is_empty());

    let mut world = stalled();
    world.disconnect(1);
    world.waiting_job(2);
    assert!(take(&mut world, 1).is_empty());
    assert_eq!(world.hello(3, "1", 1)[1], "3: assign job 1 epoch 1 at 1");
}

#[test]
fn a_job_that_runs_on_regardless_is_taken_back_and_replayed() {
    let mut world = stalled();
    let flood = vec![Effect::Print("x".repeat(13 << 20)); 4];
    assert_eq!(
        world.hear(1, append(lease(1, 1), 3, flood)),
        ["1: revoke job 1"]
    );

    world.waiting_job(2);
    take(&mut world, 1);
    assert_eq!(
        take(&mut world, 2),
        ["2: offer 3", "1: assign job 1 epoch 2 at 3"]
    );
}
