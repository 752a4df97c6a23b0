//! A component's body: a table of types, then a table of expressions with the root last.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::common_forms;
use super::places::{PlaceReader, PlaceWriter};
use super::type_table::{TypeTable, TypeWriter};
use crate::binary;
use crate::limits::{self, deep};
use crate::rows::Rows;
use crate::source::Span;
use crate::term::{Kind, Node, NodeId, Term, Typing, too_many_nodes};
use crate::types::{ComponentType, Type};

/// A decoded body. It is a tree within the limits on depth, but only as well typed as its sender is honest.
#[derive(Debug)]
pub struct Body {
    pub term: Term,
    pub root: NodeId,
}

/// An expression refers to its first part by the distance from itself, and to each further part by the
/// distance from the one before, which keeps the numbers of a long list short.
type EncodedKind = Kind<i32, u32>;

#[derive(Serialize, Deserialize)]
enum EncodedTyping {
    Core(u32),
    Module {
        configuration: bool,
        first_row: u32,
        rows: Option<Box<Rows<u32>>>,
    },
}

struct Writer<'a> {
    term: &'a Term,
    types: TypeWriter,
    places: PlaceWriter,
    nodes: Vec<u8>,
    count: i32,
    /// The numbers of the parts of the expressions that are being written.
    children: Vec<i32>,
}

/// Appends the body to `bytes`, and gives the encoding of its source positions.
pub(super) fn write(term: &Term, root: NodeId, bytes: &mut Vec<u8>) -> Vec<u8> {
    let places = PlaceWriter::new(&term[root].place);
    let mut writer = Writer {
        term,
        types: TypeWriter::default(),
        places,
        nodes: Vec::with_capacity(6 * term.nodes.len()),
        count: 0,
        children: Vec::new(),
    };
    writer.node(root);
    writer.types.finish(bytes);
    binary::write(bytes, &writer.count.unsigned_abs());
    bytes.extend(writer.nodes);
    writer.places.finish()
}

impl Writer<'_> {
    fn node(&mut self, id: NodeId) -> i32 {
        let Node {
            kind,
            typing,
            place,
            ..
        } = &self.term[id];
        let first_child = self.children.len();
        kind.for_each_child(|child| {
            let is_leaf = matches!(self.term[*child].kind, Kind::Int(_) | Kind::Variable(_));
            let number = if is_leaf {
                self.node(*child)
            } else {
                deep(|| self.node(*child))
            };
            self.children.push(number);
        });
        let (mut children, mut previous) = (self.children.drain(first_child..), self.count);
        let distance = |_: &NodeId| {
            children
                .next()
                .map_or(0, |child| child - std::mem::replace(&mut previous, child))
        };
        let kind: EncodedKind = kind.map(distance, |ty| self.types.number(ty));
        drop(children);
        self.places.push(place);
        let typing = match typing {
            Typing::Module {
                configuration,
                first_row,
                rows,
            } => {
                rows.iter()
                    .flat_map(|rows| &rows.constraints)
                    .for_each(|it| self.places.push(&it.origin));
                let rows = rows
                    .as_ref()
                    .map(|rows| Box::new(rows.map(|ty| self.types.number(ty))));
                EncodedTyping::Module {
                    configuration: *configuration,
                    first_row: *first_row,
                    rows,
                }
            }
            _ => EncodedTyping::Core(self.types.number(typing.core().unwrap_or(&Type::UNKNOWN))),
        };
        if !matches!(typing, EncodedTyping::Core(ty) if common_forms::write(&mut self.nodes, &kind, ty))
        {
            binary::write(&mut self.nodes, &(kind, typing));
        }
        self.count += 1;
        self.count - 1
    }
}

pub(super) fn read(mut bytes: &[u8], places: &[u8]) -> Result<Body, String> {
    let types = TypeTable::read(&mut bytes)?;
    let count = binary::read::<u32>(&mut bytes)? as usize;
    if count > limits::TERM_NODES {
        return Err(too_many_nodes());
    }
    let (mut places, mut term) = (
        PlaceReader::new(places),
        Term {
            nodes: Vec::with_capacity(count.min(bytes.len() / 3)),
        },
    );
    // A part with two parents would let a few bytes stand for an exponentially large term.
    let (mut has_parent, mut orphans) = (Vec::with_capacity(term.nodes.capacity()), 0);
    for index in 0..count {
        let (kind, typing): (EncodedKind, _) = match common_forms::read(&mut bytes) {
            Some((kind, ty)) => (kind, EncodedTyping::Core(ty)),
            None => binary::read(&mut bytes)?,
        };
        let mut previous = index as i64;
        let adopt = |distance: &i32| {
            previous += i64::from(*distance);
            match usize::try_from(previous)
                .ok()
                .and_then(|child| has_parent.get_mut(child))
            {
                Some(taken @ false) => (*taken, orphans) = (true, orphans - 1),
                _ => return Err("its expressions do not form a tree".to_owned()),
            }
            Ok(NodeId(previous as u32))
        };
        let kind = kind.try_map(adopt, |ty| types.get(ty))?;
        if !is_parseable(&kind) {
            return Err("it has an expression that no program has".to_owned());
        }
        let place = places.next();
        let typing = match typing {
            EncodedTyping::Core(ty) => Typing::Core(types.get(&ty)?),
            EncodedTyping::Module {
                configuration,
                first_row,
                rows,
            } => {
                let mut rows = rows
                    .map(|rows| rows.try_map(|ty| types.get(ty)))
                    .transpose()?;
                rows.iter_mut()
                    .flat_map(|rows| &mut rows.constraints)
                    .for_each(|it| it.origin = places.next());
                Typing::Module {
                    configuration,
                    first_row,
                    rows: rows.map(Arc::new),
                }
            }
        };
        term.nodes.push(Node {
            kind,
            typing,
            at: Span::default(),
            place,
        });
        has_parent.push(false);
        orphans += 1;
    }
    if orphans != 1 || !bytes.is_empty() {
        return Err("its body is not exactly one expression".to_owned());
    }
    term.within_limits().map_err(|error| error.summary())?;
    Ok(Body {
        term,
        root: NodeId(count as u32 - 1),
    })
}

/// What the parser sees to, and the checker therefore does not look at.
fn is_parseable(kind: &Kind<NodeId>) -> bool {
    match kind {
        Kind::Invalid => false,
        Kind::Receive(required, _) => match &**required {
            ComponentType::Core(_) => true,
            ComponentType::Module(module) => {
                module.inputs.is_sorted_by(|a, b| a.0 < b.0)
                    && module.outputs.is_sorted_by(|a, b| a.0 < b.0)
            }
        },
        _ => true,
    }
}
