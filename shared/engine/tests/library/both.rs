//! Running a program on both engines, which must agree.

use std::sync::Arc;

use tenon_engine::job::{Engine, Event, Job};
use tenon_engine::program::Program;
use tenon_engine::step::Reducer;
use tenon_engine::vm::Machine;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::{Component, Source};

#[derive(Debug, PartialEq)]
pub struct Run {
    pub outcome: Outcome,
    pub printed: Vec<String>,
    pub fuel: u64,
}

pub fn start<E: Engine>(text: &str, options: &JobOptions) -> Job<E> {
    let component = Component::compile(&Source::new("x.tn", text));
    let component = component.unwrap_or_else(|error| panic!("{error}"));
    let program = Arc::new(Program::decode(&component).unwrap());
    Job::start(program, Arc::new(options.clone())).unwrap()
}

pub fn run_on<E: Engine>(text: &str, options: &JobOptions) -> Run {
    let mut job = start::<E>(text, options);
    let mut printed = Vec::new();
    loop {
        match job.step(u64::MAX) {
            Event::Print(line) => printed.push(line),
            Event::Ended(outcome) => {
                return Run {
                    outcome,
                    printed,
                    fuel: job.fuel_used(),
                };
            }
            other => panic!("{other:?}"),
        }
    }
}

/// The machine's run, and then the reducer's.
pub fn run_each(text: &str, options: &JobOptions) -> [Run; 2] {
    [
        run_on::<Machine>(text, options),
        run_on::<Reducer>(text, options),
    ]
}

/// Both engines end alike, print the same and use the same fuel.
#[track_caller]
pub fn run(text: &str) -> Run {
    let [machine, reducer] = run_each(text, &JobOptions::default());
    assert_eq!(machine, reducer, "{text}");
    machine
}

#[track_caller]
pub fn assert_value(text: &str, value: &str) {
    assert_eq!(run(text).outcome, Outcome::Value(value.into()), "{text}");
}

/// The message of the run-time error that it ends with.
#[track_caller]
pub fn error(text: &str) -> String {
    match run(text).outcome {
        Outcome::RuntimeError(message) => message,
        other => panic!("{text}: {other:?}"),
    }
}
