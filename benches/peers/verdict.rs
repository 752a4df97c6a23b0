//! How the cost of a verdict grows, measured inside one process.

use std::hint::black_box;
use std::sync::Arc;

use tenon_engine::job::Job;
use tenon_engine::local::LocalRun;
use tenon_engine::vm::{Machine, Program};
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::text::commas;
use tenon_lang::verdict::Policy;

use crate::exchange::compile;
use crate::{Figure, compared, median, timed};

fn options() -> JobOptions {
    JobOptions {
        policy: Policy::Constraint,
        ..JobOptions::default()
    }
}

/// From the bytes of a component to the verdict on it.
fn verdict(outputs: usize, body_bytes: usize) -> Figure {
    let names = || (0..outputs).map(|index| format!("X{index}"));
    let host = compile(&format!(
        "rcv [; {}]",
        commas(names().map(|name| name + ": string"))
    ));
    let value = format!(" = \"{}\"", "x".repeat(body_bytes / outputs));
    let offer = compile(&format!(
        "[; {};]",
        commas(names().map(|name| name + &value))
    ));
    let mut job = Job::<Machine>::start(
        Arc::new(Program::decode(&host).unwrap()),
        Arc::new(options()),
    )
    .unwrap();
    job.step(u64::MAX);
    let judge = || {
        assert!(
            job.judge(
                &black_box(&offer).header().unwrap(),
                "offer",
                &Default::default()
            )
            .unwrap()
            .is_accepted()
        )
    };
    Figure::Time(median(
        (0..51)
            .map(|_| timed(|| (0..100).for_each(|_| judge())) / 100)
            .collect(),
    ))
}

/// A whole run, in which every component brings an extra.
fn chain(length: usize) -> Figure {
    let receives: String = (0..length)
        .map(|index| format!(" + rcv [; X{index}: int]"))
        .collect();
    let (host, mut local) = (
        compile(&format!("[x: int = X{};; | x]{receives}", length - 1)),
        LocalRun::new(options()),
    );
    (0..length)
        .for_each(|index| local.offer(compile(&format!("[; X{index} = 7, Extra{index} = 0;]"))));
    let run = |mut local: LocalRun| {
        timed(|| assert_eq!(local.run(&host).outcome, Outcome::Value("7".into())))
    };
    Figure::Time(median((0..21).map(|_| run(local.clone())).collect()))
}

pub fn run() {
    compared(
        "A verdict on a body of 10 MB",
        verdict(10, 10_000_000),
        ("1 KB", Some(verdict(10, 1_000))),
        "about 1",
    );
    compared(
        "A verdict on 1,000 outputs",
        verdict(1_000, 1_000),
        ("100", Some(verdict(100, 1_000))),
        "about 10",
    );
    compared(
        "A chain of 1,000 `rcv`s",
        chain(1_000),
        ("100", Some(chain(100))),
        "about 10",
    );
}
