//! The bound on the memory of all jobs together.

use std::time::Duration;

use tenon_node::machine::Node;
use tenon_proto::stream::{FromNode, ToNode};

use crate::replay::{Entry, page};
use crate::transcript::*;

const MIB: u64 = 1 << 20;

/// It comes to hold a string of `2^doublings` bytes, and the half that it was made from, prints, and waits.
pub fn holder(doublings: u32) -> String {
    format!(
        r#"let rec grow (n: int) (s: string): string = if n == 0 then s else grow (n - 1) (s ++ s) in
           let s = grow {doublings} "x" in let _ = print "grown" in let n = rcv int in if s == "" then 0 else n"#
    )
}

const GROWN: &str = "0: print grown, wait int";

fn node(memory: u64) -> Node {
    current(memory, Duration::ZERO)
}

fn start(node: &mut Node, job: u64, program: &str) -> String {
    answer_with_echoes(node, assign_as(job, program, 0)).join("; ")
}

#[test]
fn a_job_that_outgrows_the_node_ends_and_the_others_go_on() {
    let mut node = node(8 * MIB);
    assert_eq!(start(&mut node, 1, &holder(20)), GROWN);

    let said = start(&mut node, 2, &holder(40));
    assert!(
        said.starts_with("0: end runtime-error")
            && said.ends_with("may have 8388608 bytes together (--total-memory)"),
        "{said}"
    );

    assert_eq!(
        answer_with_echoes(&mut node, offer(whole("7"))),
        ["1: accepted, end 7"]
    );
    assert!(node.memory_used() < 100_000);
}

#[test]
fn a_job_that_has_filled_the_node_makes_way_for_small_ones() {
    let mut node = node(8 * MIB);
    assert_eq!(start(&mut node, 1, &holder(21)), GROWN);

    for job in 2..1_000 {
        let said = start(&mut node, job, &holder(16));
        assert!(node.memory_used() as u64 <= 8 * MIB + 1_000);
        if said != GROWN {
            let evicted = "1: end runtime-error: the node's jobs need more than 8388608 bytes";
            assert!(said.contains(evicted) && said.contains(GROWN), "{said}");
            // It is the large one that is gone.
            assert!(answer(&mut node, offer(whole("7"))).is_empty());
            return;
        }
    }
    assert!(
        node.memory_used() as u64 > 8 * MIB,
        "no job was ever stopped"
    );
}

#[test]
fn a_program_counts_once_however_many_jobs_share_it() {
    let library = format!(
        r#"fun (n: int) -> if "{}" == "" then 0 else n"#,
        "x".repeat(200_000)
    );
    let parcel = whole(&library);

    let mut node = node(4 * MIB);
    for job in 1..=100 {
        start(&mut node, job, "let f = rcv (int -> int) in f (rcv int)");
        let offer = ToNode::Offer {
            lease: lease(job),
            number: 1,
            parcel: parcel.clone(),
        };
        assert_eq!(
            answer_with_echoes(&mut node, offer),
            ["0: accepted, wait int"]
        );
    }
    assert!(node.memory_used() > 200_000);
}

#[test]
fn a_replay_that_does_not_fit_waits_for_room_and_loses_nothing() {
    let mut node = node(9 * MIB);
    assert_eq!(start(&mut node, 1, &holder(22)), GROWN);

    let program = holder(22);
    let journal = || page(2, 0, &[Entry::Printed("grown")]);
    answer(&mut node, assign_as(2, &program, 1));
    let said = answer(&mut node, journal());
    assert!(
        said.len() == 1 && said[0].starts_with("waits for memory on its node"),
        "{said:?}"
    );
    assert!(tick(&mut node, 1).is_empty());

    answer(&mut node, ToNode::Revoke(lease(1)));
    assert_eq!(tick(&mut node, 2)[0], "replaying at 0");
    assert_eq!(answer(&mut node, journal()), ["1: wait int", "running"]);
}

#[test]
fn what_waits_to_leave_is_bounded_in_bytes() {
    let printer = format!(
        r#"let rec go (n: int): int = let _ = print "{}" in go n in go 0"#,
        "x".repeat(100_000)
    );
    let mut node = node(16 * MIB);
    node.receive(Duration::ZERO, assign(&printer, 0)).unwrap();
    while node.has_work() {
        node.take_turn();
    }

    let lines = |message: &FromNode| match message {
        FromNode::Append(append) => append.effects.len(),
        _ => 0,
    };
    let printed: usize = node.take_outbox().iter().map(lines).sum();
    // A sixteenth of the bound, and one turn's megabyte.
    assert!((10..=22).contains(&printed), "{printed}");
    assert!(node.memory_used() > printed * 100_000);
}

#[test]
fn bodies_do_not_pile_up_while_the_list_of_jobs_comes() {
    let mut node = Node::new("n".into(), 1, Default::default()).with_memory_limit(MIB);
    node.connected(Duration::ZERO);
    answer(&mut node, welcome(false, 100));

    let program = format!(r#""{}""#, "x".repeat(100_000));
    for job in 1..=20 {
        answer(&mut node, assign_as(job, &program, 0));
    }
    assert!((node.memory_used() as u64) < MIB);
}
