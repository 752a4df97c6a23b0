//! The same programs in Tenon and in Lua, as whole processes.

use std::process::Command;
use std::time::{Duration, Instant};

use crate::binary::tenon_binary;
use crate::measure::{is_installed, median};
use crate::support::project;
use crate::table::{Figure, compared};

const ROUNDS: usize = 7;

/// The name of each pair of files, and what they do.
const PROGRAMS: [(&str, &str); 4] = [
    ("fib", "Naive fib(32)"),
    ("sum", "A tail-recursive sum to 50 million"),
    ("closures", "Build and fold 300 lists of 10,000 closures"),
    ("virtual", "20 million calls through a virtual entity"),
];

pub fn run() {
    let has_lua = is_installed("lua5.4");
    for (name, work) in PROGRAMS {
        let file = |extension| project().join(format!("benches/peers/programs/{name}.{extension}"));

        // They take turns, so that a change in the machine's load falls on both.
        let mut answers = Vec::new();
        let mut tenon = Vec::new();
        let mut lua = Vec::new();
        for _ in 0..ROUNDS {
            tenon.push(time(
                Command::new(tenon_binary()).arg("run").arg(file("tn")),
                &mut answers,
            ));
            if has_lua {
                lua.push(time(Command::new("lua5.4").arg(file("lua")), &mut answers));
            }
        }
        assert!(answers.iter().all(|answer| *answer == answers[0]));

        let lua = has_lua.then(|| Figure::Time(median(lua)));
        compared(work, Figure::Time(median(tenon)), "Lua 5.4", lua, "≤ 1");
    }
}

/// Adds what the command prints to `answers`.
fn time(command: &mut Command, answers: &mut Vec<Vec<u8>>) -> Duration {
    let start = Instant::now();
    let output = command.output().unwrap();
    let elapsed = start.elapsed();

    assert!(output.status.success());
    answers.push(output.stdout);
    elapsed
}
