//! Running jobs, judging offers, and coming back after a broken connection.

use std::time::Duration;

use tenon_lang::Component;
use tenon_lang::instances::PerKind;
use tenon_lang::options::JobOptions;
use tenon_node::machine::{LinkError, Node};
use tenon_proto::model::JobId;
use tenon_proto::stream::{Acceptance, Assign, Content, Lease, Parcel, ToNode};

use crate::transcript::*;

#[test]
fn a_rejected_components_body_is_never_fetched_or_decoded() {
    let mut node = welcomed();
    assert_eq!(answer(&mut node, assign("rcv int", 0)), ["0: wait int"]);
    assert_eq!(node.bodies_decoded(), 1);

    // A small component comes whole, and a large one as its header.
    assert_eq!(
        answer(&mut node, offer(whole("true"))),
        ["0: rejected: value-type"]
    );
    assert_eq!(
        answer(&mut node, offer(header_only("\"text\""))),
        ["1: rejected: value-type"]
    );
    assert_eq!(node.bodies_decoded(), 1);

    // The verdict comes before the body does.
    assert_eq!(
        answer(&mut node, offer(header_only("6 * 7"))),
        ["2: accepted", "fetch"]
    );
    assert_eq!(
        answer(
            &mut node,
            ToNode::Body {
                info: info(&compile("6 * 7")),
                component: compile("6 * 7")
            }
        ),
        ["3: end 42"]
    );
    assert_eq!(node.bodies_decoded(), 2);
}

const TWO_RCVS: &str = "let _ = print \"a\" in let x = rcv int in let _ = send x to \"q\" in let _ = print \"b\" in x + rcv int";

#[test]
fn a_replay_feeds_in_the_acceptances_and_repeats_no_effect() {
    // The journal: the print, a rejection, an acceptance, the send.
    let mut node = welcomed();
    assert_eq!(answer(&mut node, assign(TWO_RCVS, 4)), ["replay from 0"]);
    let acceptances = vec![Acceptance {
        entry: 2,
        parcel: whole("40"),
        hidden: Vec::new(),
    }];
    assert_eq!(
        answer(
            &mut node,
            ToNode::Recorded {
                effects: Vec::new(),
                lease: LEASE,
                acceptances,
                until: 4
            }
        ),
        ["4: print b, wait int"]
    );
    assert_eq!(
        answer(&mut node, offer(whole("2"))),
        ["5: accepted, end 42"]
    );
}

#[test]
fn after_a_broken_connection_a_job_is_kept_only_if_nothing_was_lost() {
    let mut node = welcomed();
    answer(&mut node, assign(TWO_RCVS, 0));
    assert_eq!(
        answer(&mut node, offer(whole("40"))),
        ["1: accepted, send to q, print b, wait int"]
    );

    // All four entries were stored, so it only says again what it waits for.
    node.disconnected();
    connect(&mut node, true);
    assert_eq!(answer(&mut node, assign(TWO_RCVS, 4)), ["4: wait int"]);

    // Only the first was, so it starts again.
    node.disconnected();
    connect(&mut node, true);
    assert_eq!(answer(&mut node, assign(TWO_RCVS, 1)), ["replay from 0"]);
    let page = ToNode::Recorded {
        lease: LEASE,
        acceptances: Vec::new(),
        effects: Vec::new(),
        until: 1,
    };
    assert_eq!(answer(&mut node, page), ["1: wait int"]);
}

#[test]
fn a_job_that_outruns_the_store_is_held_back() {
    let mut node = welcomed();
    let said = answer(
        &mut node,
        assign(
            "let rec go (n: int): int = let _ = print \"x\" in go n in go 0",
            0,
        ),
    );
    assert!(said.len() < 1_000 && said.contains(&"heartbeat".to_owned()) && !node.has_work());
    assert!(!answer(&mut node, ToNode::Heartbeat(4 << 20)).is_empty());
}

#[test]
fn a_silent_registry_is_given_up_and_each_retry_waits_longer() {
    let mut node = welcomed();
    let ticks: Vec<_> = (1..=7)
        .map(|seconds| node.tick(Duration::from_secs(seconds)))
        .collect();
    assert!(ticks[..6].iter().all(Result::is_ok) && ticks[6] == Err(LinkError::Silent));

    let waits: Vec<_> = (0..12).map(|_| node.disconnected()).collect();
    assert!(waits.is_sorted() && waits[0] * 10 < waits[11] && waits[11] <= Duration::from_secs(1));
}

