//! The base protocol: each message is some header lines, an empty line, and as many bytes as `Content-Length` says.
//!
//! What is no header is passed over, so after a wrong length the next `Content-Length` finds the thread again.

use std::io::{self, BufRead, Read, Write};

use tenon_lang::limits;

/// The largest source file with every byte escaped, and room to spare.
pub const MOST_BYTES: u64 = 8 * limits::SIZE as u64;
/// Only this much of the end of a line is kept.
const LINE_END_BYTES: usize = 1_024;
const LENGTH_HEADER: &str = "content-length:";

pub enum Frame {
    Body(Vec<u8>),
    /// Its body has not been read.
    BadLength,
}

/// `None` at the end of the input.
pub fn read(input: &mut dyn BufRead) -> io::Result<Option<Frame>> {
    let mut length = None;
    while let Some(line) = read_line_end(input)? {
        if let Some((_, value)) = line.to_ascii_lowercase().rsplit_once(LENGTH_HEADER) {
            match value.trim().parse() {
                Ok(bytes) if bytes <= MOST_BYTES => length = Some(bytes),
                _ => return Ok(Some(Frame::BadLength)),
            }
        } else if let Some(length) = length
            && line.trim().is_empty()
        {
            let mut body = Vec::new();
            let read = input.take(length).read_to_end(&mut body)?;
            return Ok((read as u64 == length).then_some(Frame::Body(body)));
        }
    }
    Ok(None)
}

/// A header may follow any amount of a body whose length was wrong, with no line break between them.
fn read_line_end(input: &mut dyn BufRead) -> io::Result<Option<String>> {
    let mut line = Vec::new();
    while !line.ends_with(b"\n") {
        line.drain(..line.len().saturating_sub(LINE_END_BYTES));
        if input
            .take(LINE_END_BYTES as u64)
            .read_until(b'\n', &mut line)?
            == 0
        {
            return Ok(None);
        }
    }
    Ok(Some(String::from_utf8_lossy(&line).into_owned()))
}

pub fn write(output: &mut dyn Write, body: &str) -> io::Result<()> {
    write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    output.flush()
}
