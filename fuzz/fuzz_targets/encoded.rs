//! Any bytes are refused, or give a component that runs without getting stuck.

#![no_main]

use tenon_engine::local::Runner;
use tenon_lang::Component;
use tenon_lang::options::JobOptions;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(component) = valid_component(bytes) else {
        return;
    };

    let mut options = JobOptions::default();
    options.fuel = Some(2_000);
    options.memory = 1 << 20;
    let mut runner = Runner::new(options);
    runner.offer_to_any(component.clone());

    let outcome = runner.run(&component).outcome;
    assert!(
        !outcome.text().contains("this code is not well typed"),
        "{outcome:?}"
    );
});

fn valid_component(bytes: &[u8]) -> Option<Component> {
    let unchecked = Component::from_parts(bytes.to_vec().into(), Default::default());
    if unchecked.verify().is_ok() {
        return Some(unchecked);
    }

    // Few mutations leave the recorded types true, so a term that still checks is encoded afresh.
    let body = unchecked.body().ok()?;
    let component = Component::from_term(body.term, body.root, Default::default()).ok()?;
    assert_eq!(component.verify(), Ok(()));
    Some(component)
}
