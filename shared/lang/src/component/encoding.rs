//! The frame that all formats share, and the choice among them.
//!
//! An encoding is [`MAGIC`], the format's number in two bytes and the header's length in four, both
//! little-endian, then the header, then the body.

use super::contents::{Body, Header};
use super::error::{Damage, InvalidComponent, NotInFormat};
use super::layout;
use super::version::Format;
use crate::limits;

pub(super) const MAGIC: [u8; 4] = *b"\0\0tn";

/// Whether a file is meant as an encoding, and not as source text.
pub fn is_encoding(file: &[u8]) -> bool {
    file.starts_with(&MAGIC)
}

/// The format that an encoding, or its header alone, says it is in. It need not be a readable one.
pub fn format_of(encoding: &[u8]) -> Option<u16> {
    let number = encoding.strip_prefix(&MAGIC)?.first_chunk()?;
    Some(u16::from_le_bytes(*number))
}

/// An encoding in a readable format, cut into its parts.
pub(super) struct Frame<'a> {
    pub format: Format,
    header: &'a [u8],
    pub body: &'a [u8],
}

impl Frame<'_> {
    pub fn of(encoding: &[u8]) -> Result<Frame<'_>, InvalidComponent> {
        let rest = encoding.strip_prefix(&MAGIC).ok_or(Damage::NoMagic)?;

        let (number, rest) = rest.split_first_chunk().ok_or(Damage::CutShort)?;
        let number = u16::from_le_bytes(*number);
        let format = Format::from_number(number).ok_or(InvalidComponent::UnknownFormat(number))?;

        let (length, rest) = rest.split_first_chunk().ok_or(Damage::CutShort)?;
        let length = u32::from_le_bytes(*length) as usize;
        let (header, body) = rest.split_at_checked(length).ok_or(Damage::CutShort)?;
        Ok(Frame {
            format,
            header,
            body,
        })
    }

    pub fn read_header(&self) -> Result<Header, InvalidComponent> {
        layout::read_header(self.format, self.header)
    }

    pub fn read_body(&self, places: &[u8]) -> Result<Body, InvalidComponent> {
        layout::read_body(self.format, self.body, places)
    }
}

impl Header {
    /// Decodes the header at the start of an encoding. The body need not follow.
    pub fn decode(encoding: &[u8]) -> Result<Header, InvalidComponent> {
        Frame::of(encoding)?.read_header()
    }
}

/// The name of the root's file. Source positions start with a version of their own.
pub(super) fn root_file(places: &[u8]) -> Option<&str> {
    layout::root_file(places)
}

pub(super) struct Encoding {
    pub bytes: Vec<u8>,
    pub places: Vec<u8>,
}

/// Writes in the oldest format that can hold the component. So a program that uses nothing new keeps its
/// digest from release to release, and nodes that have not been upgraded can run it.
pub(super) fn write(header: &Header, body: &Body) -> Result<Encoding, InvalidComponent> {
    let encoding = Format::ALL
        .into_iter()
        .find_map(|format| write_in(format, header, body).ok())
        .ok_or(Damage::ImpossibleExpression)?;

    if encoding.bytes.len() > limits::SIZE {
        return Err(InvalidComponent::TooLarge(encoding.bytes.len()));
    }
    Ok(encoding)
}

pub(super) fn write_in(
    format: Format,
    header: &Header,
    body: &Body,
) -> Result<Encoding, NotInFormat> {
    let header_bytes = layout::write_header(format, header)?;

    let mut bytes = Vec::with_capacity(64 + header_bytes.len() + 8 * body.term.nodes.len());
    bytes.extend(MAGIC);
    bytes.extend(format.number().to_le_bytes());
    bytes.extend((header_bytes.len() as u32).to_le_bytes());
    bytes.extend(header_bytes);

    let places = layout::write_body(format, body, &mut bytes)?;
    Ok(Encoding { bytes, places })
}
