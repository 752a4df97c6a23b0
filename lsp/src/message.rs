//! The messages of JSON-RPC.

use std::borrow::Cow;

use serde_json::{Value, json};

pub enum Message {
    Request {
        id: Value,
        method: String,
        params: Value,
    },
    Notification(Notification),
    /// The server asks nothing, so it has no use for one.
    Response,
    /// It is answered with the error. `id` is null if it has none.
    Invalid {
        id: Value,
        error: RequestError,
    },
}

pub struct Notification {
    pub method: String,
    pub params: Value,
    /// Whether it had text that is no Unicode, which now reads U+FFFD.
    pub was_repaired: bool,
}

#[derive(Clone, Copy)]
pub enum ErrorCode {
    Parse = -32700,
    InvalidRequest = -32600,
    MethodNotFound = -32601,
    InvalidParams = -32602,
    ServerNotInitialized = -32002,
}

pub struct RequestError {
    code: ErrorCode,
    message: String,
}

impl RequestError {
    pub fn new(code: ErrorCode, message: impl ToString) -> RequestError {
        let message = message.to_string();
        RequestError { code, message }
    }
}

impl Message {
    pub fn read(bytes: &[u8]) -> Message {
        let text = String::from_utf8_lossy(bytes);
        let paired = without_lone_surrogates(&text);
        let was_repaired = matches!(text, Cow::Owned(_)) || matches!(paired, Cow::Owned(_));

        let mut object = match serde_json::from_str(&paired) {
            Ok(Value::Object(object)) => object,
            Ok(_) => {
                let error = RequestError::new(ErrorCode::InvalidRequest, "a message is an object");
                return Message::unreadable(error);
            }
            Err(error) => return Message::unreadable(RequestError::new(ErrorCode::Parse, error)),
        };

        let params = object.remove("params").unwrap_or_default();
        match (object.remove("id"), object.remove("method")) {
            (Some(id), Some(Value::String(method))) => Message::Request { id, method, params },
            (None, Some(Value::String(method))) => Message::Notification(Notification {
                method,
                params,
                was_repaired,
            }),
            (_, None) if object.contains_key("result") || object.contains_key("error") => {
                Message::Response
            }
            (id, _) => Message::Invalid {
                id: id.unwrap_or_default(),
                error: RequestError::new(ErrorCode::InvalidRequest, "it names no method"),
            },
        }
    }

    pub fn unreadable(error: RequestError) -> Message {
        let id = Value::Null;
        Message::Invalid { id, error }
    }

    pub fn is_exit(&self) -> bool {
        matches!(self, Message::Notification(notification) if notification.method == "exit")
    }
}

pub fn response(id: Value, result: Result<Value, RequestError>) -> Value {
    match result {
        Ok(result) => json!({"jsonrpc": "2.0", "id": id, "result": result}),
        Err(RequestError { code, message }) => {
            json!({"jsonrpc": "2.0", "id": id, "error": {"code": code as i32, "message": message}})
        }
    }
}

pub fn notification(method: &str, params: Value) -> Value {
    json!({"jsonrpc": "2.0", "method": method, "params": params})
}

/// An editor's buffer is UTF-16, and may hold half a pair, which JSON can write and a Rust string cannot hold.
/// U+FFFD takes its place. That is one unit too, so every position stays right.
fn without_lone_surrogates(json: &str) -> Cow<'_, str> {
    const ESCAPE_LENGTH: usize = r"\u0000".len();

    let unit_at = |at: usize| {
        let digits = json.get(at..at + ESCAPE_LENGTH)?.strip_prefix(r"\u")?;
        u16::from_str_radix(digits, 16).ok()
    };

    let mut repaired = Cow::Borrowed(json);
    let mut at = 0;
    while let Some(byte) = json.as_bytes().get(at) {
        if *byte != b'\\' {
            at += 1;
            continue;
        }
        at += match (unit_at(at), unit_at(at + ESCAPE_LENGTH)) {
            (Some(0xd800..=0xdbff), Some(0xdc00..=0xdfff)) => 2 * ESCAPE_LENGTH,
            (Some(0xd800..=0xdfff), _) => {
                repaired
                    .to_mut()
                    .replace_range(at..at + ESCAPE_LENGTH, r"\ufffd");
                ESCAPE_LENGTH
            }
            // What is escaped may be a backslash, which then starts no escape.
            _ => 2,
        };
    }
    repaired
}
