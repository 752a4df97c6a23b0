//! Components as text and as bytes.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tenon_lang::component::Body;
use tenon_lang::{Component, Instances};

use crate::cases::{CASES, Case, compile};

#[test]
fn print_then_parse_is_the_identity() {
    for case in CASES.iter() {
        let width = 20 + (case.seed as usize % 7) * 30;
        for component in case.components() {
            let Body { term, root } = component.body().unwrap();
            let text = term.print(root, width, None);
            let digest = compile(&text).map(|parsed| parsed.digest());
            assert_eq!(digest, Some(component.digest()), "{text}\n{case}");
        }
    }
}

#[test]
fn encode_then_decode_is_the_identity() {
    for component in CASES.iter().flat_map(Case::components) {
        let Body { term, root } = component.body().unwrap();
        let encoded = Component::from_term(term, root, Instances::default());
        assert_eq!(encoded.as_ref(), Ok(component));
    }
}

/// Changes one byte, to a neighbour or to a small number, which are likely to decode.
fn damaged(component: &Component, random: &mut ChaCha8Rng) -> Component {
    let mut bytes = component.as_bytes().to_vec();
    let position = random.random_range(0..bytes.len());
    bytes[position] = if random.random() {
        bytes[position].wrapping_add(1)
    } else {
        random.random_range(0..40)
    };
    Component::from_parts(bytes.into(), Default::default())
}

/// A node does not check a body, so nothing that decodes may crash the machine.
#[test]
fn a_damaged_body_at_worst_ends_its_job() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut ran = 0;
    for case in CASES.iter() {
        for _ in 0..8 {
            let damaged = damaged(&case.program, &mut random);
            if damaged.body().is_err() || damaged.header().is_err() {
                continue;
            }

            let outcome = case.runner(case.policy()).run(&damaged).outcome;
            assert!(
                damaged.verify().is_err() || !outcome.text().contains("not well typed"),
                "{outcome}\n{case}"
            );
            ran += 1;
        }
    }
    assert!(ran > CASES.len(), "{ran}");
}
