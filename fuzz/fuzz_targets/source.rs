//! Any file is refused with a message, or gives a component that a registry would take.

#![no_main]

use tenon_lang::{Component, Source};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let source = Source::from_bytes("fuzz.tn", bytes);
    match source.and_then(|source| Component::compile(&source)) {
        Ok(component) => assert_eq!(component.verify(), Ok(())),
        Err(error) => assert!(!error.to_string().is_empty()),
    }
});
