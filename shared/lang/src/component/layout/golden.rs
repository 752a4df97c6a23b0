//! Holds each format to its bytes. The file of a format that has been released is never to be written again.

use super::body_reader::read_typing;
use super::expression_reader::ExpressionReader;
use super::outputs::read_index;
use super::places::PlaceReader;
use super::tags;
use super::type_table::TypeTable;
use super::wire::Reader;
use crate::component::encoded::Component;
use crate::component::encoding::Frame;
use crate::source::Source;
use crate::term::Kind;

struct Golden {
    source: &'static str,
    component: Component,
}

/// Each file has a paragraph for each program: a line of source, and a line of bytes.
fn goldens() -> Vec<Golden> {
    let mut goldens = Vec::new();
    let files = [include_str!("golden-1.txt"), include_str!("golden-2.txt")];
    for paragraph in files.iter().flat_map(|file| file.trim_end().split("\n\n")) {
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

/// None of these programs takes a bound that could be sharper, or leaves a type open to inference, so no checker has a choice of types.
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

const SUM: &str = "[; X =\n1;] +\nrcv [;]";
/// Four runs of a file, a line and a length: `1`, the literal, the `rcv`, and the sum with its constraint on `X`.
const RUNS: [u8; 13] = [4, 1, 2, 1, 1, 1, 1, 1, 3, 1, 1, 2, 2];

#[test]
fn source_positions_have_their_golden_bytes() {
    let component = compile(SUM);

    // The second "file" has the columns.
    let version_and_files = b"\x01\x02\x04a.tn\x06\0\x01\x01\x01\x05\x01";
    assert_eq!(
        *component.places(),
        [&version_and_files[..], &RUNS].concat()
    );

    let body = component.body().unwrap();
    let written = Component::encode(&component.header().unwrap(), &body).unwrap();
    assert_eq!(written.places(), component.places());
    assert_eq!(component.label(), "a.tn");
}

#[test]
fn the_source_positions_of_the_first_release_have_lines_alone() {
    let places = [&b"\x01\x01\x04a.tn"[..], &RUNS].concat();
    let component = Component::from_parts(compile(SUM).bytes().clone(), places.into());

    let body = component.body().unwrap();
    assert_eq!(body.term[body.root].place.prefix("here"), "a.tn:2: here");
    let written = Component::encode(&component.header().unwrap(), &body).unwrap();
    assert_eq!(written.places(), component.places());
}

#[test]
fn a_newer_tag_is_refused_in_an_older_format() {
    let mut bytes = compile("let a = (1, 2) in 0").as_bytes().to_vec();
    let old = compile("0").header_bytes().unwrap();
    // The header and the body of format 1, but for the tuple: no list of powers, and no index.
    let mut body = bytes.split_off(old.len() + 1);
    assert_eq!(body.drain(5..6).collect::<Vec<_>>(), [0]);

    let error = Component::from_bytes([&old[..], &body].concat()).unwrap_err();
    assert!(error.to_string().contains("the tag 16"), "{error}");
}

#[test]
fn an_output_can_be_decoded_alone_from_the_index() {
    let component = compile("let k = 1 in [; A = (k, 2), B = #Some (3 + 4); l = 5]");
    let frame = Frame::of(component.as_bytes()).unwrap();
    let mut input = Reader(frame.body);
    let types = TypeTable::read(frame.format, &mut input).unwrap();
    let index = read_index(&mut input).unwrap();
    input.u32().unwrap();

    let [_, b, local, module] = index[..] else {
        panic!("{index:?}");
    };
    assert_eq!(module.position - local.position, 1);

    let mut entries = Reader(&input.0[b.offset as usize..local.offset as usize]);
    let mut reader = ExpressionReader::new(&types, 0);
    let mut last = None;
    for _ in b.position..local.position {
        last = Some(reader.read(&mut entries).unwrap().0);
        read_typing(&mut entries, &types, &mut PlaceReader::default()).unwrap();
    }
    assert!(matches!(last, Some(Kind::Tag(tag, _)) if tag == "Some"));
    assert!(reader.root().is_ok() && entries.finish().is_ok());
}
