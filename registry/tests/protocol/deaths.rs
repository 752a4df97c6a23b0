//! A job that keeps killing its node is ended, and no other.

use tenon_lang::verdict::OnReject;
use tenon_proto::stream::{FromNode, Stint, ToNode};
use tenon_registry::machine::Output;

use crate::world::{World, hello, lease, source, submit};

/// Node 1, with jobs 1 and 2, dies once in a stint of job 1 at each amount of fuel.
fn dying_at(fuels: &[u64]) -> World {
    let mut world = World::new();
    world.running_job(1, OnReject::Wait);
    world.call(submit("neighbour", "1", source("1"))).unwrap();

    for (process, &fuel) in (1..).zip(fuels) {
        for (job, fuel) in [(2, 0), (1, fuel)] {
            let stint = Stint {
                lease: lease(job, 1),
                position: 0,
                fuel,
            };
            world.hear(process, FromNode::Stint(Some(stint)));
        }
        world.disconnect(process);
        world.hello(process + 1, "1", process + 1);
    }
    world
}

#[test]
fn three_deaths_at_one_place_end_the_job() {
    assert!(!dying_at(&[900_000, 910_000]).job("1").has_ended());

    let mut world = dying_at(&[900_000, 910_000, 890_000]);
    assert!(
        world
            .job("1")
            .outcome()
            .text()
            .contains("node 1 died 3 times in a row")
    );
    assert!(!world.job("neighbour").has_ended());
}

#[test]
fn kills_from_outside_do_not() {
    let fuels = [100_000, 700_000, 300_000, 900_000, 0, 0, 0, 0, 500_000];
    assert!(!dying_at(&fuels).job("1").has_ended());
}

#[test]
fn a_node_is_put_on_probation_after_its_second_death() {
    let mut world = dying_at(&[]);
    for (process, is_on_probation) in [(2, false), (3, true)] {
        world.disconnect(process - 1);
        world.receive(process, FromNode::Hello(hello("1", process)));

        let outputs = world.registry.commit().unwrap();
        let Output::ToNode(_, ToNode::Welcome { probation, .. }) = &outputs[0] else {
            panic!("{outputs:?}");
        };
        assert_eq!(!probation.is_zero(), is_on_probation);
    }
}
