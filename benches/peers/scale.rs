//! Whole commands: the demo, large experiments and simulations, and how costs grow with the input.

use std::process::Stdio;
use std::time::{Duration, Instant};

use tenon_lang::text::commas;

use crate::measure::{median, process_memory};
use crate::support::Folder;
use crate::table::{Figure, alone, compared};

struct Cost {
    time: Duration,
    /// As last seen while the command ran.
    peak_memory: Figure,
}

fn cost(folder: &Folder, arguments: &str) -> Cost {
    let start = Instant::now();
    let mut child = folder
        .command(arguments)
        .stdout(Stdio::null())
        .spawn()
        .unwrap();

    let mut peak = 0.0;
    while child.try_wait().unwrap().is_none() {
        peak = process_memory(child.id(), "VmHWM:").unwrap_or(peak);
        std::thread::sleep(Duration::from_millis(1));
    }
    assert!(child.wait().unwrap().success(), "tenon {arguments}");

    Cost {
        time: start.elapsed(),
        peak_memory: Figure::Bytes(peak),
    }
}

pub fn demo() {
    let times = (0..9).map(|_| cost(&Folder::new(), "demo").time).collect();
    let time = Figure::Time(median(times));
    alone("`tenon demo`, from start to exit", time, "< 0.5 s");
}

pub fn experiment() {
    let time = Figure::Time(cost(&Folder::new(), "compare --generate 100000").time);
    alone("`tenon compare --generate 100000`", time, "< 60 s");
}

/// Every node takes `rounds` modules from one queue, and passes on a new one for each but the last.
fn ring(rounds: usize) -> Cost {
    let source = r#"
        let rec seed (n: int): unit =
          if n == 0 then () else let _ = send [; N = n;] to "ring" in seed (n - 1)
        in seed 10000"#;
    let relay = format!(
        r#"let rec relay (left: int): unit =
             let n = result run N rcv [; N: int] from "ring" in
             if left == 1 then () else let _ = send [; N = n + 10000;] to "ring" in relay (left - 1)
           in relay {rounds}"#
    );
    let scenario = "
        [nodes.source]
        program = 'source.tn'
        [nodes.relay]
        program = 'relay.tn'
        count = 10000
        expect = '()'";

    let folder = Folder::with(&[
        ("source.tn", source),
        ("relay.tn", &relay),
        ("scenario.toml", scenario),
    ]);
    // The larger ring is beyond the default budget of a simulation.
    cost(&folder, "sim . --quiet --max-events 100000000")
}

pub fn simulation() {
    let base = ring(10);
    let time = Figure::Time(base.time);
    let work = "Simulate 10,000 nodes and 100,000 distinct components";
    alone(work, time, "< 30 s");
    alone("Its peak memory", base.peak_memory, "< 1 GB");

    let tenfold = Figure::Time(ring(100).time);
    let work = "The same with 1,000,000 components";
    compared(work, tenfold, "100,000", Some(time), "about 10");
}

pub fn growth() {
    grow("`let`s", 100_000, |n| {
        let bindings: String = (0..n)
            .map(|i| format!("let x{} = x{i} + 1 in\n", i + 1))
            .collect();
        format!("let x0 = 0 in\n{bindings}x0")
    });
    grow("summands", 100_000, |n| {
        let summands: String = (0..n).map(|i| format!(" + [; X{i} = {i};]\n")).collect();
        format!("[x: int = X0;; | x]{summands}")
    });
    grow("list elements", 100_000, |n| format!("[{}]", commas(0..n)));
    grow("outputs", 100_000, |n| {
        let outputs = commas((0..n).map(|i| format!("X{i} = {i}")));
        format!("result run X0 [; {outputs};]")
    });
    grow("elements built, sent and printed", 1_000_000, |n| {
        format!(
            r#"let rec up (n: int): list int = if n == 0 then [] else n :: up (n - 1) in
               let xs = up {n} in let _ = send xs to "q" in rcv (list int) from "q""#
        )
    });
    grow("splices in a loop", 1_000_000, |n| {
        format!(
            r#"let rec go (n: int): int =
                 if n == 0 then 0 else
                 let _ = send [; X = 1;] to "q" in go (n - result run X rcv [; X: int] from "q")
               in go {n}"#
        )
    });
}

/// Compares the program of `size` with that of a tenth of it.
fn grow(what: &str, size: usize, program: fn(usize) -> String) {
    let cost_at = |size| cost(&Folder::with(&[("main.tn", &program(size))]), "run main.tn");
    let whole = cost_at(size);
    let tenth = cost_at(size / 10);

    compared(
        &format!("Check and run {size} {what}"),
        Figure::Time(whole.time),
        "a tenth",
        Some(Figure::Time(tenth.time)),
        "about 10",
    );
    compared(
        "Its peak memory",
        whole.peak_memory,
        "a tenth",
        Some(tenth.peak_memory),
        "≤ 10",
    );
}
