//! Connections and calls that hold something of a registry, and do not use it.

use std::io::{Read, Write};
use std::net::TcpStream;

use tenon_proto::wire::v1::registry_client::RegistryClient;
use tenon_proto::wire::v1::{self, answer, call};
use tokio_stream::StreamExt;

use crate::access::with_certificates_and_tokens;
use crate::grpc::channel;
use crate::support::{Cluster, Folder, block_on};

const HTTP2_PREFACE: &[u8] = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";
const HALF_A_TLS_RECORD: &[u8] = b"\x16\x03\x01\x02\x00\x01";

fn saying(address: &str, bytes: &[u8]) -> TcpStream {
    let mut socket = TcpStream::connect(address).unwrap();
    socket.write_all(bytes).unwrap();
    socket
}

#[test]
fn sockets_that_make_no_call_keep_nobody_out() {
    let cluster = Cluster::start(Folder::new(), "--max-connections 1");
    let _held =
        [b"", &HTTP2_PREFACE[..9], HTTP2_PREFACE].map(|bytes| saying(&cluster.address, bytes));
    cluster.tenon("status").exits(0);
}

#[test]
fn stalled_handshakes_keep_nobody_out() {
    let flags = "--max-connections 1 --tls-cert cert.pem --tls-key key.pem --tokens tokens";
    let cluster = Cluster::start(with_certificates_and_tokens(), flags);
    let _held = [b"", HALF_A_TLS_RECORD].map(|bytes| saying(&cluster.address, bytes));
    cluster
        .tenon("status --tls-ca cert.pem --token-file client.token")
        .exits(0);
}

#[test]
fn a_caller_without_a_token_takes_no_seat() {
    let cluster = Cluster::start(
        with_certificates_and_tokens(),
        "--max-connections 1 --tokens tokens",
    );
    block_on(async {
        let mut stranger = RegistryClient::new(channel(&cluster).await);
        assert!(stranger.ping(v1::PingRequest {}).await.is_err());
        cluster.tenon("status --token-file client.token").exits(0);
    });
}

#[test]
fn the_dashboard_makes_room_for_a_browser() {
    let mut cluster = Cluster::start(Folder::new(), "--web 127.0.0.1:0");
    let address = cluster.registry.after("http://");
    let address = address.split(['/', ' ']).next().unwrap();
    let _held: Vec<_> = (0..260).map(|_| saying(address, b"GET / HT")).collect();

    let request = b"GET /metrics HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n";
    let mut page = String::new();
    saying(address, request).read_to_string(&mut page).unwrap();
    assert!(page.starts_with("HTTP/1.1 200"), "{page}");
}

/// The tightened limits of the first try must never reach a caller.
#[test]
fn a_costly_check_keeps_its_place_in_a_stream_and_succeeds() {
    let mut costly = "type t0 = int in ".to_owned();
    for n in 0..10 {
        costly += &format!("type t{} = {{a: t{n}, b: t{n}}} in ", n + 1);
    }
    costly += "fun (x: t10) -> x";

    let calls = [costly, "1".to_owned()].map(|text| {
        let source = v1::Source {
            name: "a.tn".into(),
            text,
            libraries: Vec::new(),
        };
        let form = Some(v1::component::Form::Source(source));
        let request = v1::SendRequest {
            queue: "q".into(),
            component: Some(v1::Component { form }),
            id: String::new(),
        };
        v1::Call {
            tag: 0,
            request: Some(call::Request::Send(request)),
        }
    });

    let cluster = Cluster::with(&[]);
    let answers: Vec<_> = block_on(async {
        let mut client = RegistryClient::new(channel(&cluster).await);
        let answers = client.exchange(tokio_stream::iter(calls)).await.unwrap();
        answers.into_inner().map(Result::unwrap).collect().await
    });
    let types: Vec<_> = answers
        .into_iter()
        .map(|answer| match answer.reply {
            Some(answer::Reply::Sent(reply)) => reply.sent.unwrap().component.unwrap().r#type,
            other => panic!("{other:?}"),
        })
        .collect();
    assert!(types[0].contains("a:") && types[1] == "int", "{types:?}");
}

#[test]
fn a_large_component_that_differs_is_a_new_version() {
    let large = |letter: &str| format!("{:?}", letter.repeat(300 << 10));
    let cluster = Cluster::with(&[("x.tn", &large("x")), ("y.tn", &large("y"))]);
    for (file, version) in [("x.tn", 1), ("x.tn", 1), ("y.tn", 2)] {
        let published = cluster.tenon(&format!("publish entry {file} --if-changed --json"));
        assert_eq!(published.exits(0).json()["version"], version);
    }
}
