//! The language server: diagnostics, completion, hover, go to definition and formatting, on standard input and output.
//!
//! `framing` cuts the input into messages, `message` reads each, `session` knows what may be asked when, and
//! `server` answers from the documents and libraries of the `workspace`. No input but `exit` or its end stops the
//! server: an editor that loses it loses all help.
//!
//! These items serve the other crates of Tenon, and may change in any release.

mod diagnostics;
mod disk;
mod document;
mod framing;
mod message;
mod protocol;
mod server;
mod session;
mod uri;
mod workspace;

use std::io::{self, BufRead, Write};

use anyhow::bail;

use crate::framing::Frame;
use crate::message::{ErrorCode, Message, RequestError};
use crate::session::Session;

/// Serves one editor, until it says `exit`.
pub fn serve() -> anyhow::Result<()> {
    converse(&mut io::stdin().lock(), &mut io::stdout().lock())
}

fn converse(input: &mut dyn BufRead, output: &mut dyn Write) -> anyhow::Result<()> {
    let mut session = Session::default();
    while let Some(frame) = framing::read(input)? {
        let message = match frame {
            Frame::Body(bytes) => Message::read(&bytes),
            Frame::BadLength => {
                let text = format!(
                    "Content-Length must be a number up to {}",
                    framing::MOST_BYTES
                );
                Message::unreadable(RequestError::new(ErrorCode::Parse, text))
            }
        };
        if message.is_exit() {
            break;
        }
        for reply in session.handle(message) {
            framing::write(output, &reply.to_string())?;
        }
    }

    if !session.has_shut_down() {
        bail!("the editor has gone without asking for a shutdown");
    }
    Ok(())
}

#[cfg(test)]
mod tests;
