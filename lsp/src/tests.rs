//! Whole conversations, as bytes.

use serde_json::{Value, json};

use crate::framing::{self, Frame};

const INITIALIZE: &[u8] = br#"{"id": 0, "method": "initialize"}"#;
const SHUTDOWN: &[u8] = br#"{"id": "last", "method": "shutdown"}"#;
const EXIT: &[u8] = br#"{"method": "exit"}"#;
const FORMAT: &[u8] =
    br#"{"id": 1, "method": "textDocument/formatting", "params": {"textDocument": {"uri": "a"}}}"#;

fn framed(bodies: &[&[u8]]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for body in bodies {
        bytes.extend(format!("Content-Length: {}\r\n\r\n", body.len()).bytes());
        bytes.extend(*body);
    }
    bytes
}

/// `text` is what stands between the quotes of a JSON string.
fn open(text: &[u8]) -> Vec<u8> {
    let start =
        br#"{"method": "textDocument/didOpen", "params": {"textDocument": {"uri": "a", "text": ""#;
    [start, text, br#""}}}"#].concat()
}

/// All that the server says, which must end in good order.
fn replies(mut input: &[u8]) -> Vec<Value> {
    let mut output = Vec::new();
    crate::converse(&mut input, &mut output).unwrap();

    let mut unread = output.as_slice();
    let mut said = Vec::new();
    while let Some(Frame::Body(body)) = framing::read(&mut unread).unwrap() {
        said.push(serde_json::from_slice(&body).unwrap());
    }
    said
}

fn error_codes(said: &[Value]) -> Value {
    said.iter()
        .map(|reply| reply["error"]["code"].clone())
        .collect()
}

#[test]
fn a_request_out_of_turn_gets_an_error() {
    let late = open(b"1");
    let said = replies(&framed(&[
        FORMAT, INITIALIZE, INITIALIZE, SHUTDOWN, FORMAT, &late, SHUTDOWN, EXIT, FORMAT,
    ]));
    assert_eq!(
        error_codes(&said),
        json!([-32002, null, -32600, null, -32600, -32600])
    );
}

#[test]
fn to_exit_without_a_shutdown_is_a_failure() {
    let input = framed(&[INITIALIZE, EXIT, SHUTDOWN]);
    assert!(crate::converse(&mut input.as_slice(), &mut Vec::new()).is_err());
}

#[test]
fn text_that_is_no_unicode_keeps_its_positions_and_is_not_formatted() {
    for half in [&br"\ud83d"[..], br"\uDE00", b"\xff"] {
        let text = [br#"\""#, half, br#"\ud83d\ude00\"++x"#].concat();
        let said = replies(&framed(&[INITIALIZE, &open(&text), FORMAT, SHUTDOWN]));

        let start = &said[1]["params"]["diagnostics"][0]["range"]["start"];
        assert_eq!(start["character"], 7);
        assert_eq!(said[2], json!({"jsonrpc": "2.0", "id": 1, "result": null}));
    }
}

#[test]
fn formatting_keeps_the_line_ends() {
    for (text, formatted) in [
        (r"1+\r\n2", "1 +\r\n  2\r\n"),
        (r"1+\r2", "1 +\r  2\r"),
        (r"1+\n2 // \\ud800", "1 +\n  2 // \\ud800\n"),
    ] {
        let said = replies(&framed(&[
            INITIALIZE,
            &open(text.as_bytes()),
            FORMAT,
            SHUTDOWN,
        ]));
        assert_eq!(said[2]["result"][0]["newText"], formatted);
    }
}

#[test]
fn a_body_that_is_no_message_gets_an_error() {
    let deep = "[".repeat(100_000);
    let bodies: [&[u8]; 8] = [
        INITIALIZE,
        b"",
        deep.as_bytes(),
        b"[]",
        br#"{"id": 1, "method": 2}"#,
        br#"{"id": 99999999999, "method": "textDocument/hover"}"#,
        br#"{"id": null, "error": {}}"#,
        SHUTDOWN,
    ];
    let codes = error_codes(&replies(&framed(&bodies)));
    assert_eq!(
        codes,
        json!([null, -32700, -32700, -32600, -32600, -32602, null])
    );
}

#[test]
fn the_next_message_is_found_after_a_broken_header() {
    for noise in [
        b"Content-Length: many\r\n\r\n{}".to_vec(),
        b"Content-Length: 99999999999999\r\n\r\n{}".to_vec(),
        b"content-length:2\n\n{\"too\": \"long\"}".to_vec(),
        b"Content-Type: text\r\n\r\n\xff\x00".to_vec(),
        vec![b'x'; 10_230],
    ] {
        let said = replies(&[framed(&[INITIALIZE]), noise, framed(&[SHUTDOWN])].concat());
        assert_eq!(said.last().unwrap()["id"], "last");
    }
}

#[test]
fn no_changed_byte_of_a_body_ends_the_server() {
    let body = open(r#"\"é\ud83d\ude00\\\"\r\n"#.as_bytes());
    for at in 0..body.len() {
        for byte in *b"\\\"u{\0\xc3" {
            let mut changed = body.clone();
            changed[at] = byte;
            let said = replies(&framed(&[INITIALIZE, &changed, FORMAT, SHUTDOWN]));
            assert_eq!(said.last().unwrap()["id"], "last");
        }
    }
}
