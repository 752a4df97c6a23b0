//! How the cost of a verdict grows, measured inside one process.

use std::hint::black_box;
use std::sync::Arc;

use tenon_engine::job::Job;
use tenon_engine::local::Runner;
use tenon_engine::program::Program;
use tenon_engine::vm::Machine;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::text::commas;
use tenon_lang::verdict::Policy;

use crate::exchange::compile;
use crate::measure::{median, timed};
use crate::table::{Figure, compared};

/// The policy under which a verdict has the most to check.
fn options() -> JobOptions {
    JobOptions {
        policy: Policy::Constraint,
        ..JobOptions::default()
    }
}

/// From the bytes of a component to the verdict on it.
fn verdict(outputs: usize, body_bytes: usize) -> Figure {
    // One verdict is too short for the clock.
    const REPEATS: u32 = 100;

    let text = "x".repeat(body_bytes / outputs);
    let required = commas((0..outputs).map(|index| format!("X{index}: string")));
    let provided = commas((0..outputs).map(|index| format!("X{index} = \"{text}\"")));
    let host = compile(&format!("rcv [; {required}]"));
    let offer = compile(&format!("[; {provided};]"));

    let program = Arc::new(Program::decode(&host).unwrap());
    let mut job = Job::<Machine>::start(program, Arc::new(options())).unwrap();
    job.step(u64::MAX);

    let judge = || {
        for _ in 0..REPEATS {
            let header = black_box(&offer).header().unwrap();
            let verdict = job.judge(&header, "offer", &Default::default()).unwrap();
            assert!(verdict.is_accepted());
        }
    };
    Figure::Time(median((0..51).map(|_| timed(judge) / REPEATS).collect()))
}

/// A whole run, in which every component brings an extra.
fn chain(length: usize) -> Figure {
    let receives: String = (0..length)
        .map(|index| format!(" + rcv [; X{index}: int]"))
        .collect();
    let host = compile(&format!("[x: int = X{};; | x]{receives}", length - 1));

    let mut prepared = Runner::new(options());
    for index in 0..length {
        prepared.offer(compile(&format!("[; X{index} = 7, Extra{index} = 0;]")));
    }

    let mut times = Vec::new();
    for _ in 0..21 {
        let mut runner = prepared.clone();
        times.push(timed(|| {
            assert_eq!(runner.run(&host).outcome, Outcome::Value("7".into()))
        }));
    }
    Figure::Time(median(times))
}

pub fn run() {
    let large = verdict(10, 10_000_000);
    let small = verdict(10, 1_000);
    compared(
        "A verdict on a body of 10 MB",
        large,
        "1 KB",
        Some(small),
        "about 1",
    );

    let wide = verdict(1_000, 1_000);
    let narrow = verdict(100, 1_000);
    compared(
        "A verdict on 1,000 outputs",
        wide,
        "100",
        Some(narrow),
        "about 10",
    );

    let long = chain(1_000);
    let short = chain(100);
    compared(
        "A chain of 1,000 `rcv`s",
        long,
        "100",
        Some(short),
        "about 10",
    );
}
