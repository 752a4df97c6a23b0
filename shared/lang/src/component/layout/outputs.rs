//! The index of a body in format 2, by which one output of a module can be decoded without the others.
//!
//! It is there if the root is a module literal, or a block whose body is one. An expression follows its parts, and
//! refers to them by distance, so each part of that module is a run of entries that can be read by itself. The
//! index lists where each run starts: those of the outputs, of the locals and of the program, and last the module's
//! own entry, which has their names. Any other body has an empty list.

use super::wire::{Read, Reader, Writer};
use crate::component::contents::Body;
use crate::term::{Kind, NodeId};

/// A place in the table of expressions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Start {
    /// The bytes of the entries before it.
    pub offset: u32,
    /// How many those are.
    pub position: u32,
}

/// The module that the index is about.
pub(super) fn indexed_module(Body { term, root }: &Body) -> Option<NodeId> {
    let mut id = *root;
    if let Kind::Block(_, body) = term[id].kind {
        id = body;
    }
    matches!(term[id].kind, Kind::Module(_)).then_some(id)
}

/// The starts are only as true as the body's types are: validity holds both to the canonical encoding.
pub(super) fn read_index(input: &mut Reader) -> Read<Vec<Start>> {
    input.list(|input| {
        Ok(Start {
            offset: input.fixed()?,
            position: input.fixed()?,
        })
    })
}

pub(super) fn write_index(out: &mut Writer, starts: &[Start]) {
    out.length(starts.len());
    for Start { offset, position } in starts {
        out.fixed(*offset);
        out.fixed(*position);
    }
}
