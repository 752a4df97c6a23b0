//! The life of a server: `initialize`, its work, and `shutdown`. A request out of turn gets an error.

use serde_json::{Value, json};

use crate::message::{ErrorCode, Message, Notification, RequestError, notification, response};
use crate::server::Server;

#[derive(Default)]
pub enum Session {
    #[default]
    New,
    Serving(Server),
    ShutDown,
}

impl Session {
    pub fn has_shut_down(&self) -> bool {
        matches!(self, Session::ShutDown)
    }

    /// Gives what there is to say to `message`.
    pub fn handle(&mut self, message: Message) -> Vec<Value> {
        match message {
            Message::Request { id, method, params } => {
                vec![response(id, self.answer(&method, params))]
            }
            Message::Notification(change) => self.follow(change),
            Message::Response => Vec::new(),
            Message::Invalid { id, error } => vec![response(id, Err(error))],
        }
    }

    fn answer(&mut self, method: &str, params: Value) -> Result<Value, RequestError> {
        let out_of_turn = |why| Err(RequestError::new(ErrorCode::InvalidRequest, why));
        match (&*self, method) {
            (Session::New, "initialize") => {
                *self = Session::Serving(Server::default());
                Ok(json!({"capabilities": Server::capabilities()}))
            }
            (Session::New, _) => {
                let why = "the first request must be `initialize`";
                Err(RequestError::new(ErrorCode::ServerNotInitialized, why))
            }
            (Session::Serving(_), "initialize") => out_of_turn("the server is initialized already"),
            (Session::Serving(_), "shutdown") => {
                *self = Session::ShutDown;
                Ok(Value::Null)
            }
            (Session::Serving(server), _) => server.answer(method, params),
            (Session::ShutDown, _) => out_of_turn("the server has shut down, and waits for `exit`"),
        }
    }

    fn follow(&mut self, change: Notification) -> Vec<Value> {
        let Session::Serving(server) = self else {
            return Vec::new();
        };
        match server.update(change) {
            Ok(published) => published
                .into_iter()
                .map(|params| notification("textDocument/publishDiagnostics", params))
                .collect(),
            // The protocol has no way to answer a notification.
            Err(error) => {
                tracing::warn!("a notification cannot be read: {error}");
                Vec::new()
            }
        }
    }
}
