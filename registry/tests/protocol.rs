//! The registry's side of the protocol, as transcripts.

#![allow(clippy::unwrap_used)]

use std::time::Duration;

use tenon_lang::channel::Channel;
use tenon_lang::verdict::Verdict;
use tenon_lang::{Component, Source};
use tenon_proto::capabilities::Capabilities;
use tenon_proto::model::{JobId, Settings, Wait};
use tenon_proto::requests::{Request, Upload};
use tenon_proto::stream::*;
use tenon_registry::gate::Gate;
use tenon_registry::machine::{CallId, ConnectionId, Input, Limits, Output, Registry};
use tenon_registry::store::MemoryStore;

struct World {
    registry: Registry,
    gate: Gate,
    now: Duration,
}

fn source(text: &str) -> Upload {
    Upload::Source(Source::new("x.tn", text))
}

impl World {
    fn on(store: &MemoryStore) -> World {
        World {
            registry: Registry::open(Box::new(store.clone()), Limits::default(), Duration::ZERO)
                .unwrap(),
            gate: Gate::default(),
            now: Duration::ZERO,
        }
    }

    /// What is said to nodes after the next commit.
    fn said(&mut self) -> Vec<String> {
        let brief = |output| match output {
            Output::ToNode(to, ToNode::Welcome { resumed, jobs, .. }) => {
                Some(format!("{}: welcome {resumed} {jobs}", to.0))
            }
            Output::ToNode(to, ToNode::Assign(it)) => Some(format!(
                "{}: assign job {} epoch {} at {}",
                to.0, it.lease.job.0, it.lease.epoch, it.journal_length
            )),
            Output::ToNode(to, ToNode::Offer { number, .. }) => {
                Some(format!("{}: offer {number}", to.0))
            }
            Output::ToNode(to, ToNode::Refused(_)) => Some(format!("{}: refused", to.0)),
            Output::Close(connection) => Some(format!("{}: close", connection.0)),
            _ => None,
        };
        self.registry
            .commit()
            .unwrap()
            .into_iter()
            .filter_map(brief)
            .collect()
    }

    fn ask(&mut self, request: Request) {
        self.registry.handle(
            self.now,
            Input::Request(
                CallId(0),
                Box::new(request.try_map(|it| self.gate.admit(it)).unwrap()),
            ),
        );
    }

    fn send(&mut self) {
        self.ask(Request::Send {
            queue: "q".into(),
            component: source("1"),
            id: String::new(),
        });
    }

    fn hear(&mut self, connection: u64, message: FromNode) -> Vec<String> {
        self.registry.handle(
            self.now,
            Input::Node(
                ConnectionId(connection),
                message.map(|it| self.gate.admit_encoded(it)),
            ),
        );
        self.said()
    }

    fn hello(&mut self, connection: u64, name: &str, session: u64) -> Vec<String> {
        self.hear(
            connection,
            FromNode::Hello(Hello {
                protocol: 1,
                name: name.into(),
                session,
                defaults: Default::default(),
                capabilities: Capabilities::current(),
            }),
        )
    }

    /// Node `n` on connection `n`, with job `n`, which waits on the queue.
    fn waiting_job(&mut self, n: u64) {
        let name = n.to_string();
        self.ask(Request::Submit {
            name: name.clone(),
            node: name.clone(),
            program: source("rcv int"),
            settings: Settings::default(),
            resume: false,
        });
        self.hello(n, &name, n);
        self.hear(n, append(n, 1, 0, Vec::new(), true));
    }
}

fn append(job: u64, epoch: u64, first: u64, effects: Vec<Effect>, waits: bool) -> FromNode {
    let wait = waits.then(|| Wait {
        channel: Channel::Queue("q".into()),
        required: "int".into(),
    });
    FromNode::Append(Append {
        lease: Lease {
            job: JobId(job),
            epoch,
        },
        first,
        effects,
        wait,
    })
}

fn accept(number: u64) -> Vec<Effect> {
    vec![Effect::Verdict {
        number,
        verdict: Verdict::Accepted { hidden: Vec::new() },
        holds: Default::default(),
    }]
}

#[test]
fn a_head_is_offered_to_one_rcv_at_a_time_and_again_if_its_node_is_lost() {
    let mut world = World::on(&MemoryStore::default());
    (1..=2).for_each(|n| world.waiting_job(n));
    (1..=2).for_each(|_| world.send());
    assert_eq!(world.said(), ["1: offer 1"]);

    world
        .registry
        .handle(world.now, Input::Disconnected(ConnectionId(1)));
    assert_eq!(world.said(), ["1: close", "2: offer 1"]);
    // A verdict that was still on its way counts for nothing.
    assert!(world.hear(1, append(1, 1, 0, accept(1), true)).is_empty());
    assert_eq!(
        world.hear(2, append(2, 1, 0, accept(1), true)),
        ["2: offer 2"]
    );
}

#[test]
fn an_entry_that_does_not_continue_the_journal_starts_a_new_epoch() {
    let mut world = World::on(&MemoryStore::default());
    world.waiting_job(1);
    world.send();
    world.said();
    world.hear(1, append(1, 1, 0, accept(1), false));
    assert_eq!(
        world.hear(
            1,
            append(1, 1, 0, vec![Effect::Print("again".into())], false)
        ),
        ["1: assign job 1 epoch 2 at 1"]
    );
    assert!(
        world
            .hear(
                1,
                append(1, 1, 1, vec![Effect::Print("stale".into())], false)
            )
            .is_empty()
    );
    assert_eq!(
        world.hear(1, append(1, 2, 1, accept(7), false)),
        ["1: assign job 1 epoch 3 at 1"]
    );
}

#[test]
fn what_was_not_committed_is_not_there_after_a_crash() {
    let store = MemoryStore::default();
    let mut world = World::on(&store);
    world.waiting_job(1);
    world.send();
    world.said();
    world.send();

    let mut world = World::on(&store);
    assert_eq!(world.registry.census().queued, 1);
    assert_eq!(
        world.hello(5, "1", 1),
        ["5: welcome true 1", "5: assign job 1 epoch 1 at 0"]
    );
}

#[test]
fn a_namesake_gets_in_only_when_the_first_has_fallen_silent() {
    for first_is_alive in [true, false] {
        let (mut world, mut said) = (World::on(&MemoryStore::default()), Vec::new());
        world.hello(1, "n", 1);
        assert!(world.hello(2, "n", 2).is_empty());
        for _ in 0..10 {
            world.now += HEARTBEAT;
            said.extend(if first_is_alive {
                world.hear(1, FromNode::Heartbeat(0))
            } else {
                Vec::new()
            });
            world.registry.handle(world.now, Input::Tick);
            said.extend(world.said());
        }
        assert_eq!(
            said,
            if first_is_alive {
                ["2: refused", "2: close"]
            } else {
                ["1: close", "2: welcome false 0"]
            }
        );
    }
}

#[test]
fn a_digest_is_checked_once() {
    let (gate, component) = (
        Gate::default(),
        Component::compile(&Source::new("x.tn", "1")).unwrap(),
    );
    (0..3).for_each(|_| _ = gate.admit_encoded(component.clone()).unwrap());
    assert_eq!(gate.checks(), 1);
    let restarted = Gate::default();
    restarted.trust([component.digest()]);
    restarted.admit_encoded(component).unwrap();
    assert_eq!(restarted.checks(), 0);
}
