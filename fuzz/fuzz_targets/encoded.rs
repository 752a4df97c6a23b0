//! Any bytes are refused, or give a component that runs without getting stuck.

#![no_main]

use tenon_engine::local::LocalRun;
use tenon_lang::{Component};
use tenon_lang::options::{JobOptions};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let unchecked = Component::from_parts(bytes.to_vec().into(), Default::default());
    // Few mutations are canonical, so a term that still checks is encoded afresh, to get it past the gate.
    let component = match (unchecked.verify(), unchecked.body()) {
        (Ok(()), _) => unchecked,
        (_, Ok(body)) => match Component::from_term(body.term, body.root, Default::default()) {
            Ok(component) => component,
            Err(_) => return,
        },
        _ => return,
    };
    component
        .verify()
        .expect("what the checker encodes, it also verifies");
    let mut options = JobOptions::default();
    (options.fuel, options.memory) = (Some(2_000), 1 << 20);
    let mut local = LocalRun::new(options);
    local.offer_to_any(component.clone());
    let outcome = local.run(&component).outcome;
    assert!(
        !outcome.text().contains("this code is not well typed"),
        "{outcome:?}"
    );
});
