//! Shipping a module that was never seen before, calling it, and getting the answer back.

use std::time::{Duration, Instant};

use tenon_lang::Component;
use tenon_lang::text::commas;
use tenon_proto::wire::v1::{self, answer, call, entry};

use crate::erlang;
use crate::exchange::{Exchange, compile, upload};
use crate::measure::median;
use crate::support::{Cluster, Daemon, Folder, Replicated, block_on};
use crate::table::{Figure, alone, compared};

#[derive(Clone, Copy)]
struct Load {
    /// How many jobs receive at once.
    jobs: usize,
    /// How many modules are on their way to each.
    depth: usize,
}

const ONE_AT_A_TIME: Load = Load { jobs: 1, depth: 1 };
const PIPELINED: Load = Load {
    jobs: 128,
    depth: 4,
};
const IN_FLIGHT: usize = PIPELINED.jobs * PIPELINED.depth;

struct Timings {
    /// From each module's send to its answer.
    each: Vec<Duration>,
    total: Duration,
}

impl Timings {
    fn latency(self) -> Figure {
        Figure::Time(median(self.each))
    }

    fn rate(self) -> Figure {
        Figure::PerSecond(self.each.len() as f64 / self.total.as_secs_f64())
    }
}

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

/// Sends each module once, and the next to a job whenever that has answered one.
async fn ship(addresses: &str, host: &Component, modules: &[Component], load: Load) -> Timings {
    let mut exchange = Exchange::open(addresses).await;
    let ids = exchange.start_jobs(host, load.jobs).await;

    let send_next = |exchange: &Exchange, sent_at: &mut Vec<Instant>, job: usize| {
        if let Some(module) = modules.get(sent_at.len()) {
            sent_at.push(Instant::now());
            let request = v1::SendRequest {
                queue: format!("j{job}"),
                component: upload(module),
                id: String::new(),
            };
            exchange.call(job, call::Request::Send(request));
        }
    };
    let read_journal = |exchange: &Exchange, job: usize, from| {
        let request = v1::ReadJournalRequest {
            job: ids[job],
            from,
            wait_ms: 60_000,
        };
        exchange.call(job, call::Request::ReadJournal(request));
    };

    let start = Instant::now();
    let mut sent_at = Vec::new();
    for job in 0..load.jobs {
        for _ in 0..load.depth {
            send_next(&exchange, &mut sent_at, job);
        }
        read_journal(&exchange, job, 0);
    }

    let mut each = Vec::new();
    let mut entries_read = vec![0; load.jobs];
    let mut is_answered = vec![false; modules.len()];
    while each.len() < modules.len() {
        let (job, answer::Reply::Journal(page)) = exchange.answer().await else {
            continue;
        };
        entries_read[job] += page.entries.len() as u64;

        for entry in page.entries {
            let Some(entry::Kind::Printed(line)) = entry.kind else {
                continue;
            };
            let number: usize = line.parse().unwrap();
            assert!(!is_answered[number]);
            is_answered[number] = true;

            each.push(sent_at[number].elapsed());
            send_next(&exchange, &mut sent_at, job);
        }
        read_journal(&exchange, job, entries_read[job]);
    }

    Timings {
        each,
        total: start.elapsed(),
    }
}

fn on_store(store: &str, host: &Component, modules: &[Component], load: Load) -> Timings {
    let cluster = Cluster::start(Folder::on_disk(), &format!("--store {store}"));
    let _node = cluster.node("n");
    block_on(ship(&cluster.address, host, modules, load))
}

fn on_nats(host: &Component, modules: &[Component], load: Load) -> Timings {
    let cluster = Replicated::start(Folder::new());
    let _node = Daemon::start(&mut cluster.command("node n"));
    block_on(ship(&cluster.addresses.join(","), host, modules, load))
}

async fn round_trips(address: &str) -> Vec<Duration> {
    let mut exchange = Exchange::open(address).await;
    let mut times = Vec::new();
    for _ in 0..5_000 {
        let start = Instant::now();
        exchange.round_trip().await;
        times.push(start.elapsed());
    }
    times
}

pub fn latency() {
    let cluster = Cluster::start(Folder::new(), "--store memory");
    let floor = Figure::Time(2 * median(block_on(round_trips(&cluster.address))));
    alone(
        "The floor: two bare round trips on a gRPC stream",
        floor,
        "",
    );

    for (functions, count, memory_target, sqlite_target) in
        [(10, 2_000, "≤ 0.5", "≤ 1"), (1_000, 200, "≤ 0.3", "≤ 0.3")]
    {
        // Erlang loads more slowly with each module that it has, so it is given only a tenth.
        let erlang = erlang::measure("latency", &[functions, count / 10])
            .map(|nanoseconds| Figure::Time(Duration::from_nanos(nanoseconds)));

        let host = host(functions);
        let modules = modules(functions, count);
        for (store, name, target) in [
            ("memory", "memory", memory_target),
            ("tenon.db", "SQLite", sqlite_target),
        ] {
            let time = on_store(store, &host, &modules, ONE_AT_A_TIME).latency();
            let work = format!("Ship and call a module of {functions} functions, {name}");
            compared(&work, time, "Erlang", erlang, target);
        }
    }
}

pub fn throughput() {
    let erlang = erlang::measure("throughput", &[10, IN_FLIGHT, IN_FLIGHT])
        .map(|rate| Figure::PerSecond(rate as f64));
    let rate = on_store("tenon.db", &host(10), &modules(10, 20_000), PIPELINED).rate();

    let work = format!("Modules of 10 functions, {IN_FLIGHT} in flight, SQLite");
    compared(&work, rate, "Erlang", erlang, "≥ 10");
}

pub fn replicated() {
    let host = host(10);
    let modules = modules(10, 10_000);

    let nats = on_nats(&host, &modules[..500], ONE_AT_A_TIME).latency();
    let sqlite = on_store("tenon.db", &host, &modules[..500], ONE_AT_A_TIME).latency();
    let work = "Ship and call a module of 10 functions, NATS";
    compared(work, nats, "SQLite", Some(sqlite), "");

    let nats = on_nats(&host, &modules, PIPELINED).rate();
    let sqlite = on_store("tenon.db", &host, &modules, PIPELINED).rate();
    let work = format!("Modules of 10 functions, {IN_FLIGHT} in flight, NATS");
    compared(&work, nats, "SQLite", Some(sqlite), "");
}
