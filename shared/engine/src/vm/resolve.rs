//! The first half of `send`: every module variable that the component reaches is given a definition.
//!
//! The order in which they are met can decide a lazy link. It is that of the texts after substitution, which
//! for rebound code is dear to work out. So a pass takes any order until it meets a variable with no
//! definition, and then starts again in the right one. The last pass meets none, and tells read-back what
//! is shared.

use foldhash::HashSet;
use tenon_lang::name::Symbol;
use tenon_lang::types::{Relations, Shape, Type, lookup};

use super::function::Mode;
use super::heap::Heap;
use super::module::DueSum;
use super::object::{Layer, Object, Piece, Reached, Resolving};
use super::programs::Programs;
use super::readback::needs::{Needs, Slot};
use super::readback::opened::{Opened, partly_applied};
use super::runtime::Runtime;
use super::value::Value;
use crate::failure::Failure;
use crate::meter::Meter;
use crate::sending::narrowing;

/// What each use of a variable counts against the job's memory, while its text is being sent.
const USE_BYTES: usize = 16;

/// What is being sent.
pub(super) enum Payload {
    Value(Value, Type),
    /// An evaluated module.
    Module(Value),
    /// The closure of a configuration expression.
    Configuration(Value),
}

impl Runtime {
    /// Sets `pass` at the start of the payload.
    pub(super) fn start_pass(
        &self,
        payload: &Payload,
        pass: &mut Resolving,
        in_order: bool,
    ) -> Result<(), Failure> {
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
        *pass = Resolving {
            unvisited,
            in_order,
            bill: std::mem::take(&mut pass.bill),
            ..Resolving::default()
        };
        Ok(())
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
            if sum.is_some() || !pass.in_order {
                return Ok(sum);
            }

            // An operator may have changed what the pass had seen already.
            self.start_pass(payload, pass, false)?;
        }
    }

    /// Goes on, depth first, to the end or to a sum that must be performed.
    fn continue_pass(
        &mut self,
        programs: &Programs,
        payload: &Payload,
        pass: &mut Resolving,
    ) -> Result<Option<DueSum>, Failure> {
        let mut relations = Relations::default();
        while let Some(Reached { value, ty }) = pass.unvisited.pop() {
            pass.bill.advance(&mut self.meter, 1)?;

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
                    if !pass.in_order {
                        self.start_pass(payload, pass, true)?;
                        continue;
                    }
                    pass.unvisited.push(handle(value));
                    if let Some(sum) = self.resolve(value)? {
                        return Ok(Some(sum));
                    }
                    continue;
                }
            }

            let is_new = match ty.as_ref().and_then(narrowing) {
                Some(ty) => pass.seen_at.insert((value, ty.clone())),
                None => pass.seen.insert(value),
            };
            if !is_new {
                pass.shared.insert(value);
                continue;
            }

            let first_part = pass.unvisited.len();
            let mut parts = Parts {
                heap: &self.heap,
                programs,
                meter: &mut self.meter,
                pass,
            };
            parts.push(value, ty.map(|ty| relations.unfold(&ty)))?;
            pass.unvisited[first_part..].reverse();
        }
        Ok(None)
    }
}

/// Pushes what travels with a value, first things first.
struct Parts<'a> {
    heap: &'a Heap,
    programs: &'a Programs,
    meter: &'a mut Meter,
    pass: &'a mut Resolving,
}

