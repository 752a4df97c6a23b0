//! Copying the text of a closure, with something else in the place of each of its captures.

use tenon_lang::limits::deep;
use tenon_lang::name::Symbol;
use tenon_lang::term::{Kind, Node, NodeId};
use tenon_lang::types::Type;

use super::needs::{Needs, Slot};
use super::opened::Opened;
use super::reader::Reader;
use crate::failure::Failure;
use crate::sending::{BindersApart, ReadBack, pin_operands};
use crate::vm::function::Mode;
use crate::vm::value::Value;

/// What a copy has for a slot.
pub(super) enum Filling {
    /// A hole, or another function of its `let rec`, stays the variable that it is.
    Itself,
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
    /// Whether the closure's name and type arguments are written in the copy.
    pub substitutes: bool,
}

impl Reader<'_, '_> {
    pub(super) fn copy(
        &mut self,
        original: &Original,
        id: NodeId,
        apart: &mut BindersApart,
    ) -> Result<NodeId, Failure> {
        self.writer.step()?;
        let node = &original.closure.term[id];

        if let Some(&slot) = original.needs.slot_at.get(&id) {
            match &original.fillings[slot] {
                Filling::Itself => {}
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

        if original.substitutes {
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
        let ty = closure.fill(&slot.ty)?;
        if capture.mode == Mode::ByName {
            self.by_name(value, &ty, Some(&capture.variable))
        } else {
            self.value(&value, &ty, Some(&capture.variable))
        }
    }

    /// Adds the copy of `original` with the arguments for its name and type variables. Those could give it a
    /// sharper type than the variables did, or none, so it is held to the one that it had.
    fn add_substituted(
        &mut self,
        kind: Kind<NodeId>,
        original: &Node,
        closure: Opened,
    ) -> Result<NodeId, Failure> {
        let mut kind = kind.try_map(|part| Ok(*part), |ty| closure.fill(ty))?;
        kind.replace_names(|name| closure.names.fill(name));
        self.writer.bare_recursive_functions(&mut kind);
        let Some(written) = original.typing.core() else {
            return self.writer.add_copy(kind, &original.place);
        };

        let ty = closure.fill(written)?;
        let mut parts = Vec::new();
        original.kind.for_each_child(|part| parts.push(*part));
        let part_types = parts
            .iter()
            .map(|part| closure.fill(&closure.term[*part].ty()));
        let part_types = part_types.collect::<Result<Vec<Type>, _>>()?;
        let type_of = |position: usize| part_types[position].clone();
        pin_operands(&mut kind, &ty, &type_of, &mut |operand, wanted| {
            self.writer.add(Kind::Ascribe(operand, wanted))
        });

        // A function's type follows from its body's.
        let may_sharpen = !matches!(kind, Kind::Function(..)) && *written != ty;
        let copy = self.writer.add_copy(kind, &original.place)?;
        if !may_sharpen {
            return Ok(copy);
        }
        self.writer
            .add_copy(Kind::Ascribe(copy, ty), &original.place)
    }
}
