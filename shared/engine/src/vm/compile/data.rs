//! Tuples, tags and type arguments.

use tenon_lang::name::Symbol;
use tenon_lang::term::NodeId;
use tenon_lang::types::{Shape, Type};

use super::compiler::{Compiler, Target};
use crate::vm::arguments::base_type;
use crate::vm::code::{ABSENT, Instruction, Location, TypeTemplate};

impl Compiler<'_> {
    pub(super) fn tuple(&mut self, id: NodeId, parts: &[NodeId], target: Target) {
        let first = self.workspace(target);
        for part in parts {
            self.push(*part);
        }

        let count = parts.len() as u32;
        self.produce(id, target, |to| Instruction::Tuple { to, first, count });
    }

    /// With no payload, it has `()`.
    pub(super) fn tag(
        &mut self,
        id: NodeId,
        tag: &Symbol,
        payload: Option<NodeId>,
        target: Target,
    ) {
        self.workspace(target);
        let payload = match payload {
            Some(payload) => self.operand(payload),
            None => self.push_copy(id, ABSENT),
        };

        let symbol = self.symbol(tag);
        self.produce(id, target, |to| Instruction::Tag {
            to,
            payload,
            symbol,
        });
    }

    fn locate_type(&self, variable: &Symbol) -> Option<Location> {
        let mut in_scope = self.type_variables.iter();
        let (_, location) = in_scope.rfind(|(bound, _)| bound == variable)?;
        Some(*location)
    }

    /// Where a type is already, if it is a type variable.
    pub(super) fn location_of_type(&self, ty: &Type) -> Option<Location> {
        let Shape::Variable(variable) = ty.shape() else {
            return None;
        };
        self.locate_type(variable)
    }

    pub(super) fn type_argument(&mut self, id: NodeId, ty: &Type, target: Target) {
        if let Some(word) = base_type(ty) {
            return self.constant(id, word, target);
        }
        if let Some(location) = self.location_of_type(ty) {
            return self.load(id, location, target);
        }

        let variables = ty.type_variables().iter();
        let Some(arguments) = variables
            .map(|variable| self.locate_type(variable))
            .collect()
        else {
            return self.ill_typed(id, target);
        };
        let template = TypeTemplate {
            written: ty.clone(),
            names: match ty.name_variables() {
                [] => ABSENT,
                _ => self.names,
            },
            arguments,
        };
        self.make_type(id, template, target);
    }
}
