//! A hello and a welcome, between this release and the first.

#![allow(clippy::unwrap_used, clippy::panic)]

use prost::Message;
use tenon_proto::capabilities::{Capabilities, Features};
use tenon_proto::stream::{FromNode, Hello, ToNode};
use tenon_proto::wire::v1;

/// `FromNode { hello: { protocol: 1, name: "n", session: 7 } }`, with only the fields of the first release.
const FIRST_HELLO: &[u8] = b"\x0a\x07\x08\x01\x12\x01n\x18\x07";
/// `ToNode { welcome: { resumed: true, jobs: 2 } }`, likewise.
const FIRST_WELCOME: &[u8] = b"\x0a\x04\x08\x01\x10\x02";

fn read_hello(bytes: &[u8]) -> Hello {
    match v1::FromNode::decode(bytes).unwrap().try_into().unwrap() {
        FromNode::Hello(hello) => hello,
        other => panic!("{other:?} is no hello"),
    }
}

fn read_welcome(bytes: &[u8]) -> Features {
    match v1::ToNode::decode(bytes).unwrap().try_into().unwrap() {
        ToNode::Welcome { features, .. } => features,
        other => panic!("{other:?} is no welcome"),
    }
}

fn features(names: &[&str]) -> Features {
    names.iter().map(|&name| name.to_owned()).collect()
}

#[test]
fn a_peer_that_states_nothing_has_format_1_and_no_features() {
    let capabilities = read_hello(FIRST_HELLO).capabilities;
    assert_eq!(capabilities, Capabilities::first_release());
    assert!(capabilities.reads_format(1) && !capabilities.reads_format(2));

    assert_eq!(read_welcome(FIRST_WELCOME), features(&[]));
}

#[test]
fn what_a_peer_states_reaches_the_other() {
    let capabilities = Capabilities {
        newest_format: 3,
        features: features(&["b", "a"]),
    };
    let hello = FromNode::Hello(Hello {
        capabilities: capabilities.clone(),
        ..read_hello(FIRST_HELLO)
    });
    let bytes = v1::FromNode::from(hello).encode_to_vec();
    assert_eq!(read_hello(&bytes).capabilities, capabilities);

    let welcome = ToNode::Welcome {
        resumed: false,
        jobs: 0,
        features: features(&["a"]),
        probation: Default::default(),
    };
    let stated = read_welcome(&v1::ToNode::from(welcome).encode_to_vec());
    assert!(stated.has("a") && !stated.has("b"));
}

#[test]
fn a_peers_features_are_bounded_in_number_and_length() {
    let many: Features = (0..10_000).map(|number| number.to_string()).collect();
    assert_eq!(many.names().count(), 256);

    assert_eq!(features(&[&"x".repeat(65), "a"]), features(&["a"]));
}