#[test]
fn a_component_in_a_newer_format_ends_the_job_with_the_advice_to_upgrade() {
    let mut newer = compile("1").bytes().to_vec();
    // The format follows the four bytes of the magic number.
    newer[4..6].copy_from_slice(&u16::MAX.to_le_bytes());
    let parcel = Parcel {
        content: Content::Whole(Component::from_parts(newer.into(), Default::default())),
        ..whole("1")
    };
    let advises = |said: Vec<String>| {
        assert_eq!(said.len(), 1);
        assert!(
            said[0].starts_with("0: end") && said[0].contains("format 65535"),
            "{said:?}"
        );
        assert!(said[0].ends_with("upgrade this node"), "{said:?}");
    };

    // As an offer.
    let mut node = welcomed();
    answer(&mut node, assign("rcv int", 0));
    advises(answer(&mut node, offer(parcel.clone())));

    // As the job's own program.
    let assign = Assign {
        program: parcel,
        ..assignment("1", 0)
    };
    advises(answer(&mut welcomed(), ToNode::Assign(Box::new(assign))));
}

/// Job `id`, which prints its id and takes the one instance of `db` that [`limited_node`] allows.
fn assign_holder(id: u64, started: bool) -> ToNode {
    ToNode::Assign(Box::new(Assign {
        lease: Lease {
            job: JobId(id),
            epoch: 1,
        },
        holds: PerKind::from([("db".into(), 1)]),
        started,
        ..assignment(&format!("let _ = print \"{id}\" in rcv int"), 0)
    }))
}

fn limited_node(jobs: u64) -> Node {
    let limits = PerKind::from([("db".into(), 1)]);
    let mut node = Node::new(
        "n".into(),
        1,
        JobOptions {
            limits,
            ..JobOptions::default()
        },
    );
    node.connected(Duration::ZERO);
    assert_eq!(answer(&mut node, welcome(false, jobs)), ["hello"]);
    node
}

#[test]
fn no_job_runs_before_the_list_is_complete_and_those_that_return_come_first() {
    let mut node = limited_node(3);
    assert!(answer(&mut node, assign_holder(3, false)).is_empty());
    assert!(answer(&mut node, assign_holder(1, true)).is_empty());
    assert!(!node.is_welcome());

    // There is room for one. The new job is rejected, and the other that has run before waits.
    let said = answer(&mut node, assign_holder(2, true));
    assert!(said[0].contains("the job is over a limit"), "{said:?}");
    assert_eq!(said[1..], ["0: print 1, wait int"]);

    assert_eq!(
        answer(&mut node, ToNode::Revoke(LEASE)),
        ["0: print 2, wait int"]
    );
}

#[test]
fn a_job_that_the_list_leaves_out_gives_up_its_share() {
    let mut node = limited_node(1);
    assert_eq!(
        answer(&mut node, assign_holder(1, false)),
        ["0: print 1, wait int"]
    );

    node.disconnected();
    connect(&mut node, true);
    assert_eq!(
        answer(&mut node, assign_holder(2, false)),
        ["0: print 2, wait int"]
    );
    assert!(answer(&mut node, offer(whole("1"))).is_empty());
}

#[test]
fn a_paused_job_stands_still_and_the_others_go_on() {
    let mut node = welcomed();
    answer(&mut node, assign("rcv int", 0));
    assert!(answer(&mut node, ToNode::Pause(LEASE)).is_empty());
    assert_eq!(answer(&mut node, offer(whole("1"))), ["0: accepted"]);

    assert_eq!(answer(&mut node, assign_as(2, "2", 0)), ["0: end 2"]);
    assert_eq!(answer(&mut node, ToNode::Resume(LEASE)), ["1: end 1"]);
}

#[test]
fn a_message_that_is_still_arriving_counts_as_life() {
    let mut node = welcomed();
    for seconds in 1..=60 {
        let now = Duration::from_secs(seconds);
        if seconds % 5 == 0 {
            node.heard(now);
        }
        assert_eq!(node.tick(now), Ok(()));
    }
}
