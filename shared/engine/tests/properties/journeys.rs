//! A value that is sent and received again, many times over, equals the value, in result and in cost, and
//! does not grow.

use tenon_engine::compare::same_result;
use tenon_engine::job::{Engine, Job};
use tenon_engine::local::{Observer, Offer, Runner};
use tenon_engine::step::Reducer;
use tenon_engine::vm::Machine;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::verdict::Verdict;

use crate::cases::compile;
use crate::generator::{data_and_its_copy, traveller, unlinked};

const SAMPLES: u64 = 60;

/// Read-back may wrap a term on its first journeys. From this one on, nothing changes.
const SETTLED: usize = 3;

/// What is seen of one journey, and of the call after it.
#[derive(Default)]
struct Log {
    /// Of each component on the way.
    sizes: Vec<usize>,
    has_arrived: bool,
    fuel_on_arrival: Option<u64>,
    fuel_at_end: u64,
    printed_since: Vec<String>,
}

impl<E: Engine> Observer<E> for Log {
    fn stepped(&mut self, engine: &mut E) -> Option<Outcome> {
        self.fuel_at_end = engine.fuel_used();
        if self.has_arrived {
            self.fuel_on_arrival.get_or_insert(engine.fuel_used());
        }
        None
    }

    fn printed(&mut self, line: String) {
        if self.has_arrived {
            self.printed_since.push(line);
        } else {
            self.has_arrived = line == "arrived";
        }
    }

    fn judged(&mut self, _: &Job<E>, offer: &Offer, _: Verdict) {
        if !self.has_arrived {
            self.sizes.push(offer.component.as_bytes().len());
        }
    }
}

impl Log {
    fn cost_of_call(&self) -> u64 {
        self.fuel_at_end - self.fuel_on_arrival.unwrap()
    }
}

/// `None` if the sample is ill typed.
fn journey<E: Engine>(seed: u64, hops: usize) -> Option<(Outcome, Log)> {
    let sample = traveller(seed);
    let ty = format!("(unit -> {})", sample.result);
    let program = compile(&format!(
        r#"let rec hop (n: int) (f: {ty}): {ty} =
             if n == 0 then f else let _ = send f to "q" in hop (n - 1) (rcv {ty} from "q") in
           let it = hop {hops} {} in
           let _ = print "arrived" in let _ = print "calling" in it ()"#,
        sample.function
    ))?;

    let mut runner = Runner::new(JobOptions {
        fuel: Some(200_000),
        ..JobOptions::default()
    });
    for (name, text) in &sample.versions {
        runner.publish(name, compile(text)?);
    }
    let mut log = Log::default();
    let outcome = runner.observe::<E>(&program, &mut log);
    Some((outcome, log))
}

/// The seeds whose values could be sent.
fn travels_unchanged<E: Engine>() -> Vec<u64> {
    let mut travelled = Vec::new();
    for seed in 0..SAMPLES {
        let about = format!("seed {seed}: {}", traveller(seed).function);
        let Some((at_home @ Outcome::Value(_), home)) = journey::<E>(seed, 0) else {
            continue;
        };
        let (outcome, settled) = journey::<E>(seed, SETTLED).unwrap();
        if outcome.to_string().contains("live object") {
            continue;
        }
        assert_eq!(outcome, at_home, "{about}");

        let (outcome, far) = journey::<E>(seed, 2 * SETTLED).unwrap();
        assert_eq!(outcome, at_home, "{about}");
        assert_eq!(far.printed_since, settled.printed_since, "{about}");
        assert!(
            far.sizes.last() <= settled.sizes.last(),
            "{:?} {about}",
            far.sizes
        );
        assert_eq!(far.cost_of_call(), settled.cost_of_call(), "{about}");
        assert!(
            far.cost_of_call() <= 3 * home.cost_of_call() + 20,
            "{about}"
        );
        travelled.push(seed);
    }
    travelled
}

#[test]
fn a_value_that_is_sent_on_and_on_stays_the_same() {
    let travelled = travels_unchanged::<Machine>();
    assert!(travelled.len() as u64 > SAMPLES / 2, "{travelled:?}");
    assert_eq!(travels_unchanged::<Reducer>(), travelled);
}

#[test]
fn data_arrives_equal_to_what_was_sent() {
    for seed in 0..3 * SAMPLES {
        let text = data_and_its_copy(seed);
        let program = compile(&text).unwrap_or_else(|| panic!("{text}"));
        let machine = Runner::new(JobOptions::default()).run(&program);
        let reducer = Runner::new(JobOptions::default()).run_reducer(&program);
        for report in [machine, reducer] {
            assert_eq!(report.outcome.to_string(), "true", "{text}");
        }
    }
}

#[test]
fn the_engines_meet_variables_in_one_order() {
    let mut missed = std::collections::BTreeSet::new();
    for seed in 0..3 * SAMPLES {
        let text = unlinked(seed);
        let program = compile(&text).unwrap();
        let machine = Runner::new(JobOptions::default()).run(&program);
        let reducer = Runner::new(JobOptions::default()).run_reducer(&program);
        assert!(
            same_result(&machine, &reducer),
            "{machine:?}\n{reducer:?}\n{text}"
        );

        if let Outcome::LinkError { missing, .. } = machine.outcome {
            missed.insert(missing);
        }
    }
    assert_eq!(missed.len(), 3);
}
