//! Checks a host, offers it a component, and runs it: `cargo run --example embed`.

use tenon_engine::LocalRun;
use tenon_lang::{Component, JobOptions, Policy, Source, StaticError};

fn main() -> Result<(), StaticError> {
    let compile = |name, text| Component::compile(&Source::new(name, text));
    let host = compile("host.tn", "[x: int = X; Y = 1; | x + 1] + rcv [; X: int]")?;

    let mut local = LocalRun::new(JobOptions {
        policy: Policy::Constraint,
        ..JobOptions::default()
    });
    local.offer(compile("clashing.tn", "[; X = 1, Y = 2;]")?);
    local.offer(compile("fitting.tn", "[; X = 41;]")?);

    let report = local.run(&host);
    for verdict in &report.receives {
        println!("{verdict}");
    }
    println!("{}", report.outcome);
    Ok(())
}
