//! Holds format 1 to the bytes that the first release wrote. `golden.txt` is never to be written again.

use super::tags;
use crate::component::encoded::Component;
use crate::source::Source;

struct Golden {
    source: &'static str,
    component: Component,
}

/// The file has a paragraph for each program: a line of source, and a line of bytes.
fn goldens() -> Vec<Golden> {
    let mut goldens = Vec::new();
    for paragraph in include_str!("golden.txt").trim_end().split("\n\n") {
        let (source, hex) = paragraph.split_once('\n').unwrap();
        let bytes = (0..hex.len())
            .step_by(2)
            .map(|start| u8::from_str_radix(&hex[start..start + 2], 16).unwrap())
            .collect();
        let component = Component::from_parts(bytes, Default::default());
        goldens.push(Golden { source, component });
    }
    goldens
}

fn compile(text: &str) -> Component {
    Component::compile(&Source::new("a.tn", text)).unwrap()
}

#[test]
fn every_tag_has_golden_bytes() {
    for Golden { component, .. } in goldens() {
        component.header().unwrap();
        component.body().unwrap();
    }

    let read = tags::READ.take();
    let missing: Vec<_> = tags::ALL
        .iter()
        .filter(|tag| !read.contains(**tag))
        .collect();
    assert!(missing.is_empty(), "no golden bytes have {missing:?}");
}

#[test]
fn golden_bytes_are_valid_and_are_written_back_as_they_were() {
    for Golden { source, component } in goldens() {
        assert_eq!(component.verify(), Ok(()), "{source}");

        let header = component.header().unwrap();
        let body = component.body().unwrap();
        let written = Component::encode(&header, &body).unwrap();
        assert_eq!(written.as_bytes(), component.as_bytes(), "{source}");
    }
}

/// None of these programs takes a bound that could be sharper, so no checker has a choice of types.
#[test]
fn each_source_compiles_to_its_golden_bytes() {
    for Golden { source, component } in goldens() {
        assert_eq!(compile(source).as_bytes(), component.as_bytes(), "{source}");
    }
}

#[test]
fn golden_bytes_that_are_cut_short_or_run_on_are_refused() {
    for Golden { source, component } in goldens() {
        let bytes = component.as_bytes();
        for length in 0..bytes.len() {
            let start = bytes[..length].to_vec();
            assert!(Component::from_bytes(start).is_err(), "{source}");
        }
        assert!(Component::from_bytes([bytes, &[0]].concat()).is_err());
    }
}

#[test]
fn source_positions_have_their_golden_bytes() {
    let component = compile("[; X =\n1;] +\nrcv [;]");

    let version_and_files = b"\x01\x01\x04a.tn";
    // Four runs of a file, a line and a length: `1`, the literal, the `rcv`, and the sum with its constraint on `X`.
    let runs = [4, 1, 2, 1, 1, 1, 1, 1, 3, 1, 1, 2, 2];
    assert_eq!(
        *component.places(),
        [&version_and_files[..], &runs].concat()
    );

    let body = component.body().unwrap();
    let written = Component::encode(&component.header().unwrap(), &body).unwrap();
    assert_eq!(written.places(), component.places());
    assert_eq!(component.label(), "a.tn");
}
