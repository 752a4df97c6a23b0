//! Components: closed, typed terms in the form in which they are stored and sent.

mod body;
mod common_forms;
mod header;
mod places;
mod type_table;

use std::fmt;

use bytes::Bytes;
use serde::{Deserialize, Serialize};

pub use body::Body;
pub use header::Header;

use crate::check::check;
use crate::diagnostic::{Diagnostic, StaticError};
use crate::instances::Instances;
use crate::limits;
use crate::session::Session;
use crate::source::Source;
use crate::syntax::parse;
use crate::term::{NodeId, Term};
use crate::text::brief;

/// An encoding starts with this, then its format version and its header's length, both little-endian.
const MAGIC: [u8; 4] = *b"\0\0tn";
const PREFIX_LENGTH: usize = MAGIC.len() + size_of::<u16>() + size_of::<u32>();
/// The version of the format that is written.
pub const FORMAT: u16 = 1;
/// The formats that this release reads, oldest first.
pub const READABLE_FORMATS: &[u16] = &[1];

/// The format that an encoding, or its header alone, says it is in. It need not be a readable one.
pub fn format_of(encoding: &[u8]) -> Option<u16> {
    let version = encoding.strip_prefix(&MAGIC)?.first_chunk()?;
    Some(u16::from_le_bytes(*version))
}

/// The BLAKE3 hash of a component's encoding, which names it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Digest(pub [u8; 32]);

impl Digest {
    /// The digest of `bytes`.
    pub fn of(bytes: &[u8]) -> Digest {
        Digest(blake3::hash(bytes).into())
    }

    /// The first eight hexadecimal digits.
    pub fn short(&self) -> String {
        self.to_string().split_at(8).0.to_owned()
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        blake3::Hash::from(self.0).fmt(f)
    }
}

impl fmt::Debug for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.short())
    }
}

impl std::str::FromStr for Digest {
    type Err = String;

    fn from_str(hex: &str) -> Result<Self, String> {
        blake3::Hash::from_hex(hex)
            .map(|hash| Digest(hash.into()))
            .map_err(|_| "a digest is 64 hexadecimal digits".to_owned())
    }
}

/// Why some bytes are not a component.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum InvalidComponent {
    /// They are over the size limit.
    #[error("{}", limits::too_large("the component", *.0))]
    TooLarge(usize),
    /// They are in a format that this release does not know.
    #[error("the component is in format {0}, and this release of Tenon reads format {FORMAT}")]
    UnknownFormat(u16),
    /// They cannot be decoded.
    #[error("this is not an encoded component: {0}")]
    Malformed(String),
    /// The body has no type at all.
    #[error("the component's body is not well typed: {0}")]
    IllTyped(String),
    /// The body has another type than the header says.
    #[error("the component claims the type {claimed}, but its body has the type {actual}")]
    FalseClaim {
        /// The header's type.
        claimed: String,
        /// The body's.
        actual: String,
    },
}

impl From<String> for InvalidComponent {
    fn from(cause: String) -> Self {
        InvalidComponent::Malformed(cause)
    }
}

/// A checked program or value, encoded, together with the source positions that travel beside it.
///
/// The same term has the same bytes, whatever its comments, its layout or the process that encoded it.
#[derive(Clone, PartialEq, Eq)]
pub struct Component {
    bytes: Bytes,
    places: Bytes,
}

impl Component {
    /// Parses and checks a file.
    pub fn compile(source: &Source) -> Result<Component, StaticError> {
        let (term, root, header) = check_source(source)?;
        Self::encode(&term, root, &header).map_err(|error| {
            StaticError::new(
                source.clone(),
                vec![Diagnostic::unplaced(error.to_string())],
            )
        })
    }

    /// Takes bytes from [`Component::as_bytes`], and checks the body against the type that they claim.
    pub fn from_bytes(bytes: impl Into<Bytes>) -> Result<Component, InvalidComponent> {
        let component = Component {
            bytes: bytes.into(),
            places: Bytes::new(),
        };
        component.verify().map(|()| component)
    }

    /// The encoding.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The name of the encoding. Source positions are no part of it.
    pub fn digest(&self) -> Digest {
        Digest::of(&self.bytes)
    }
}

/// For the other crates of Tenon.
#[doc(hidden)]
impl Component {
    /// A file of source text, or one that holds an encoding.
    pub fn from_file(name: &str, bytes: Vec<u8>) -> Result<Component, StaticError> {
        if !bytes.starts_with(&MAGIC) {
            return Component::compile(&Source::from_bytes(name, &bytes)?);
        }
        Component::from_bytes(bytes).map_err(|error| {
            StaticError::new(
                Source::new(name, ""),
                vec![Diagnostic::unplaced(error.to_string())],
            )
        })
    }

    /// Takes the parts of a component on trust.
    pub fn from_parts(bytes: Bytes, places: Bytes) -> Component {
        Component { bytes, places }
    }

    /// The format of the encoding, or 0 if it does not start as one.
    pub fn format(&self) -> u16 {
        format_of(&self.bytes).unwrap_or(0)
    }

    /// Whether both have the same term and instances, whichever checker and format encoded them.
    pub fn is_same_program(&self, other: &Component) -> bool {
        if self.bytes == other.bytes {
            return true;
        }
        match (self.as_written(), other.as_written()) {
            (Ok(ours), Ok(theirs)) => ours == theirs,
            _ => false,
        }
    }

