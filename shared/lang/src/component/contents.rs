//! What a component holds, whatever its format: a header and a body.

use std::fmt;
use std::sync::Arc;

use super::error::InvalidComponent;
use crate::check::{Checked, check};
use crate::diagnostic::{Diagnostic, StaticError};
use crate::imports::{NoFiles, check_program};
use crate::instances::Instances;
use crate::rows::Rows;
use crate::source::Source;
use crate::term::{NodeId, Term};
use crate::types::ComponentType;

/// All that a receiver looks at before it accepts.
#[derive(Clone, Debug)]
pub struct Header {
    pub ty: ComponentType,
    /// The rows of its own `rcv`s, if their extras will be among its outputs.
    pub rows: Option<Arc<Rows>>,
    pub instances: Instances,
}

/// A decoded body. It is a tree within the limits on depth, but only as well typed as its sender is honest.
#[derive(Debug)]
pub struct Body {
    pub term: Term,
    pub root: NodeId,
}

impl Header {
    /// The constraints on its rows, in words.
    pub fn constraints(&self) -> Vec<String> {
        match &self.rows {
            Some(rows) => rows.describe(),
            None => Vec::new(),
        }
    }
}

/// The type, with its rows.
impl fmt::Display for Header {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.ty, &self.rows) {
            (ComponentType::Module(module), Some(rows)) => module.with_rows(&rows.names()).fmt(f),
            (ty, _) => ty.fmt(f),
        }
    }
}

impl Body {
    /// Checks the term, which replaces whatever types it recorded, and gives its type.
    pub(super) fn check(&mut self) -> Result<ComponentType, InvalidComponent> {
        check(&mut self.term, self.root).map_err(|errors| {
            let first = errors.first().map(Diagnostic::summary);
            InvalidComponent::IllTyped(first.unwrap_or_default())
        })
    }

    /// The header that goes with this body, if it has the type `ty`.
    pub(super) fn header(&self, ty: ComponentType, instances: Instances) -> Header {
        Header {
            ty,
            rows: self.term[self.root].typing.rows().cloned(),
            instances,
        }
    }
}

/// Parses and checks a program that imports nothing, and gives its typed term and its header.
pub fn check_source(source: &Source) -> Result<(Term, NodeId, Header), StaticError> {
    let (header, Body { term, root }) = contents(check_program(source, &mut NoFiles)?);
    Ok((term, root, header))
}

/// What the component of a checked program holds.
pub fn contents(checked: Checked) -> (Header, Body) {
    let body = Body {
        term: checked.term,
        root: checked.root,
    };
    (body.header(checked.ty, checked.instances), body)
}
