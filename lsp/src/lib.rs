//! The language server: diagnostics, hover, go to definition and formatting, on standard input and output.
//!
//! These items serve the other crates of Tenon, and may change in any release.

mod document;
mod protocol;
mod server;

use anyhow::bail;
use lsp_server::{Connection, Message};

use crate::server::Server;

/// Serves one editor, until it asks for a shutdown.
pub fn serve() -> anyhow::Result<()> {
    let (connection, threads) = Connection::stdio();
    connection.initialize(Server::capabilities())?;

    let mut server = Server::default();
    loop {
        let Ok(message) = connection.receiver.recv() else {
            bail!("the editor has gone without asking for a shutdown");
        };
        match message {
            Message::Request(request) => {
                if connection.handle_shutdown(&request)? {
                    break;
                }
                connection.sender.send(server.answer(request).into())?;
            }
            Message::Notification(notification) => match server.update(notification) {
                Ok(Some(diagnostics)) => connection.sender.send(diagnostics.into())?,
                Ok(None) => {}
                // The protocol has no way to answer a notification.
                Err(error) => tracing::warn!("a notification cannot be read: {error}"),
            },
            // The server asks nothing.
            Message::Response(_) => {}
        }
    }

    // The thread that writes ends only once its channel is closed.
    drop(connection);
    Ok(threads.join()?)
}
