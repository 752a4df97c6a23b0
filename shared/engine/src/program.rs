//! A decoded component, as an engine starts or splices it. Jobs share it.

use std::any::Any;
use std::sync::{Arc, OnceLock};

use tenon_lang::component::{Body, Header};
use tenon_lang::rows::Rows;
use tenon_lang::term::{Node, NodeId, Term};
use tenon_lang::{Component, InvalidComponent};

use crate::outline::Outline;

// What is allowed for [`Program::derived`], once all of the program has been compiled. It is counted from the
// start, for a job's memory must not depend on what other jobs have run.
const DERIVED_BYTES_PER_NODE: usize = 16;
const DERIVED_BYTES_PER_TEXT: usize = 256;
const DERIVED_BYTES_PER_SIZE: usize = 24;
const DERIVED_BYTES_PER_WIDTH: usize = 64;

/// Tells the expressions of one program apart, for those who do not look at its term.
pub(crate) type ExpressionId = NodeId;

pub struct Program {
    header: Header,
    pub(crate) term: Term,
    pub(crate) root: NodeId,
    pub(crate) outline: Outline,
    /// The length of its encoding.
    pub(crate) encoded: usize,
    size: usize,
    /// A place for what an engine derives from the term, so that the jobs which share a program share
    /// that work too. Only the engine knows its type.
    pub(crate) derived: OnceLock<Arc<dyn Any + Send + Sync>>,
}

impl Program {
    /// Decodes a component's body. It is not checked again: that is the point of the calculus.
    pub fn decode(component: &Component) -> Result<Program, InvalidComponent> {
        let header = component.header()?;
        let body = component.body()?;
        Ok(Program::new(header, body, component.bytes().len()))
    }

    /// `encoded` is the length of its encoding, if it has one.
    pub(crate) fn new(header: Header, Body { term, root }: Body, encoded: usize) -> Program {
        let node_bytes = term.nodes().len() * (size_of::<Node>() + DERIVED_BYTES_PER_NODE);

        let outline = Outline::new(&term, root);
        let code_bytes = outline.texts * DERIVED_BYTES_PER_TEXT
            + outline.total_size * DERIVED_BYTES_PER_SIZE
            + outline.total_width * DERIVED_BYTES_PER_WIDTH;
        let size = encoded + node_bytes + outline.bytes() + code_bytes;

        Program {
            header,
            term,
            root,
            encoded,
            outline,
            size,
            derived: OnceLock::new(),
        }
    }

    pub fn header(&self) -> &Header {
        &self.header
    }

    /// About how many bytes of memory it takes, with its compiled code.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The header's rows, with the lines that their constraints come from.
    pub(crate) fn rows(&self) -> Option<&Arc<Rows>> {
        self.term[self.root].typing.rows()
    }
}
