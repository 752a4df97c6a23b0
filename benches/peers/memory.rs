//! What a blocked job costs its node.

use crate::exchange::{Exchange, compile};
use crate::support::{Cluster, Folder, block_on};
use crate::{Figure, compared, erlang};

const JOBS: usize = 100_000;

/// A field of /proc/PID/status, in bytes. Only Linux has it.
pub fn of_process(id: u32, field: &str) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{id}/status")).ok()?;
    Some(
        1024.0
            * status
                .split_once(field)?
                .1
                .split_whitespace()
                .next()?
                .parse::<f64>()
                .ok()?,
    )
}

pub fn run() {
    let cluster = Cluster::start(Folder::new(), "--store memory");
    let node = cluster.node("n");
    let Some(before) = of_process(node.id(), "VmRSS:") else {
        return println!("| Memory | it is read from /proc, so skipped | | | |");
    };
    let program = compile("[x: int = X;; | x + 1] + rcv [; X: int]");
    block_on(async {
        Exchange::open(&cluster.address)
            .await
            .start_jobs(&program, JOBS)
            .await
    });
    let each = (of_process(node.id(), "VmRSS:").unwrap() - before) / JOBS as f64;
    let peer = erlang::measure("memory", &[JOBS]).map(|bytes| Figure::Bytes(bytes as f64));
    compared(
        "Memory for each of 100,000 blocked jobs",
        Figure::Bytes(each),
        ("Erlang", peer),
        "≤ 1",
    );
}
