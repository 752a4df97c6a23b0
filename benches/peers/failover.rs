//! How long a replicated registry is away when one of its leaders goes.

use std::time::Duration;

use crate::measure::{median, timed};
use crate::support::{Folder, Replicated};
use crate::table::{Figure, alone};

const ROUNDS: usize = 3;

pub fn run() {
    let mut cluster = Replicated::start(Folder::with(&[("1.tn", "1")]));
    let mut killed = Vec::new();
    let mut stopped = Vec::new();
    let mut stream_killed = Vec::new();
    for _ in 0..ROUNDS {
        killed.push(lose_registry(&mut cluster, "KILL"));
        stopped.push(lose_registry(&mut cluster, "TERM"));
        stream_killed.push(lose_stream_leader(&mut cluster));
    }

    for (what, times) in [
        ("the leading registry is killed", killed),
        ("it is stopped with SIGTERM", stopped),
        ("the JetStream leader is killed", stream_killed),
    ] {
        let work = format!("Until a send succeeds after {what}");
        alone(&work, Figure::Time(median(times)), "");
    }
}

fn lose_registry(cluster: &mut Replicated, signal: &str) -> Duration {
    let leader = cluster.leader();
    cluster.registries[leader].signal(signal);
    cluster.registries[leader].exit_status();

    let time = time_a_send(cluster);
    cluster.restart(leader);
    time
}

fn lose_stream_leader(cluster: &mut Replicated) -> Duration {
    let (leader, _) = cluster.nats.stream("default");
    cluster.nats.servers[leader].kill();

    let time = time_a_send(cluster);
    cluster.nats.restart(leader);
    // Its catching up must not slow the next round.
    std::thread::sleep(Duration::from_secs(3));
    time
}

fn time_a_send(cluster: &Replicated) -> Duration {
    timed(|| {
        cluster.tenon("send 1.tn --to q").exits(0);
    })
}
