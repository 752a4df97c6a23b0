//! What a replay is given to compare with, and what is told of it.

use std::time::Duration;

use tenon_lang::Digest;
use tenon_lang::verdict::OnReject;
use tenon_proto::model::JobId;
use tenon_proto::requests::{JobRef, Request};
use tenon_proto::stream::{FromNode, Hello, Mark, Standing, ToNode};
use tenon_registry::machine::{CallId, Input, Output};

use crate::world::{World, append, compile, hello, lease, prints, sends};

/// Connects node 1 anew with this encoder, and gives what it is told of job 1's journal.
fn marks(world: &mut World, connection: u64, encoder: u32) -> Vec<Mark> {
    world.hear(
        connection,
        FromNode::Hello(Hello {
            encoder,
            ..hello("1", 1)
        }),
    );
    world.receive(
        connection,
        FromNode::Replay {
            lease: lease(1, 1),
            from: 0,
        },
    );
    match world.registry.commit().unwrap().pop() {
        Some(Output::ToNode(_, ToNode::Recorded { effects, .. })) => {
            effects.into_iter().map(|effect| effect.mark).collect()
        }
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_digest_is_given_only_to_the_encoder_that_made_it() {
    let line = Mark::Printed(Digest::of(b"a line"));
    let sent = |is_comparable: bool| Mark::Sent {
        queue: "q".into(),
        component: is_comparable.then(|| compile("1").digest()),
    };
    let mut world = World::new();
    world.running_job(1, OnReject::Wait);
    world.hear(1, append(lease(1, 1), 0, [prints(1), sends(1)].concat()));

    assert_eq!(marks(&mut world, 2, 1), [line.clone(), sent(true)]);
    assert_eq!(marks(&mut world, 3, 2), [line.clone(), sent(false)]);
    world.hear(3, append(lease(1, 1), 2, sends(1)));
    assert_eq!(marks(&mut world, 4, 2), [line, sent(false), sent(true)]);
}

#[test]
fn status_says_how_far_a_replay_has_got() {
    let mut world = World::new();
    world.running_job(1, OnReject::Wait);
    world.hear(1, append(lease(1, 1), 0, prints(5)));

    let standing = Standing::Replaying { position: 2 };
    world.hear(
        1,
        FromNode::Report {
            lease: lease(1, 1),
            standing,
        },
    );
    assert!(world.job("1").outcome().text().ends_with("2 of 5 entries"));

    world.hear(1, append(lease(1, 1), 5, prints(1)));
    assert_eq!(world.job("1").hindrance(), None);
}

#[test]
fn a_wait_whose_caller_has_gone_is_dropped() {
    let mut world = World::new();
    world.running_job(1, OnReject::Wait);
    world.ask(Request::GetJob {
        job: JobRef::Id(JobId(1)),
        wait: Duration::from_secs(30),
    });
    world.handle(Input::Abandoned(CallId(0)));

    world.now += Duration::from_secs(31);
    world.handle(Input::Tick);
    assert!(world.commit().is_none());
}
