//! [`Component`]: an encoding, and what can be asked of it.

use std::fmt;

use bytes::Bytes;

use super::contents::{Body, Header, contents};
use super::digest::Digest;
use super::encoding::{self, Frame};
use super::error::{Damage, InvalidComponent};
use super::validity;
use super::version::Format;
use crate::check::Checked;
use crate::diagnostic::{Diagnostic, StaticError};
use crate::imports::{Loader, NoFiles, check_program};
use crate::instances::Instances;
use crate::source::Source;
use crate::term::{Kind, Node, NodeId, Term, Typing};
use crate::text::abridged;
use crate::types::{ComponentType, Type};

/// A sender chooses a file's name, and messages and records repeat it.
const FILE_NAME_LIMIT: usize = 255;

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
        Component::compile_with(source, &mut NoFiles)
    }

    /// Takes bytes from [`Component::as_bytes`], and checks the body against the type that they claim.
    pub fn from_bytes(bytes: impl Into<Bytes>) -> Result<Component, InvalidComponent> {
        let component = Component::from_parts(bytes.into(), Bytes::new());
        component.verify()?;
        Ok(component)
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
    /// [`Component::compile`] for a file that may import libraries.
    pub fn compile_with(
        source: &Source,
        loader: &mut dyn Loader,
    ) -> Result<Component, StaticError> {
        Component::from_checked(source, check_program(source, loader)?)
    }

    /// Encodes the program that `source` was found to be.
    pub fn from_checked(source: &Source, checked: Checked) -> Result<Component, StaticError> {
        let (header, body) = contents(checked);
        Component::encode(&header, &body).map_err(|error| static_error(source.clone(), &error))
    }

    /// [`Component::from_file_with`] where no file can be imported.
    pub fn from_file(name: &str, bytes: Vec<u8>) -> Result<Component, StaticError> {
        Component::from_file_with(name, bytes, &mut NoFiles)
    }

    /// A file of source text, or one that holds an encoding.
    pub fn from_file_with(
        name: &str,
        bytes: Vec<u8>,
        loader: &mut dyn Loader,
    ) -> Result<Component, StaticError> {
        if !encoding::is_encoding(&bytes) {
            return Component::compile_with(&Source::from_bytes(name, &bytes)?, loader);
        }
        Component::from_bytes(bytes).map_err(|error| static_error(Source::new(name, ""), &error))
    }

    /// Takes the parts of a component on trust.
    pub fn from_parts(bytes: Bytes, places: Bytes) -> Component {
        Component { bytes, places }
    }

    /// Checks and encodes a term that was built rather than parsed.
    pub fn from_term(
        term: Term,
        root: NodeId,
        instances: Instances,
    ) -> Result<Component, InvalidComponent> {
        let mut body = Body { term, root };
        let ty = body.check()?;
        Component::encode(&body.header(ty, instances), &body)
    }

    /// Encodes a header and a body with the types that they record, which it takes on trust.
    pub fn encode(header: &Header, body: &Body) -> Result<Component, InvalidComponent> {
        let encoding = encoding::write(header, body)?;
        Ok(Component {
            bytes: encoding.bytes.into(),
            places: encoding.places.into(),
        })
    }

    pub fn bytes(&self) -> &Bytes {
        &self.bytes
    }

    pub fn places(&self) -> &Bytes {
        &self.places
    }

    /// The format of the encoding, or 0 if it does not start as one.
    pub fn format(&self) -> u16 {
        encoding::format_of(&self.bytes).unwrap_or(0)
    }

    /// The start of the encoding, up to the end of the header: all that a verdict needs.
    pub fn header_bytes(&self) -> Result<Bytes, InvalidComponent> {
        let body_length = Frame::of(&self.bytes)?.body.len();
        Ok(self.bytes.slice(..self.bytes.len() - body_length))
    }

    pub fn header(&self) -> Result<Header, InvalidComponent> {
        Header::decode(&self.bytes)
    }

    /// Decodes the body, without checking it.
    pub fn body(&self) -> Result<Body, InvalidComponent> {
        Frame::of(&self.bytes)?.read_body(&self.places)
    }

    /// Checks that the header, and the types recorded in the body, may be trusted.
    pub fn verify(&self) -> Result<(), InvalidComponent> {
        validity::verify(&self.bytes)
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

    /// The newest encoding of the program, without the forms that a checker added, and with `unit` in the place
    /// of each type that it derived.
    fn as_written(&self) -> Result<Vec<u8>, InvalidComponent> {
        let recorded = Frame::of(&self.bytes)?.read_body(&[])?;
        let mut term = Term::default();
        let mut copies: Vec<NodeId> = Vec::with_capacity(recorded.term.nodes.len());
        for (_, node) in recorded.term.nodes() {
            let kind = node.kind.map(
                |part| copies[part.index()],
                |ty| {
                    if node.inferred {
                        Type::UNIT
                    } else {
                        ty.clone()
                    }
                },
            );
            if node.inferred
                && let Kind::TypeApply(inner, _) | Kind::Ascribe(inner, _) = kind
            {
                copies.push(inner);
                continue;
            }
            copies.push(term.append(Node {
                kind,
                typing: Typing::Core(Type::UNIT),
                at: node.at,
                place: node.place.clone(),
                inferred: node.inferred,
            }));
        }

        let root = copies[recorded.root.index()];
        let body = Body { term, root };
        let header = body.header(ComponentType::Core(Type::UNIT), self.header()?.instances);
        let encoding = encoding::write_in(Format::NEWEST, &header, &body);
        Ok(encoding.map_err(|_| Damage::ImpossibleExpression)?.bytes)
    }

    /// What to call it in messages: the name of its file, or else the start of its digest.
    pub fn label(&self) -> String {
        self.file_name().unwrap_or_else(|| self.digest().short())
    }

    pub fn file_name(&self) -> Option<String> {
        let name = encoding::root_file(&self.places)?;
        Some(abridged(name, FILE_NAME_LIMIT))
    }
}

impl fmt::Debug for Component {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Component({:?})", self.digest())
    }
}

fn static_error(source: Source, error: &InvalidComponent) -> StaticError {
    StaticError::new(source, vec![Diagnostic::unplaced(error.to_string())])
}
