//! The first half of `send`: every module variable that the component reaches is given a definition.

use tenon_lang::name::Symbol;
use tenon_lang::types::{Relations, Shape, Type};

use super::function::Mode;
use super::module::DueSum;
use super::object::{Layer, Object, Piece, Reached, Resolving};
use super::programs::Programs;
use super::runtime::Runtime;
use super::value::Value;
use crate::failure::Failure;

/// What is being sent.
pub(super) enum Payload {
    Value(Value, Type),
    /// An evaluated module.
    Module(Value),
    /// The closure of a configuration expression.
    Configuration(Value),
}

impl Runtime {
    pub(super) fn new_pass(&self, payload: &Payload) -> Result<Resolving, Failure> {
        let unvisited = match payload {
            Payload::Value(value, ty) => vec![typed(*value, ty)],
            Payload::Configuration(closure) => vec![handle(*closure)],
            Payload::Module(module) => {
                let outputs = self.heap.module(*module)?.sorted_outputs();
                let last_first = outputs.iter().rev();
                last_first
                    .map(|(_, output)| handle(output.definition))
                    .collect()
            }
        };
        Ok(Resolving {
            unvisited,
            ..Resolving::default()
        })
    }

    /// Makes passes until one has had nothing to perform, or comes to a sum that must be performed.
    pub(super) fn resolve_payload(
        &mut self,
        programs: &Programs,
        payload: &Payload,
        pass: &mut Resolving,
    ) -> Result<Option<DueSum>, Failure> {
        loop {
            let sum = self.continue_pass(programs, payload, pass)?;
            if sum.is_some() || !pass.performed {
                return Ok(sum);
            }
            *pass = self.new_pass(payload)?;
        }
    }

    /// Goes on, depth first and in the order of the text, to the end or to a sum that must be performed.
    fn continue_pass(
        &mut self,
        programs: &Programs,
        payload: &Payload,
        pass: &mut Resolving,
    ) -> Result<Option<DueSum>, Failure> {
        let mut relations = Relations::default();
        while let Some(Reached { value, ty }) = pass.unvisited.pop() {
            // An integer may look like a handle, so the type has to rule it out.
            if let Some(ty) = &ty
                && ty.is_scalar()
                && *ty != Type::STRING
            {
                continue;
            }

            if let Some(Object::Variable(variable)) = self.heap.get(value) {
                // A module that is sent keeps its own inputs open.
                if let Payload::Module(module) = payload
                    && let Some(importer) = &variable.importer
                    && importer.owner == *module
                {
                    continue;
                }

                if variable.definition == Value::NONE {
                    pass.performed = true;
                    pass.unvisited.push(handle(value));
                    if let Some(sum) = self.resolve(value)? {
                        return Ok(Some(sum));
                    }
                    continue;
                }
            }

            self.meter.charge(1)?;
            if !pass.seen.insert(value) {
                pass.shared.insert(value);
                continue;
            }

            if let Some(object) = self.heap.get(value) {
                let ty = ty.map(|ty| relations.unfold(&ty));
                let first_part = pass.unvisited.len();
                push_parts(programs, object, ty.as_ref(), &mut pass.unvisited)?;
                pass.unvisited[first_part..].reverse();
            }
        }
        Ok(None)
    }
}

/// Pushes what travels with an object, in the order of the text. `ty` is unfolded.
fn push_parts(
    programs: &Programs,
    object: &Object,
    ty: Option<&Type>,
    parts: &mut Vec<Reached>,
) -> Result<(), Failure> {
    match object {
        Object::Cons(head, tail) => {
            if let Some(list) = ty
                && let Shape::List(element) = list.shape()
            {
                parts.push(typed(*head, element));
                parts.push(typed(*tail, list));
            }
        }
        Object::Environment(fields) => {
            for (name, value) in fields {
                let ty = ty.and_then(|ty| ty.field_type(name));
                parts.push(Reached { value: *value, ty });
            }
        }
        Object::Closure(closure) => {
            let function = programs.function(closure)?;
            let values = closure.captures.iter().skip(function.first_capture());
            for (capture, value) in function.captures.iter().zip(values) {
                parts.push(match capture.mode {
                    Mode::Value => typed(*value, &capture.ty),
                    Mode::Function(_) | Mode::ByName | Mode::Def => handle(*value),
                });
            }
        }
        Object::Variable(variable) => parts.push(handle(variable.definition)),
        Object::Code(code) => match &code.layer {
            Layer::Text(piece) => parts.push(handle(piece.closure)),
            Layer::Rebound { inner, definitions } => {
                parts.push(handle(*inner));
                parts.extend(closures_of(definitions));
            }
        },
        Object::Rebinding(definitions) => parts.extend(closures_of(definitions)),

        // These have no parts.
        Object::String(_) | Object::Builtin(_) | Object::Selector(_) => {}
        // Read-back refuses it, so nothing is linked for the sake of its fields.
        Object::Mutable(_) => {}
        // These are the machine's own, and no variable of a program holds one.
        Object::Free(_)
        | Object::Ready(_)
        | Object::Sender(..)
        | Object::Module(_)
        | Object::Names(_)
        | Object::Row(_)
        | Object::Hidden(_)
        | Object::Resolving(_) => {}
    }
    Ok(())
}

fn closures_of(definitions: &[(Symbol, Piece)]) -> impl Iterator<Item = Reached> {
    definitions.iter().map(|(_, piece)| handle(piece.closure))
}

fn handle(value: Value) -> Reached {
    Reached { value, ty: None }
}

fn typed(value: Value, ty: &Type) -> Reached {
    Reached {
        value,
        ty: Some(ty.clone()),
    }
}
