//! Writing a body. Each expression follows its parts, left to right, so a term has one layout however it was built.

use super::expression_writer::ExpressionWriter;
use super::first_release::has_meaning;
use super::interface::write_rows;
use super::outputs::{Start, indexed_module, write_index};
use super::parts::list_parts;
use super::places::PlaceWriter;
use super::tags::SortTag;
use super::type_table::TypeWriter;
use super::wire::{Writer, Written};
use crate::component::contents::Body;
use crate::component::error::NotInFormat;
use crate::component::version::Format;
use crate::limits::deep;
use crate::term::{NodeId, Term, Typing};

/// Appends the body to `bytes`, and gives the encoding of its source positions.
pub fn write_body(
    format: Format,
    body: &Body,
    bytes: &mut Vec<u8>,
) -> Result<Vec<u8>, NotInFormat> {
    let Body { term, root } = body;
    let mut writer = BodyWriter {
        term,
        types: TypeWriter::new(format),
        places: PlaceWriter::new(&term[*root].place),
        entries: Writer(Vec::with_capacity(6 * term.nodes.len())),
        count: 0,
        parts: Vec::new(),
        indexed: indexed_module(body).filter(|_| format >= Format::Two),
        index: Vec::new(),
    };
    writer.expression(*root)?;

    let mut start = writer.types.finish();
    if format >= Format::Two {
        write_index(&mut start, &writer.index);
    }
    start.u32(writer.count);
    bytes.extend(start.0);
    bytes.extend(writer.entries.0);
    Ok(writer.places.finish())
}

struct BodyWriter<'a> {
    term: &'a Term,
    types: TypeWriter,
    places: PlaceWriter,
    entries: Writer,
    /// How many entries there are.
    count: u32,
    /// A stack of the parts of the expressions that are being written. Once a part is written, its place here
    /// holds its position in the encoded table, instead of that in the term.
    parts: Vec<NodeId>,
    /// The module whose parts the index lists.
    indexed: Option<NodeId>,
    index: Vec<Start>,
}

impl BodyWriter<'_> {
    /// Writes an expression after its parts, and gives its position.
    fn expression(&mut self, id: NodeId) -> Result<NodeId, NotInFormat> {
        let node = &self.term[id];
        if self.types.format == Format::One && !has_meaning(self.term, &node.kind) {
            return Err(NotInFormat);
        }

        let first_part = self.parts.len();
        list_parts(&node.kind, &mut self.parts);
        if self.indexed == Some(id) {
            self.indexed_parts_from(first_part)?;
        } else if self.parts.len() > first_part {
            deep(|| self.parts_from(first_part))?;
        }

        let position = NodeId::from_index(self.count);
        let mut entry = ExpressionWriter {
            out: &mut self.entries,
            types: &mut self.types,
            parts: self.parts[first_part..].iter(),
            previous: position,
        };
        entry.form(&node.kind, node.inferred)?;
        self.parts.truncate(first_part);

        self.places.push(&node.place);
        self.typing(&node.typing)?;
        self.count += 1;
        Ok(position)
    }

    fn parts_from(&mut self, first: usize) -> Written {
        for index in first..self.parts.len() {
            self.parts[index] = self.expression(self.parts[index])?;
        }
        Ok(())
    }

    fn indexed_parts_from(&mut self, first: usize) -> Written {
        for index in first..self.parts.len() {
            self.add_to_index();
            self.parts[index] = self.expression(self.parts[index])?;
        }
        self.add_to_index();
        Ok(())
    }

    fn add_to_index(&mut self) {
        self.index.push(Start {
            offset: self.entries.0.len() as u32,
            position: self.count,
        });
    }

    fn typing(&mut self, typing: &Typing) -> Written {
        let out = &mut self.entries;
        match typing {
            Typing::Core(ty) => {
                out.tag(SortTag::Core);
                self.types.refer(out, ty)
            }
            Typing::Module {
                configuration,
                first_row,
                rows,
            } => {
                if let Some(rows) = rows {
                    for constraint in &rows.constraints {
                        self.places.push(&constraint.origin);
                    }
                }

                out.tag(SortTag::Module);
                out.flag(*configuration);
                out.u32(*first_row);
                write_rows(out, &mut self.types, rows.as_deref())
            }
            Typing::Unchecked => Err(NotInFormat),
        }
    }
}
