//! Shipping a module that was never seen before, calling it, and getting the answer back.

use std::time::{Duration, Instant};

use tenon_lang::Component;
use tenon_lang::text::commas;
use tenon_proto::wire::v1::{self, answer, call, entry};

use crate::exchange::{Exchange, compile, upload};
use crate::support::{Cluster, Daemon, Folder, Replicated, block_on};
use crate::{Figure, alone, compared, erlang, is_installed, median};

/// Jobs that receive at once, and modules on their way to each.
const JOBS: usize = 128;
const DEPTH: usize = 4;

/// It requires every function, so each is checked at the `rcv` as well as by the registry.
fn host(functions: usize) -> Component {
    let required = commas((1..=functions).map(|index| format!("F{index}: int -> int")));
    compile(&format!(
        "let rec serve (u: unit): unit =
           let _ = print (show (result ([f: int -> int = F1;; | f 0] + rcv [; {required}]))) in serve ()
         in serve ()"
    ))
}

/// `F1 0` is the module's number.
fn modules(functions: usize, count: usize) -> Vec<Component> {
    let module = |number| {
        let outputs = (1..=functions)
            .map(|index| format!("F{index} = fun (x: int) -> x * {index} + {number}"));
        compile(&format!("[; {};]", commas(outputs)))
    };
    (0..count).map(module).collect()
}

/// Keeps `depth` modules on their way to each job, and gives the time that each took and the time of all.
async fn ship(
    addresses: &str,
    host: &Component,
    modules: &[Component],
    jobs: usize,
    depth: usize,
) -> (Vec<Duration>, Duration) {
    let mut exchange = Exchange::open(addresses).await;
    let ids = exchange.start_jobs(host, jobs).await;
    let (mut read, mut sent, mut times, start) =
        (vec![0; jobs], Vec::new(), Vec::new(), Instant::now());
    let send = |exchange: &Exchange, sent: &mut Vec<Instant>, job: usize| {
        if let Some(module) = modules.get(sent.len()) {
            sent.push(Instant::now());
            exchange.call(
                job,
                call::Request::Send(v1::SendRequest {
                    queue: format!("j{job}"),
                    component: upload(module),
                    id: String::new(),
                }),
            );
        }
    };
    let follow = |job: usize, from| {
        call::Request::ReadJournal(v1::ReadJournalRequest {
            job: ids[job],
            from,
            wait_ms: 60_000,
        })
    };
    for job in 0..jobs {
        (0..depth).for_each(|_| send(&exchange, &mut sent, job));
        exchange.call(job, follow(job, 0));
    }
    let mut answered = vec![false; modules.len()];
    while times.len() < modules.len() {
        let (job, answer::Reply::Journal(page)) = exchange.answer().await else {
            continue;
        };
        read[job] += page.entries.len() as u64;
        for entry in page.entries {
            let Some(entry::Kind::Printed(line)) = entry.kind else {
                continue;
            };
            let number: usize = line.parse().unwrap();
            assert!(!std::mem::replace(&mut answered[number], true));
            times.push(sent[number].elapsed());
            send(&exchange, &mut sent, job);
        }
        exchange.call(job, follow(job, read[job]));
    }
    (times, start.elapsed())
}

fn on_store(
    store: &str,
    functions: usize,
    modules: &[Component],
    jobs: usize,
    depth: usize,
) -> (Vec<Duration>, Duration) {
    let cluster = Cluster::start(Folder::on_disk(), &format!("--store {store}"));
    let _node = cluster.node("n");
    block_on(ship(
        &cluster.address,
        &host(functions),
        modules,
        jobs,
        depth,
    ))
}

fn rate((times, total): (Vec<Duration>, Duration)) -> Figure {
    Figure::PerSecond(times.len() as f64 / total.as_secs_f64())
}

