//! Reading a body: a table of types, then a table of expressions, each followed by its recorded type.

use std::sync::Arc;

use super::expression_reader::ExpressionReader;
use super::interface::read_rows;
use super::outputs::read_index;
use super::places::PlaceReader;
use super::tags::SortTag;
use super::type_table::TypeTable;
use super::wire::{Read, Reader};
use crate::component::contents::Body;
use crate::component::error::{Damage, InvalidComponent};
use crate::component::version::Format;
use crate::limits;
use crate::source::Span;
use crate::term::{Node, Term, Typing};

/// The bytes of the shortest entry, which is that of `()`.
const SHORTEST_ENTRY: usize = 3;

pub fn read_body(format: Format, bytes: &[u8], places: &[u8]) -> Result<Body, InvalidComponent> {
    let mut input = Reader(bytes);
    let types = TypeTable::read(format, &mut input)?;
    if format >= Format::Two {
        // All of the body is read here, so the index is not needed.
        read_index(&mut input)?;
    }

    let count = input.u32()? as usize;
    if count > limits::TERM_NODES {
        return Err(Damage::TooManyExpressions.into());
    }
    let capacity = count.min(input.0.len() / SHORTEST_ENTRY);

    let mut places = PlaceReader::new(places);
    let mut expressions = ExpressionReader::new(&types, capacity);
    let mut nodes = Vec::with_capacity(capacity);
    for _ in 0..count {
        let (kind, inferred) = expressions.read(&mut input)?;
        let place = places.next();
        let typing = read_typing(&mut input, &types, &mut places)?;
        nodes.push(Node {
            kind,
            typing,
            at: Span::default(),
            place,
            inferred,
        });
    }

    let root = expressions.root()?;
    input.finish().map_err(|_| Damage::NotOneExpression)?;

    let term = Term { nodes };
    term.within_limits()
        .map_err(|excess| InvalidComponent::Malformed(excess.summary()))?;
    Ok(Body { term, root })
}

#[inline]
pub(super) fn read_typing(
    input: &mut Reader,
    types: &TypeTable,
    places: &mut PlaceReader,
) -> Read<Typing> {
    match input.tag()? {
        SortTag::Core => Ok(Typing::Core(types.resolve(input)?)),
        SortTag::Module => {
            let configuration = input.flag()?;
            let first_row = input.u32()?;

            let mut rows = read_rows(input, types)?;
            if let Some(rows) = &mut rows {
                for constraint in &mut rows.constraints {
                    constraint.origin = places.next();
                }
            }

            Ok(Typing::Module {
                configuration,
                first_row,
                rows: rows.map(Arc::new),
            })
        }
    }
}
