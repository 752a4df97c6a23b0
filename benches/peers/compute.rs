//! The same programs in Tenon and in Lua, as whole processes.

use std::process::Command;
use std::time::Instant;

use crate::support::project;
use crate::{Figure, compared, is_installed, median};

const PROGRAMS: [(&str, &str); 4] = [
    ("fib", "Naive fib(32)"),
    ("sum", "A tail-recursive sum to 50 million"),
    ("closures", "Build and fold 300 lists of 10,000 closures"),
    ("virtual", "20 million calls through a virtual entity"),
];

pub fn run() {
    for (name, work) in PROGRAMS {
        let file = |extension| project().join(format!("benches/peers/programs/{name}.{extension}"));
        let (mut answers, mut times) = (Vec::new(), [Vec::new(), Vec::new()]);
        let mut time = |command: &mut Command| {
            let (start, output) = (Instant::now(), command.output().unwrap());
            assert!(output.status.success());
            answers.push(output.stdout);
            start.elapsed()
        };
        for _ in 0..7 {
            times[0].push(time(
                Command::new(env!("CARGO_BIN_EXE_tenon"))
                    .arg("run")
                    .arg(file("tn")),
            ));
            times[1].extend(
                is_installed("lua5.4").then(|| time(Command::new("lua5.4").arg(file("lua")))),
            );
        }
        assert!(answers.iter().all(|answer| *answer == answers[0]));
        let [own, peer] = times;
        compared(
            work,
            Figure::Time(median(own)),
            (
                "Lua 5.4",
                (!peer.is_empty()).then(|| Figure::Time(median(peer))),
            ),
            "≤ 1",
        );
    }
}