pub fn latency() {
    let cluster = Cluster::start(Folder::new(), "--store memory");
    let trips = block_on(async {
        let (mut exchange, mut trips) = (Exchange::open(&cluster.address).await, Vec::new());
        for _ in 0..5_000 {
            let start = Instant::now();
            exchange.round_trip().await;
            trips.push(start.elapsed());
        }
        trips
    });
    alone(
        "The floor: two bare round trips on a gRPC stream",
        Figure::Time(2 * median(trips)),
        "",
    );
    // Erlang loads more slowly with each module that it has, so it is given only a tenth of them.
    for (functions, count, targets) in [
        (10, 2_000, ["≤ 0.5", "≤ 1"]),
        (1_000, 200, ["≤ 0.3", "≤ 0.3"]),
    ] {
        let (peer, modules) = (
            erlang::measure("latency", &[functions, count / 10]),
            modules(functions, count),
        );
        let peer = peer.map(|nanoseconds| Figure::Time(Duration::from_nanos(nanoseconds)));
        for ((store, name), target) in [("memory", "memory"), ("tenon.db", "SQLite")]
            .into_iter()
            .zip(targets)
        {
            let time = median(on_store(store, functions, &modules, 1, 1).0);
            compared(
                &format!("Ship and call a module of {functions} functions, {name}"),
                Figure::Time(time),
                ("Erlang", peer),
                target,
            );
        }
    }
}

pub fn throughput() {
    let peer = erlang::measure("throughput", &[10, JOBS * DEPTH, JOBS * DEPTH])
        .map(|rate| Figure::PerSecond(rate as f64));
    let shipped = on_store("tenon.db", 10, &modules(10, 20_000), JOBS, DEPTH);
    compared(
        &format!(
            "Modules of 10 functions, {} in flight, SQLite",
            JOBS * DEPTH
        ),
        rate(shipped),
        ("Erlang", peer),
        "≥ 10",
    );
}

pub fn replicated() {
    if !is_installed("nats-server") {
        return println!("| A replicated store | nats-server: not installed, so skipped | | | |");
    }
    let modules = modules(10, 10_000);
    let on_nats = |modules, jobs, depth| {
        let cluster = Replicated::start(Folder::new());
        let _node = Daemon::start(&mut cluster.command("node n"));
        block_on(ship(
            &cluster.addresses.join(","),
            &host(10),
            modules,
            jobs,
            depth,
        ))
    };
    let times = [
        on_nats(&modules[..500], 1, 1),
        on_store("tenon.db", 10, &modules[..500], 1, 1),
    ];
    let [nats, sqlite] = times.map(|(times, _)| Figure::Time(median(times)));
    compared(
        "Ship and call a module of 10 functions, NATS",
        nats,
        ("SQLite", Some(sqlite)),
        "",
    );
    let [nats, sqlite] = [
        on_nats(&modules, JOBS, DEPTH),
        on_store("tenon.db", 10, &modules, JOBS, DEPTH),
    ]
    .map(rate);
    compared(
        &format!("Modules of 10 functions, {} in flight, NATS", JOBS * DEPTH),
        nats,
        ("SQLite", Some(sqlite)),
        "",
    );

    let mut cluster = Replicated::start(Folder::with(&[("1.tn", "1")]));
    let until_a_send =
        |cluster: &Replicated| crate::timed(|| drop(cluster.tenon("send 1.tn --to q").exits(0)));
    let mut times = [Vec::new(), Vec::new(), Vec::new()];
    for _ in 0..3 {
        for (signal, times) in ["KILL", "TERM"].into_iter().zip(&mut times) {
            let leader = cluster.leader();
            cluster.registries[leader].signal(signal);
            cluster.registries[leader].exit_status();
            times.push(until_a_send(&cluster));
            cluster.restart(leader);
        }
        let (leader, _) = cluster.nats.stream("default");
        cluster.nats.servers[leader].kill();
        times[2].push(until_a_send(&cluster));
        cluster.nats.restart(leader);
        std::thread::sleep(Duration::from_secs(3));
    }
    for (what, times) in [
        "the leading registry is killed",
        "it is stopped with SIGTERM",
        "the JetStream leader is killed",
    ]
    .iter()
    .zip(times)
    {
        alone(
            &format!("Until a send succeeds after {what}"),
            Figure::Time(median(times)),
            "",
        );
    }
}
