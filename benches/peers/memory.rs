//! What a blocked job costs its node.

use crate::erlang;
use crate::exchange::{Exchange, compile};
use crate::measure::process_memory;
use crate::support::{Cluster, Folder, block_on};
use crate::table::{Figure, compared, skipped};

const JOBS: usize = 100_000;

pub fn run() {
    let cluster = Cluster::start(Folder::new(), "--store memory");
    let node = cluster.node("n");
    let resident = || process_memory(node.id(), "VmRSS:");
    let Some(before) = resident() else {
        skipped("Memory", "it is read from /proc");
        return;
    };

    let program = compile("[x: int = X;; | x + 1] + rcv [; X: int]");
    block_on(async {
        let mut exchange = Exchange::open(&cluster.address).await;
        exchange.start_jobs(&program, JOBS).await;
    });
    let each = Figure::Bytes((resident().unwrap() - before) / JOBS as f64);

    let erlang = erlang::measure("memory", &[JOBS]).map(|bytes| Figure::Bytes(bytes as f64));
    compared(
        "Memory for each of 100,000 blocked jobs",
        each,
        "Erlang",
        erlang,
        "≤ 1",
    );
}