    fn as_written(&self) -> Result<(Vec<u8>, Instances), InvalidComponent> {
        let Body { mut term, root } = self.body()?;
        for node in &mut term.nodes {
            node.typing = crate::term::Typing::Unchecked;
        }
        let mut bytes = Vec::new();
        body::write(&term, root, &mut bytes);
        Ok((bytes, self.header()?.instances))
    }

    pub fn bytes(&self) -> &Bytes {
        &self.bytes
    }

    pub fn places(&self) -> &Bytes {
        &self.places
    }

    /// Checks and encodes a term that was built rather than parsed.
    pub fn from_term(
        mut term: Term,
        root: NodeId,
        instances: Instances,
    ) -> Result<Component, InvalidComponent> {
        let header = check_term(&mut term, root, instances)?;
        Self::encode(&term, root, &header)
    }

    fn encode(term: &Term, root: NodeId, header: &Header) -> Result<Component, InvalidComponent> {
        let mut bytes = Vec::with_capacity(64 + 8 * term.nodes.len());
        bytes.extend(MAGIC.into_iter().chain(FORMAT.to_le_bytes()).chain([0; 4]));
        header.write(&mut bytes);
        let header_length = (bytes.len() - PREFIX_LENGTH) as u32;
        bytes[PREFIX_LENGTH - 4..PREFIX_LENGTH].copy_from_slice(&header_length.to_le_bytes());
        let places = body::write(term, root, &mut bytes);
        match bytes.len() {
            0..=limits::SIZE => Ok(Component {
                bytes: bytes.into(),
                places: places.into(),
            }),
            size => Err(InvalidComponent::TooLarge(size)),
        }
    }

    /// The start of the encoding, up to the end of the header: all that a verdict needs.
    pub fn header_bytes(&self) -> Result<Bytes, InvalidComponent> {
        Ok(self
            .bytes
            .slice(..self.bytes.len() - split(&self.bytes)?.1.len()))
    }

    pub fn header(&self) -> Result<Header, InvalidComponent> {
        Header::decode(&self.bytes)
    }

    /// Decodes the body, without checking it.
    pub fn body(&self) -> Result<Body, InvalidComponent> {
        Ok(body::read(split(&self.bytes)?.1, &self.places)?)
    }

    /// Checks the body afresh. Its encoding must come out the same, which holds the header, the types
    /// recorded in the body and the canonical form to account at once.
    pub fn verify(&self) -> Result<(), InvalidComponent> {
        if self.bytes.len() > limits::SIZE {
            return Err(InvalidComponent::TooLarge(self.bytes.len()));
        }
        let (claimed, Body { mut term, root }) =
            (self.header()?, body::read(split(&self.bytes)?.1, &[])?);
        if !claimed.instances.is_possible() {
            return Err("no `instances` header gives its counts".to_owned().into());
        }
        let actual = check_term(&mut term, root, claimed.instances.clone())?;
        if actual.ty != claimed.ty {
            return Err(InvalidComponent::FalseClaim {
                claimed: brief(&claimed.ty),
                actual: brief(&actual.ty),
            });
        }
        if Self::encode(&term, root, &actual)?.bytes != self.bytes {
            return Err(
                "it is not the canonical encoding of its term and that term's types"
                    .to_owned()
                    .into(),
            );
        }
        Ok(())
    }

    /// What to call it in messages: the name of its file, or else the start of its digest.
    pub fn label(&self) -> String {
        self.file_name().unwrap_or_else(|| self.digest().short())
    }

    pub fn file_name(&self) -> Option<String> {
        places::first_file(&self.places)
    }
}

impl fmt::Debug for Component {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Component({:?})", self.digest())
    }
}

/// The header's bytes, and whatever follows them.
fn split(bytes: &[u8]) -> Result<(&[u8], &[u8]), InvalidComponent> {
    let cut_short = || InvalidComponent::Malformed("it is cut short".to_owned());
    let rest = bytes
        .strip_prefix(&MAGIC)
        .ok_or_else(|| "it does not start as one".to_owned())?;
    let (version, rest) = rest.split_first_chunk().ok_or_else(cut_short)?;
    if u16::from_le_bytes(*version) != FORMAT {
        return Err(InvalidComponent::UnknownFormat(u16::from_le_bytes(
            *version,
        )));
    }
    let (length, rest) = rest.split_first_chunk().ok_or_else(cut_short)?;
    rest.split_at_checked(u32::from_le_bytes(*length) as usize)
        .ok_or_else(cut_short)
}

fn check_term(
    term: &mut Term,
    root: NodeId,
    instances: Instances,
) -> Result<Header, InvalidComponent> {
    let first_error =
        |errors: Vec<Diagnostic>| errors.first().map(Diagnostic::summary).unwrap_or_default();
    let ty = check(term, root).map_err(|errors| InvalidComponent::IllTyped(first_error(errors)))?;
    Ok(Header {
        ty,
        rows: term[root].typing.rows().cloned(),
        instances,
    })
}

/// Parses and checks a file, and gives its typed term and its header.
pub fn check_source(source: &Source) -> Result<(Term, NodeId, Header), StaticError> {
    Session::default()
        .check_parsed(source, parse(source))
        .map(|(entry, _)| (entry.term, entry.root, entry.header))
}
