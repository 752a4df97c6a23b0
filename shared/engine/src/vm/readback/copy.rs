//! Copying the text of a closure, with something else in the place of each of its captures.

use tenon_lang::limits::deep;
use tenon_lang::name::{NameArguments, Symbol};
use tenon_lang::term::{Kind, Node, NodeId};
use tenon_lang::types::Type;

use super::needs::{Needs, Slot};
use super::opened::Opened;
use super::reader::Reader;
use crate::failure::Failure;
use crate::sending::{NamesApart, ReadBack, pin_operands};
use crate::vm::function::Mode;
use crate::vm::value::Value;

/// What a copy has for a slot.
pub(super) enum Filling {
    /// A hole stays the variable that it is.
    Hole,
    /// A constant or a use of an item.
    Direct(Value),
    /// A `def` or a parameter that is bound around the copy.
    Variable(Symbol),
    /// Such a parameter that holds code, for a capture that is used by name.
    Code(Symbol),
}

/// What the copying of one text goes by.
pub(super) struct Original<'a> {
    pub closure: Opened<'a>,
    pub needs: &'a Needs,
    /// One for each slot.
    pub fillings: Vec<Filling>,
    /// Whether the copy has constants for the closure's name variables.
    pub substitutes_names: bool,
}

impl Reader<'_, '_> {
    pub(super) fn copy(
        &mut self,
        original: &Original,
        id: NodeId,
        apart: &mut NamesApart,
    ) -> Result<NodeId, Failure> {
        self.writer.step()?;
        let node = &original.closure.term[id];

        if let Some(&slot) = original.needs.slot_at.get(&id) {
            match &original.fillings[slot] {
                Filling::Hole => {}
                Filling::Direct(value) => {
                    return self.captured(original.closure, &original.needs.slots[slot], *value);
                }
                Filling::Variable(variable) => return Ok(self.writer.variable(variable)),
                Filling::Code(variable) => {
                    let code = self.writer.variable(variable);
                    return Ok(self.writer.run_code(code));
                }
            }
        }

        apart.enter(&node.kind);
        let kind = node.kind.try_map(
            |child| deep(|| self.copy(original, *child, apart)),
            |ty| Ok(ty.clone()),
        )?;
        let kind = apart.leave(kind);

        if original.substitutes_names {
            return self.add_substituted(kind, node, original.closure);
        }
        self.writer.add_copy(kind, &node.place)
    }

    /// A constant or a use of an item, for a slot that is no `def`.
    pub(super) fn captured(
        &mut self,
        closure: Opened,
        slot: &Slot,
        value: Value,
    ) -> Result<NodeId, Failure> {
        let capture = &closure.function.captures[slot.capture];
        let ty = slot.ty.filled(closure.names);
        if capture.mode == Mode::ByName {
            self.by_name(value, &ty, Some(&capture.variable))
        } else {
            self.value(&value, &ty, Some(&capture.variable))
        }
    }

    /// Adds the copy of `original` with constants for its name variables. Constants could give it a sharper
    /// type than variables did, or none, so it is held to the one that it had.
    fn add_substituted(
        &mut self,
        kind: Kind<NodeId>,
        original: &Node,
        closure: Opened,
    ) -> Result<NodeId, Failure> {
        let names: &NameArguments = closure.names;
        let mut kind = kind.map(|part| *part, |ty| ty.filled(names));
        kind.replace_names(|name| names.fill(name));
        let Some(written) = original.typing.core() else {
            return self.writer.add_copy(kind, &original.place);
        };

        let ty = written.filled(names);
        let mut parts = Vec::new();
        original.kind.for_each_child(|part| parts.push(*part));
        let type_of =
            |position: usize| -> Type { closure.term[parts[position]].ty().filled(names) };
        pin_operands(&mut kind, &ty, &type_of, &mut |operand, wanted| {
            self.writer.add(Kind::Ascribe(operand, wanted))
        });

        // A function's type follows from its body's, and `let rec` needs to see the `fun`.
        let may_sharpen = !matches!(kind, Kind::Function(..)) && *written != ty;
        let copy = self.writer.add_copy(kind, &original.place)?;
        if !may_sharpen {
            return Ok(copy);
        }
        self.writer
            .add_copy(Kind::Ascribe(copy, ty), &original.place)
    }
}
