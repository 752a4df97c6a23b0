//! Offers, epochs, commits and rivals.

use tenon_proto::stream::{Effect, FromNode, HEARTBEAT};
use tenon_registry::gate::Gate;
use tenon_registry::machine::Input;
use tenon_registry::store::MemoryStore;

use crate::world::{World, accept, append, append_and_wait, compile, lease, queue, send};

#[test]
fn a_head_is_offered_to_one_rcv_at_a_time_and_again_if_its_node_is_lost() {
    let mut world = World::new();
    world.waiting_job(1);
    world.waiting_job(2);
    world.ask(send("1"));
    world.ask(send("1"));
    assert_eq!(world.said(), ["1: offer 1"]);

    assert_eq!(world.disconnect(1), ["1: close", "2: offer 1"]);

    // A verdict that was still on its way counts for nothing.
    let verdict_of = |job| append_and_wait(lease(job, 1), 0, accept(1), queue());
    assert!(world.hear(1, verdict_of(1)).is_empty());
    assert_eq!(world.hear(2, verdict_of(2)), ["2: offer 2"]);
}

#[test]
fn an_entry_that_does_not_continue_the_journal_starts_a_new_epoch() {
    let mut world = World::new();
    world.waiting_job(1);
    world.ask(send("1"));
    world.said();
    world.hear(1, append(lease(1, 1), 0, accept(1)));

    let repeated = append(lease(1, 1), 0, vec![Effect::Print("again".into())]);
    assert_eq!(world.hear(1, repeated), ["1: assign job 1 epoch 2 at 1"]);

    let stale = append(lease(1, 1), 1, vec![Effect::Print("stale".into())]);
    assert!(world.hear(1, stale).is_empty());

    let never_offered = append(lease(1, 2), 1, accept(7));
    assert_eq!(
        world.hear(1, never_offered),
        ["1: assign job 1 epoch 3 at 1"]
    );
}

#[test]
fn what_was_not_committed_is_not_there_after_a_crash() {
    let store = MemoryStore::default();
    let mut world = World::on(&store);
    world.waiting_job(1);
    world.ask(send("1"));
    world.said();
    world.ask(send("1"));

    let mut world = World::on(&store);
    assert_eq!(world.registry.census().queued, 1);
    assert_eq!(
        world.hello(5, "1", 1),
        ["5: welcome true 1", "5: assign job 1 epoch 1 at 0"]
    );
}

#[test]
fn a_rival_gets_in_only_when_the_first_has_fallen_silent() {
    for first_is_alive in [true, false] {
        let mut world = World::new();
        world.hello(1, "n", 1);
        assert!(world.hello(2, "n", 2).is_empty());

        let mut said = Vec::new();
        for _ in 0..10 {
            world.now += HEARTBEAT;
            if first_is_alive {
                said.extend(world.hear(1, FromNode::Heartbeat(0)));
            }
            world.handle(Input::Tick);
            said.extend(world.said());
        }

        if first_is_alive {
            assert_eq!(said, ["2: refused", "2: close"]);
        } else {
            assert_eq!(said, ["1: close", "2: welcome false 0"]);
        }
    }
}

#[test]
fn a_digest_is_checked_once() {
    let component = compile("1");
    let gate = Gate::default();
    for _ in 0..3 {
        gate.admit_encoded(component.clone()).unwrap();
    }
    assert_eq!(gate.checks(), 1);

    let restarted = Gate::default();
    restarted.trust([component.digest()]);
    restarted.admit_encoded(component).unwrap();
    assert_eq!(restarted.checks(), 0);
}
