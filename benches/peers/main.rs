//! Measures Tenon beside Erlang and Lua, in one run and on loopback. docs/benchmarks.md has the method.
//!
//! `cargo bench` runs every section; `cargo bench -- splice compute` runs some.

#![allow(clippy::unwrap_used, clippy::panic)]

mod compute;
mod erlang;
mod exchange;
mod memory;
mod scale;
mod splice;
#[allow(dead_code, unused_imports, reason = "the tests use the rest")]
#[path = "../../tests/support/mod.rs"]
mod support;
mod verdict;

use std::time::{Duration, Instant};

const SECTIONS: [(&str, fn()); 10] = [
    ("splice", splice::latency),
    ("pipelined", splice::throughput),
    ("verdict", verdict::run),
    ("compute", compute::run),
    ("memory", memory::run),
    ("demo", scale::demo),
    ("experiment", scale::experiment),
    ("sim", scale::simulation),
    ("growth", scale::growth),
    ("nats", splice::replicated),
];

fn main() {
    let asked: Vec<_> = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with('-'))
        .collect();
    println!("| work | measured | beside | ratio | target |\n|---|---|---|---|---|");
    for (_, run) in SECTIONS
        .iter()
        .filter(|(name, _)| asked.is_empty() || asked.iter().any(|it| it == name))
    {
        run();
    }
}

#[derive(Clone, Copy)]
enum Figure {
    Time(Duration),
    PerSecond(f64),
    Bytes(f64),
}

impl Figure {
    fn number(self) -> f64 {
        match self {
            Figure::Time(time) => time.as_secs_f64(),
            Figure::PerSecond(number) | Figure::Bytes(number) => number,
        }
    }
}

impl std::fmt::Display for Figure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match *self {
            Figure::Time(time) => write!(f, "{time:.2?}"),
            Figure::PerSecond(rate) => write!(f, "{rate:.0} a second"),
            Figure::Bytes(bytes) if bytes < 1e6 => write!(f, "{bytes:.0} bytes"),
            Figure::Bytes(bytes) => write!(f, "{:.0} MB", bytes / 1e6),
        }
    }
}

/// `beside` is what the figure is divided by, unless that could not be measured.
fn compared(work: &str, figure: Figure, (name, beside): (&str, Option<Figure>), target: &str) {
    match beside {
        Some(other) => println!(
            "| {work} | {figure} | {name}: {other} | {:.2} | {target} |",
            figure.number() / other.number()
        ),
        None => println!("| {work} | {figure} | {name}: not installed, so skipped | | {target} |"),
    }
}

fn alone(work: &str, figure: Figure, target: &str) {
    println!("| {work} | {figure} | | | {target} |");
}

fn median(mut times: Vec<Duration>) -> Duration {
    times.sort();
    times[times.len() / 2]
}

fn timed(work: impl FnOnce()) -> Duration {
    let start = Instant::now();
    work();
    start.elapsed()
}

fn is_installed(program: &str) -> bool {
    std::env::var_os("PATH").is_some_and(|path| {
        std::env::split_paths(&path).any(|folder| folder.join(program).is_file())
    })
}

fn tenon_binary() -> &'static std::path::Path {
    env!("CARGO_BIN_EXE_tenon").as_ref()
}
