//! Checks a host, offers it two components, and runs it: `cargo run --example embed`.

use std::error::Error;

use tenon_engine::embed::{Component, ComponentType, Options, Policy, Runner, Source};

fn main() -> Result<(), Box<dyn Error>> {
    let compile = |name, text| Component::compile(&Source::new(name, text));
    let host = compile("host.tn", "[x: int = X; Y = 1; | x + 1] + rcv [; X: int]")?;
    println!("host.tn: {}", ComponentType::of(&host)?);

    // The host defines `Y` itself, so under this policy it rejects the first offer.
    let mut runner = Runner::new(Options::new().policy(Policy::Constraint));
    runner.offer(compile("clashing.tn", "[; X = 1, Y = 2;]")?);
    runner.offer(compile("fitting.tn", "[; X = 41;]")?);

    let report = runner.run(&host);
    for verdict in report.verdicts() {
        println!("{verdict}");
        for problem in verdict.problems() {
            println!("  {}", problem.message());
        }
    }
    println!("{}", report.outcome());
    Ok(())
}
