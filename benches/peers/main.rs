//! Measures Tenon beside Erlang and Lua, in one run and on loopback. docs/benchmarks.md has the
//! method.
//!
//! `cargo bench` runs every section; `cargo bench -- splice compute` runs some. It builds and
//! measures the release binary, or measures the one that the variable `TENON` names.

#![allow(clippy::unwrap_used, clippy::panic)]

mod binary;
mod compute;
mod erlang;
mod exchange;
mod failover;
mod measure;
mod memory;
mod scale;
mod splice;
#[allow(dead_code, unused_imports, reason = "the tests use the rest")]
#[path = "../../tests/support/mod.rs"]
mod support;
mod table;
mod type_programs;
mod types;
mod verdict;

use binary::tenon_binary;

const SECTIONS: [(&str, fn()); 11] = [
    ("splice", splice::latency),
    ("pipelined", splice::throughput),
    ("verdict", verdict::run),
    ("compute", compute::run),
    ("memory", memory::run),
    ("demo", scale::demo),
    ("experiment", scale::experiment),
    ("sim", scale::simulation),
    ("growth", scale::growth),
    ("types", types::run),
    ("nats", nats),
];

fn main() {
    // Cargo adds `--bench` to the arguments.
    let asked: Vec<_> = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with('-'))
        .collect();

    // This may build it, which must not happen while something is timed.
    eprintln!("measuring {}", tenon_binary().display());

    table::heading();
    for (name, run) in SECTIONS {
        if asked.is_empty() || asked.iter().any(|word| word == name) {
            run();
        }
    }
}

fn nats() {
    if measure::is_installed("nats-server") {
        splice::replicated();
        failover::run();
    } else {
        table::skipped("A replicated store", "nats-server: not installed");
    }
}