/// What is still to be met in rebound code.
enum Due<'a> {
    Capture(Reached),
    /// A term, whose holes this many layers, counted from the outside, may fill.
    Piece(&'a Piece, usize),
    /// A hole of such a term, which is open under this name.
    Hole(&'a Symbol, usize),
}

impl<'a> Parts<'a> {
    /// `ty` is unfolded.
    fn push(&mut self, value: Value, ty: Option<Type>) -> Result<(), Failure> {
        let Some(object) = self.heap.get(value) else {
            return Ok(());
        };
        let parts = &mut self.pass.unvisited;

        match object {
            Object::Cons(head, tail) => {
                if let Some(list) = &ty
                    && let Shape::List(element) = list.shape()
                {
                    parts.push(typed(*head, element));
                    parts.push(typed(*tail, list));
                }
            }
            Object::Environment(fields) => {
                for (name, value) in fields {
                    // A field that an open type does not list stays behind.
                    match ty.as_ref().and_then(|ty| ty.field_type(name)) {
                        Some(ty) => parts.push(typed(*value, &ty)),
                        None => self.pass.bill.advance(self.meter, 1)?,
                    }
                }
            }
            Object::Tuple(values) => {
                if let Some(Shape::Tuple(types)) = ty.as_ref().map(Type::shape) {
                    parts.extend(
                        values
                            .iter()
                            .zip(types)
                            .map(|(value, ty)| typed(*value, ty)),
                    );
                }
            }
            Object::Tagged(tag, payload) => {
                if let Some(Shape::Variant(tags)) = ty.as_ref().map(Type::shape) {
                    parts.extend(lookup(tags, tag).map(|ty| typed(*payload, ty)));
                }
            }
            Object::Partial(partial) => {
                let applied = partly_applied(self.heap, partial.function, &partial.arguments)?;
                parts.extend(
                    applied
                        .arguments
                        .iter()
                        .map(|(value, ty)| typed(*value, ty)),
                );
            }
            Object::Closure(_) => self.closure(value)?,
            Object::Variable(variable) => parts.push(handle(variable.definition)),
            Object::Code(code) => match &code.layer {
                Layer::Text(piece) => parts.push(handle(piece.closure)),
                Layer::Rebound { .. } if self.pass.in_order => self.as_substituted(value)?,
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
            | Object::Type(..)
            | Object::OpenType(..)
            | Object::Row(_)
            | Object::Hidden(_)
            | Object::Resolving(_) => {}
        }
        Ok(())
    }

    /// Opens a closure, and sees to it that the needs of its text are known.
    fn open(&mut self, closure: Value) -> Result<Opened<'a>, Failure> {
        let closure = Opened::new(self.heap, self.programs, closure)?;
        if !self.pass.texts.contains_key(&closure.id) {
            let needs = Needs::of(closure.term, closure.text, closure.function);
            self.pass.bill.advance(self.meter, needs.expressions)?;
            self.meter.hold(needs.slot_at.len() * USE_BYTES)?;
            self.pass.texts.insert(closure.id, needs);
        }
        Ok(closure)
    }

    fn closure(&mut self, closure: Value) -> Result<(), Failure> {
        let closure = self.open(closure)?;
        let needs = self.pass.texts.get_mut(&closure.id);
        let needs = needs.ok_or(Failure::IllTyped)?;

        needs.closures += 1;
        for slot in &needs.slots {
            self.pass.bill.advance(self.meter, slot.steps())?;
            if let Some(value) = closure.value_of(slot)? {
                self.pass.unvisited.push(captured(closure, slot, value)?);
            }
        }
        Ok(())
    }

    /// The captures of all the terms of rebound code, in the order that substitution would put them in.
    fn as_substituted(&mut self, mut code: Value) -> Result<(), Failure> {
        let mut layers = Vec::new();
        let innermost = loop {
            self.pass.bill.advance(self.meter, 1)?;
            match &self.heap.code(code)?.layer {
                Layer::Text(piece) => break piece,
                // Only ill-typed code can forge layers that go round in a circle.
                Layer::Rebound { .. } if layers.len() > self.heap.len() => {
                    return Err(Failure::IllTyped);
                }
                Layer::Rebound { inner, definitions } => {
                    layers.push(&**definitions);
                    code = *inner;
                }
            }
        };

        let mut met = HashSet::default();
        let mut due = vec![Due::Piece(innermost, layers.len())];
        while let Some(next) = due.pop() {
            self.pass.bill.advance(self.meter, 1)?;
            match next {
                Due::Capture(reached) => self.pass.unvisited.push(reached),
                Due::Piece(piece, outside) => self.slots_of(piece, outside, &mut due)?,
                Due::Hole(_, 0) => {}
                Due::Hole(name, outside) => {
                    if met.insert((name, outside)) {
                        due.push(match lookup(layers[outside - 1], name) {
                            Some(piece) => Due::Piece(piece, outside - 1),
                            None => Due::Hole(name, outside - 1),
                        });
                    }
                }
            }
        }
        Ok(())
    }

    /// Pushes the captures and the holes of a term, last first.
    fn slots_of(
        &mut self,
        piece: &'a Piece,
        outside: usize,
        due: &mut Vec<Due<'a>>,
    ) -> Result<(), Failure> {
        let closure = self.open(piece.closure)?;
        let needs = self.pass.texts.get(&closure.id).ok_or(Failure::IllTyped)?;

        for slot in needs.slots.iter().rev() {
            if let Some(value) = closure.value_of(slot)? {
                due.push(Due::Capture(captured(closure, slot, value)?));
                continue;
            }
            let hole = slot.capture.checked_sub(closure.function.first_hole);
            let name = hole.and_then(|hole| piece.names.get(hole));
            due.push(Due::Hole(name.ok_or(Failure::IllTyped)?, outside));
        }
        Ok(())
    }
}

fn closures_of(definitions: &[(Symbol, Piece)]) -> impl Iterator<Item = Reached> {
    definitions.iter().map(|(_, piece)| handle(piece.closure))
}

fn captured(closure: Opened, slot: &Slot, value: Value) -> Result<Reached, Failure> {
    Ok(match closure.function.captures[slot.capture].mode {
        // Names make no difference to what a value holds.
        Mode::Value if slot.ty.type_variables().is_empty() => typed(value, &slot.ty),
        Mode::Value => typed(value, &closure.fill(&slot.ty)?),
        Mode::Function(_) | Mode::ByName | Mode::Def => handle(value),
    })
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
