//! A replay does what its journal says, or stops.

use std::time::Duration;

use tenon_lang::Digest;
use tenon_lang::options::JobOptions;
use tenon_proto::stream::{Acceptance, Assign, Mark, RecordedEffect, ToNode};

use crate::transcript::*;

/// An entry of a journal.
pub enum Entry {
    Printed(&'static str),
    /// To a queue, with the digest if this release made it.
    Sent(&'static str, Option<Digest>),
    Accepted(&'static str),
    Rejected,
}
use Entry::{Accepted, Printed, Rejected, Sent};

/// The entries of a job's journal from `first` on.
pub fn page(job: u64, first: u64, entries: &[Entry]) -> ToNode {
    let mut acceptances = Vec::new();
    let mut effects = Vec::new();
    for (entry, recorded) in (first..).zip(entries) {
        let mut mark = |mark| effects.push(RecordedEffect { entry, mark });
        match *recorded {
            Printed(line) => mark(Mark::Printed(Digest::of(line.as_bytes()))),
            Sent(queue, component) => mark(Mark::Sent {
                queue: queue.into(),
                component,
            }),
            Accepted(text) => acceptances.push(Acceptance {
                entry,
                parcel: whole(text),
                hidden: Vec::new(),
            }),
            Rejected => {}
        }
    }
    ToNode::Recorded {
        lease: lease(job),
        acceptances,
        effects,
        until: first + entries.len() as u64,
    }
}

/// The first thing that a job says once it has been given its whole journal.
fn replayed_under(options: JobOptions, program: &str, journal: &[Entry]) -> String {
    let mut node = current(u64::MAX, Duration::ZERO);
    let assign = Assign {
        options,
        ..assignment(program, journal.len() as u64)
    };
    assert_eq!(
        answer(&mut node, ToNode::Assign(Box::new(assign))),
        ["replaying at 0", "replay from 0"]
    );

    let mut said = answer(&mut node, page(1, 0, journal));
    said.retain(|line| line != "running");
    said.join("; ")
}

fn replayed(program: &str, journal: &[Entry]) -> String {
    replayed_under(JobOptions::default(), program, journal)
}

const PROGRAM: &str = r#"let _ = print "a" in let x = rcv int in let _ = send x to "q" in x"#;

#[test]
fn what_another_release_sent_is_compared_by_its_queue_alone() {
    let journal = [Printed("a"), Rejected, Accepted("7"), Sent("q", None)];
    assert_eq!(replayed(PROGRAM, &journal), "4: end 7");
}

#[test]
fn a_job_that_diverges_says_where_and_does_nothing_more() {
    let other = Some(Digest::of(b"another component"));
    let cases: [(&[Entry], &str); 8] = [
        (
            &[Printed("b")],
            r#"entry 0: the job had printed a line, but now it prints another, "a""#,
        ),
        (
            &[Sent("q", None)],
            r#"entry 0: the job had sent to "q", but now it prints "a""#,
        ),
        (
            &[Rejected, Printed("a")],
            r#"entry 0: the job had been offered a component, but now it prints "a""#,
        ),
        (
            &[Printed("a"), Printed("b"), Accepted("7")],
            "entry 1: the job had printed a line, but now it waits at an `rcv`",
        ),
        (
            &[Printed("a"), Accepted("true")],
            "entry 1: the job had been offered a component, but now it waits at another `rcv`",
        ),
        (
            &[Printed("a"), Accepted("7"), Sent("r", None)],
            r#"entry 2: the job had sent to "r", but now it sends to "q""#,
        ),
        (
            &[Printed("a"), Accepted("7"), Sent("q", other)],
            r#"entry 2: the job had sent to "q", but now it sends something else there"#,
        ),
        (
            &[Printed("a"), Accepted("7"), Sent("q", None), Printed("b")],
            "entry 3: the job had printed a line, but now it ends with 7",
        ),
    ];

    for (journal, place) in cases {
        let expected = format!(
            "{}: end runtime-error: the replay diverges from the journal at {place}; it is stopped, and has repeated nothing",
            journal.len()
        );
        assert_eq!(replayed(PROGRAM, journal), expected);
    }
}

#[test]
fn a_jobs_own_limits_hold_only_beyond_its_journal() {
    let program = r#"
        let rec build (n: int) (xs: list int): list int = if n == 0 then xs else build (n - 1) (n :: xs) in
        let _ = build 100000 [] in let _ = print "built" in
        let _ = build 100000 [] in print "again""#;

    let little_fuel = JobOptions {
        fuel: Some(1_000),
        ..JobOptions::default()
    };
    let little_memory = JobOptions {
        memory: 100_000,
        ..JobOptions::default()
    };
    for (options, flag) in [(little_fuel, "(--fuel)"), (little_memory, "(--memory)")] {
        let said = replayed_under(options, program, &[Printed("built")]);
        assert!(said.starts_with("1: end") && said.ends_with(flag), "{said}");
        assert!(!said.contains("diverges"), "{said}");
    }
}

#[test]
fn the_registry_is_told_how_far_a_replay_has_come() {
    let mut node = current(u64::MAX, Duration::ZERO);
    answer(&mut node, assign(PROGRAM, 3));

    let first = page(1, 0, &[Printed("a"), Rejected]);
    assert_eq!(answer(&mut node, first), ["replay from 2"]);
    assert_eq!(tick(&mut node, 1), ["replaying at 2"]);
    assert!(tick(&mut node, 2).is_empty());

    let last = page(1, 2, &[Rejected]);
    assert_eq!(answer(&mut node, last), ["3: wait int", "running"]);
}

#[test]
fn only_so_many_pages_are_on_their_way() {
    let mut node = current(u64::MAX, Duration::ZERO);
    let mut requests = 0;
    for job in 1..=70 {
        let said = answer(&mut node, assign_as(job, PROGRAM, 1));
        requests += said.iter().filter(|line| *line == "replay from 0").count();
    }
    assert_eq!(requests, 64);

    // Each that comes, or is no longer needed, makes way for another.
    for message in [page(1, 0, &[Printed("a")]), ToNode::Revoke(lease(2))] {
        assert_eq!(answer(&mut node, message).last().unwrap(), "replay from 0");
    }
}
