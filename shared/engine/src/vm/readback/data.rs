//! Reading back values by their static types.
//!
//! `via` is always the variable that a value was reached through, which a refusal names.

use tenon_lang::name::Symbol;
use tenon_lang::term::{Binary, Kind, NodeId, Prelude};
use tenon_lang::types::{Shape, Type};

use super::closure::Role;
use super::reader::{Reader, Source};
use crate::failure::Failure;
use crate::vm::object::{Layer, Object};
use crate::vm::operation::Builtin;
use crate::vm::value::Value;

/// Data that nothing else refers to is written in place, down to this depth.
const INLINE_DEPTH: u32 = 16;

impl Reader<'_> {
    /// A value inside other data, or the payload itself.
    pub(super) fn data(
        &mut self,
        value: Value,
        ty: &Type,
        via: Option<&Symbol>,
        depth: u32,
    ) -> Result<NodeId, Failure> {
        if is_plain_data(ty) && depth < INLINE_DEPTH && !self.shared.contains(&value) {
            return self.spell_out(value, ty, via, depth + 1);
        }
        self.value(value, ty, via)
    }

    /// A constant, or a use of the value's item. Either may stand for a variable.
    pub(super) fn value(
        &mut self,
        value: Value,
        ty: &Type,
        via: Option<&Symbol>,
    ) -> Result<NodeId, Failure> {
        self.check_size()?;

        let is_closure = self.heap.closure(value).is_ok();
        let as_data = || Source::Data(value, ty.clone());
        let source = match ty.shape() {
            Shape::Int => return Ok(self.add(Kind::Int(value.0))),
            Shape::Bool => return Ok(self.add(Kind::Bool(value != Value::NONE))),
            Shape::Unit => return Ok(self.add(Kind::Unit)),
            Shape::List(_) if self.heap.get(value).is_none() => {
                return self.spell_out(value, ty, via, 0);
            }
            Shape::Ref(_) => return Err(Failure::LiveObject(via.cloned())),

            Shape::Function(..) | Shape::Forall(..) if is_closure => {
                Source::Text(value, Role::Function)
            }
            Shape::Frozen(..) if is_closure => Source::Text(value, Role::Frozen),
            Shape::Code(..) => match &self.heap.code(value)?.layer {
                Layer::Text(piece) => Source::Text(piece.closure, Role::Code),
                Layer::Rebound { .. } => as_data(),
            },

            // A function of the prelude and a selector have no text.
            Shape::Function(..) | Shape::Forall(..) | Shape::Frozen(..) => as_data(),
            Shape::String
            | Shape::List(_)
            | Shape::Environment(_)
            | Shape::Mu(_)
            | Shape::Rebinding { .. } => as_data(),
            Shape::Never | Shape::Unknown | Shape::Recursion(_) => return Err(Failure::IllTyped),
        };

        let item = self.item(source, via)?;
        Ok(self.refer(item, ty))
    }

    /// The expression that makes a value, at exactly the type `ty`.
    pub(super) fn spell_out(
        &mut self,
        value: Value,
        ty: &Type,
        via: Option<&Symbol>,
        depth: u32,
    ) -> Result<NodeId, Failure> {
        self.check_size()?;

        let unfolded = self.relations.unfold(ty);
        let sharper = match unfolded.shape() {
            Shape::String => {
                let text = self.heap.string(value)?;
                self.text_bytes += text.len();
                return Ok(self.add(Kind::String(text.clone())));
            }
            Shape::List(_) if self.heap.get(value).is_none() => self.add(Kind::List(Vec::new())),
            Shape::List(element) => return self.list(value, ty, element, via, depth),
            Shape::Environment(listed) => {
                let literal = self.environment(value, &unfolded, via, depth)?;
                // A literal's type has no `mu` and no optional field.
                if unfolded == *ty && listed.iter().all(|field| !field.optional) {
                    return Ok(literal);
                }
                literal
            }
            Shape::Function(..) => self.builtin(value)?,
            Shape::Frozen(..) => self.selector(value)?,
            Shape::Rebinding { open, .. } => {
                self.rebinding(self.heap.rebinding(value)?, open, via)?
            }
            Shape::Code(open, result) => self.rebound(value, open, result, via)?,

            // `value` deals with these, or no value has them.
            Shape::Int
            | Shape::Bool
            | Shape::Unit
            | Shape::Ref(_)
            | Shape::Forall(..)
            | Shape::Never
            | Shape::Unknown
            | Shape::Mu(_)
            | Shape::Recursion(_) => return Err(Failure::IllTyped),
        };
        Ok(self.add(Kind::Ascribe(sharper, ty.clone())))
    }

    /// `[a, b]`, or `[a, b] ++ rest` if the rest is shared. The list is not empty.
    fn list(
        &mut self,
        mut list: Value,
        ty: &Type,
        element: &Type,
        via: Option<&Symbol>,
        depth: u32,
    ) -> Result<NodeId, Failure> {
        let mut elements = Vec::new();
        while let Some((head, tail)) = self.heap.uncons(list) {
            if !elements.is_empty() && self.shared.contains(&list) {
                let front = self.add(Kind::List(elements));
                let rest = self.value(list, ty, via)?;
                return Ok(self.add(Kind::Binary(Binary::Append, front, rest)));
            }
            elements.push(self.data(head, element, via, depth)?);
            list = tail;
        }

        if elements.is_empty() {
            return Err(Failure::IllTyped);
        }
        Ok(self.add(Kind::List(elements)))
    }

    fn environment(
        &mut self,
        environment: Value,
        unfolded: &Type,
        via: Option<&Symbol>,
        depth: u32,
    ) -> Result<NodeId, Failure> {
        let mut fields = Vec::new();
        for (name, value) in self.heap.environment(environment)? {
            let ty = unfolded.field_type(name).ok_or(Failure::IllTyped)?;
            fields.push((name.clone().into(), self.data(*value, &ty, via, depth)?));
        }
        Ok(self.add(Kind::Environment(fields)))
    }

    fn builtin(&mut self, function: Value) -> Result<NodeId, Failure> {
        let Some(Object::Builtin(function)) = self.heap.get(function) else {
            return Err(Failure::IllTyped);
        };
        Ok(self.add(Kind::Prelude(match function {
            Builtin::Print => Prelude::Print,
            Builtin::Show => Prelude::Show,
            Builtin::Length => Prelude::Length,
        })))
    }

    /// `frozen(m: M) m`.
    fn selector(&mut self, frozen: Value) -> Result<NodeId, Failure> {
        let Some(Object::Selector(selector)) = self.heap.get(frozen) else {
            return Err(Failure::IllTyped);
        };
        let variables = vec![(selector.method.clone().into(), selector.ty.clone())];
        let body = self.add(Kind::Variable(selector.method.clone()));
        Ok(self.add(Kind::Frozen(variables, body)))
    }
}

/// Whether a value of the type is on the heap, and is written as a literal that holds no text of a closure.
fn is_plain_data(ty: &Type) -> bool {
    match ty.shape() {
        Shape::String | Shape::List(_) | Shape::Environment(_) | Shape::Mu(_) => true,
        Shape::Int
        | Shape::Bool
        | Shape::Unit
        | Shape::Never
        | Shape::Unknown
        | Shape::Function(..)
        | Shape::Ref(_)
        | Shape::Frozen(..)
        | Shape::Code(..)
        | Shape::Rebinding { .. }
        | Shape::Forall(..)
        | Shape::Recursion(_) => false,
    }
}
