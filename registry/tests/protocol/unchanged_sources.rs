//! A source that has not changed is known again, although an upgrade has given it another digest.

use tenon_lang::Component;
use tenon_proto::model::{JobId, Settings};
use tenon_proto::requests::{RefusalKind, Reply, Request, Upload};

use crate::world::{World, accept, append, compile, lease, source};

const UNCHANGED: &str = "[1]";
const CHANGED: &str = "[2]";

/// [`UNCHANGED`] as a checker that found another type for it would have stored it.
fn as_stored_earlier(world: &World) -> Upload {
    let present = compile(UNCHANGED);
    let body = &present.as_bytes()[present.header_bytes().unwrap().len()..];
    let other_header = compile("[]").header_bytes().unwrap();
    let earlier = Component::from_parts([&other_header, body].concat().into(), Default::default());
    assert_ne!(earlier.digest(), present.digest());

    world.gate.trust([earlier.digest()]);
    Upload::Encoded(earlier)
}

fn resume(program: Upload) -> Request {
    Request::Submit {
        name: "j".into(),
        node: "n".into(),
        program,
        settings: Settings::default(),
        resume: true,
    }
}

fn send_with_id(queue: &str, component: Upload) -> Request {
    Request::Send {
        queue: queue.into(),
        component,
        id: "once".into(),
    }
}

#[test]
fn a_job_is_resumed() {
    let mut world = World::new();
    world.call(resume(as_stored_earlier(&world))).unwrap();

    world.call(resume(source(UNCHANGED))).unwrap();
    let refusal = world.call(resume(source(CHANGED))).unwrap_err();
    assert!(refusal.message.contains("is live with another program"));

    // Nor does one that has ended run again.
    world.call(Request::Cancel { job: "j".into() }).unwrap();
    world.call(resume(source(UNCHANGED))).unwrap();
    assert_eq!(world.job("j").id, JobId(1));

    world.call(resume(source(CHANGED))).unwrap();
    assert_eq!(world.job("j").id, JobId(2));
}

#[test]
fn no_version_is_published() {
    let mut world = World::new();
    let earlier = as_stored_earlier(&world);

    for (component, number) in [(earlier, 1), (source(UNCHANGED), 1), (source(CHANGED), 2)] {
        let request = Request::Publish {
            name: "c".into(),
            component,
            if_changed: true,
        };
        let reply = world.call(request).unwrap();
        assert!(matches!(reply, Reply::Published(version) if version.number == number));
    }
}

#[test]
fn a_send_is_not_repeated() {
    let mut world = World::new();
    world
        .call(send_with_id("q", as_stored_earlier(&world)))
        .unwrap();

    let reply = world.call(send_with_id("q", source(UNCHANGED))).unwrap();
    assert!(matches!(reply, Reply::Sent(receipt) if receipt.repeated));

    for (queue, text) in [("q", CHANGED), ("elsewhere", UNCHANGED)] {
        let refusal = world.call(send_with_id(queue, source(text))).unwrap_err();
        assert!(refusal.message.contains("the id once has been used"));
    }
    assert_eq!(world.registry.census().queued, 1);
}

#[test]
fn a_send_whose_component_is_pruned_is_known_only_by_its_digest() {
    let mut world = World::new();
    let earlier = as_stored_earlier(&world);
    world.waiting_job(1);
    world.call(send_with_id("q", earlier.clone())).unwrap();

    world.receive(1, append(lease(1, 1), 0, accept(1)));
    world.ask(Request::Cancel { job: "1".into() });
    world.prune();

    let reply = world.call(send_with_id("q", earlier)).unwrap();
    assert!(matches!(reply, Reply::Sent(receipt) if receipt.repeated));

    let refusal = world
        .call(send_with_id("q", source(UNCHANGED)))
        .unwrap_err();
    assert_eq!(refusal.kind, RefusalKind::Conflict);
    assert!(refusal.message.contains("pruned, so it cannot be compared"));
    assert_eq!(world.registry.census().queued, 0);
}
