//! Whole commands: the demo, large experiments and simulations, and how costs grow with the input.

use std::process::Stdio;
use std::time::{Duration, Instant};

use tenon_lang::text::commas;

use crate::support::Folder;
use crate::{Figure, alone, compared, median, memory};

/// The time of a command, and its peak memory as last seen while it ran.
fn cost(folder: &Folder, arguments: &str) -> (Duration, Figure) {
    let (start, mut peak) = (Instant::now(), 0.0);
    let mut child = folder
        .command(arguments)
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    while child.try_wait().unwrap().is_none() {
        peak = memory::of_process(child.id(), "VmHWM:").unwrap_or(peak);
        std::thread::sleep(Duration::from_millis(1));
    }
    assert!(child.wait().unwrap().success(), "tenon {arguments}");
    (start.elapsed(), Figure::Bytes(peak))
}

pub fn demo() {
    let times = (0..9).map(|_| cost(&Folder::new(), "demo").0).collect();
    alone(
        "`tenon demo`, from start to exit",
        Figure::Time(median(times)),
        "< 0.5 s",
    );
}

pub fn experiment() {
    alone(
        "`tenon compare --generate 100000`",
        Figure::Time(cost(&Folder::new(), "compare --generate 100000").0),
        "< 60 s",
    );
}

/// Every node takes `rounds` modules from one queue, and passes on a new one for each but the last.
fn ring(rounds: usize) -> (Duration, Figure) {
    let source = "let rec seed (n: int): unit = if n == 0 then () else let _ = send [; N = n;] to \"ring\" in seed (n - 1) in seed 10000";
    let relay = format!(
        "let rec relay (left: int): unit =
           let n = result run N rcv [; N: int] from \"ring\" in
           if left == 1 then () else let _ = send [; N = n + 10000;] to \"ring\" in relay (left - 1)
         in relay {rounds}"
    );
    let scenario = "[nodes.source]\nprogram = 'source.tn'\n[nodes.relay]\nprogram = 'relay.tn'\ncount = 10000\nexpect = '()'";
    cost(
        &Folder::with(&[
            ("source.tn", source),
            ("relay.tn", &relay),
            ("scenario.toml", scenario),
        ]),
        "sim . --quiet",
    )
}

pub fn simulation() {
    let ((time, peak), (tenfold, _)) = (ring(10), ring(100));
    alone(
        "Simulate 10,000 nodes and 100,000 distinct components",
        Figure::Time(time),
        "< 30 s",
    );
    alone("Its peak memory", peak, "< 1 GB");
    compared(
        "The same with 1,000,000 components",
        Figure::Time(tenfold),
        ("100,000", Some(Figure::Time(time))),
        "about 10",
    );
}

pub fn growth() {
    type Program = fn(usize) -> String;
    let programs: [(&str, usize, Program); 6] = [
        ("`let`s", 100_000, |n| {
            (0..n)
                .map(|i| format!("let x{} = x{i} + 1 in\n", i + 1))
                .fold("let x0 = 0 in\n".to_owned(), |all, it| all + &it)
                + "x0"
        }),
        ("summands", 100_000, |n| {
            (0..n).fold("[x: int = X0;; | x]".to_owned(), |all, i| {
                all + &format!(" + [; X{i} = {i};]\n")
            })
        }),
        ("list elements", 100_000, |n| format!("[{}]", commas(0..n))),
        ("outputs", 100_000, |n| {
            format!(
                "result run X0 [; {};]",
                commas((0..n).map(|i| format!("X{i} = {i}")))
            )
        }),
        ("elements built, sent and printed", 1_000_000, |n| {
            format!(
                "let rec up (n: int): list int = if n == 0 then [] else n :: up (n - 1) in let xs = up {n} in let _ = send xs to \"q\" in rcv (list int) from \"q\""
            )
        }),
        ("splices in a loop", 1_000_000, |n| {
            format!(
                "let rec go (n: int): int = if n == 0 then 0 else let _ = send [; X = 1;] to \"q\" in go (n - result run X rcv [; X: int] from \"q\") in go {n}"
            )
        }),
    ];
    for (what, size, program) in programs {
        let [(time, peak), (tenth_time, tenth_peak)] = [size, size / 10]
            .map(|size| cost(&Folder::with(&[("main.tn", &program(size))]), "run main.tn"));
        compared(
            &format!("Check and run {size} {what}"),
            Figure::Time(time),
            ("a tenth", Some(Figure::Time(tenth_time))),
            "about 10",
        );
        compared(
            "Its peak memory",
            peak,
            ("a tenth", Some(tenth_peak)),
            "≤ 10",
        );
    }
}
