//! Any file is refused with a message, or gives a component that a registry would take.

#![no_main]

use tenon_lang::{Component, Source};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match Source::from_bytes("fuzz.tn", bytes).and_then(|source| Component::compile(&source)) {
        Ok(component) => component
            .verify()
            .expect("what the checker encodes, it also verifies"),
        Err(error) => assert!(!error.to_string().is_empty()),
    }
});
