//! The heap, as read-back looks at it.

use tenon_lang::name::Symbol;
use tenon_lang::term::{Kind, NodeId};
use tenon_lang::types::{Shape, Type};

use super::opened::{Role, partly_applied};
use super::reader::{Reader, Text};
use crate::failure::Failure;
use crate::sending::{ItemId, ReadBack, Source, Sources, Writer};
use crate::vm::function::Mode;
use crate::vm::object::{Layer, Object};
use crate::vm::value::Value;

impl<'w> ReadBack<'w> for Reader<'_, 'w> {
    type Value = Value;
    type Text = Text;

    fn writer(&mut self) -> &mut Writer<'w> {
        self.writer
    }

    fn sources(&mut self) -> &mut Sources<Value, Text> {
        &mut self.sources
    }

    fn is_shared(&self, value: &Value) -> bool {
        self.pass.shared.contains(value)
    }

    fn int(&self, value: &Value) -> Result<i64, Failure> {
        Ok(value.0)
    }

    fn bool(&self, value: &Value) -> Result<bool, Failure> {
        Ok(*value != Value::NONE)
    }

    fn string(&self, value: &Value) -> Result<Symbol, Failure> {
        self.heap.string(*value).cloned()
    }

    fn is_empty_list(&self, list: &Value) -> bool {
        self.heap.get(*list).is_none()
    }

    fn front(&self, list: &Value, elements: &mut Vec<Value>) -> Option<Value> {
        let (head, tail) = self.heap.uncons(*list)?;
        elements.push(head);
        Some(tail)
    }

    fn fields(&self, environment: &Value) -> Result<Vec<(Symbol, Value)>, Failure> {
        Ok(self.heap.environment(*environment)?.to_vec())
    }

    fn parts(&self, tuple: &Value) -> Result<Vec<Value>, Failure> {
        Ok(self.heap.tuple(*tuple)?.to_vec())
    }

    fn tagged(&self, variant: &Value) -> Result<(Symbol, Value), Failure> {
        let (tag, payload) = self.heap.tagged(*variant)?;
        Ok((tag.clone(), payload))
    }

    fn behaviour(
        &mut self,
        value: &Value,
        ty: &Type,
        via: Option<&Symbol>,
    ) -> Result<NodeId, Failure> {
        let item = if self.heap.closure(*value).is_ok() {
            let is_frozen = matches!(ty.shape(), Shape::Frozen(..));
            let role = if is_frozen {
                Role::Frozen
            } else {
                Role::Function
            };
            self.closure_item(*value, role, via)?
        } else if let Ok(code) = self.heap.code(*value)
            && let Layer::Text(piece) = &code.layer
        {
            if let Some(variable) = self.only_variable(piece.closure)? {
                return self.by_name_as_code(variable, ty, via);
            }
            self.closure_item(piece.closure, Role::Code, via)?
        } else {
            let text = Text::Assembled(*value, ty.clone());
            self.item(Source::Text(text), ty, false, via)
        };
        Ok(self.writer.refer(item, ty))
    }

    fn write_text(&mut self, text: &Text, via: Option<&Symbol>) -> Result<NodeId, Failure> {
        let (value, ty) = match text {
            Text::Closure(closure, role) => return self.closure(*closure, *role),
            Text::Assembled(value, ty) => (*value, ty),
        };

        if let Shape::Rebinding { open, .. } = ty.shape() {
            return self.rebinding(self.heap.rebinding(value)?, open, via);
        }
        if let Shape::Code(open, result) = ty.shape() {
            return self.rebound(value, open, result, via);
        }
        self.without_text(value, via)
    }
}

impl Reader<'_, '_> {
    pub(super) fn closure_item(
        &mut self,
        closure: Value,
        role: Role,
        via: Option<&Symbol>,
    ) -> Result<ItemId, Failure> {
        let ty = self.open(closure)?.ty(role)?;
        let source = Source::Text(Text::Closure(closure, role));
        Ok(self.item(source, &ty, role == Role::ByName, via))
    }

    fn by_name_item(&mut self, variable: Value, via: Option<&Symbol>) -> Result<ItemId, Failure> {
        // A variable of open code holds its closure directly, and a module's holds it as its definition.
        let mut closure = variable;
        if let Some(Object::Variable(variable)) = self.heap.get(variable) {
            closure = variable.definition;
        }
        self.closure_item(closure, Role::ByName, via)
    }

    /// A use of a by-name variable, whose static type is `ty`.
    pub(super) fn by_name(
        &mut self,
        variable: Value,
        ty: &Type,
        via: Option<&Symbol>,
    ) -> Result<NodeId, Failure> {
        if let Some(input) = self.own_inputs.get(&variable) {
            return Ok(self.writer.variable(input));
        }
        let item = self.by_name_item(variable, via)?;
        Ok(self.writer.refer(item, ty))
    }

    /// Closed code of the type `ty` that uses a by-name variable.
    pub(super) fn by_name_as_code(
        &mut self,
        variable: Value,
        ty: &Type,
        via: Option<&Symbol>,
    ) -> Result<NodeId, Failure> {
        if let Some(input) = self.own_inputs.get(&variable) {
            let usage = self.writer.variable(input);
            return Ok(self.writer.closed_code(usage));
        }
        let item = self.by_name_item(variable, via)?;
        Ok(self.writer.refer_as_code(item, ty))
    }

    /// The by-name variable `x`, if this is the closure of `<<| x>>`. That is how a recursive definition
    /// arrives, which would otherwise gain a layer each time that it is sent on.
    fn only_variable(&self, closure: Value) -> Result<Option<Value>, Failure> {
        let closure = self.open(closure)?;
        let is_variable = matches!(closure.term[closure.text].kind, Kind::Variable(_));
        let ([capture], [variable]) = (&closure.function.captures[..], closure.captured) else {
            return Ok(None);
        };
        Ok((is_variable && capture.mode == Mode::ByName).then_some(*variable))
    }

    /// A function of the prelude or the library, or the selector `frozen(m: M) m`.
    fn without_text(&mut self, value: Value, via: Option<&Symbol>) -> Result<NodeId, Failure> {
        if let Some(Object::Builtin(function)) = self.heap.get(value) {
            return Ok(self.writer.add(function.term()));
        }
        if let Some(Object::Partial(partial)) = self.heap.get(value) {
            let applied = partly_applied(self.heap, partial.function, &partial.arguments)?;
            return applied.write(self, via);
        }

        let Some(Object::Selector(selector)) = self.heap.get(value) else {
            return Err(Failure::IllTyped);
        };
        let variables = vec![(selector.method.clone().into(), selector.ty.clone())];
        let body = self.writer.variable(&selector.method);
        Ok(self.writer.add(Kind::Frozen(variables, body)))
    }
}
