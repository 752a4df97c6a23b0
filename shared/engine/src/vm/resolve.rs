//! The first half of `send`: every module variable that the component reaches is given a definition.

use tenon_lang::Component;
use tenon_lang::term::{NodeId, Typing};
use tenon_lang::types::{Relations, Shape, Type};

use super::Machine;
use super::operate::Site;
use super::program::Mode;
use super::readback::{self, Cargo};
use super::value::{Layer, Object, Resolving, Value};
use crate::failure::Failure;

impl Machine {
    /// The component that the site sends, or `None` if a sum must be performed first. The instruction then
    /// starts again, and finds in its third register how far it had come.
    pub(super) fn package(
        &mut self,
        site: &Site,
        operand: NodeId,
    ) -> Result<Option<Component>, Failure> {
        let (value, state) = (self.stack[site.at], self.stack[site.at + 2]);
        let cargo = match site.program.term[operand].typing {
            Typing::Module {
                configuration: true,
                ..
            } => Cargo::Configuration(value),
            Typing::Module { .. } => Cargo::Module(value),
            _ => Cargo::Value(value, site.type_of(operand)),
        };
        let mut pass = match self.heap.get_mut(state) {
            Some(Object::Resolving(pass)) => std::mem::take(&mut **pass),
            _ => self.new_pass(&cargo)?,
        };
        loop {
            if let Some(sum) = self.continue_pass(&mut pass, &cargo)? {
                self.stack[site.at + 2] = self.heap.allocate(Object::Resolving(Box::new(pass)));
                return self.retry_after(Some(sum)).map(|()| None);
            }
            if !pass.performed {
                break;
            }
            pass = self.new_pass(&cargo)?;
        }
        let component =
            readback::component(self, &cargo, &pass.shared, &site.program.term[operand])?;
        self.charge(component.bytes().len() / 4);
        Ok(Some(component))
    }

    fn new_pass(&self, cargo: &Cargo) -> Result<Resolving, Failure> {
        let due = match cargo {
            Cargo::Value(value, ty) => vec![(*value, Some(ty.clone()))],
            Cargo::Configuration(closure) => vec![(*closure, None)],
            Cargo::Module(module) => self
                .heap
                .module(*module)?
                .sorted_outputs()
                .iter()
                .rev()
                .map(|(_, output)| (output.definition, None))
                .collect(),
        };
        Ok(Resolving {
            due,
            ..Resolving::default()
        })
    }

    /// Goes on, depth first and in the order of the text, to the end or to a sum that must be performed.
    /// What is due has its static type, unless it is certainly a handle.
    fn continue_pass(
        &mut self,
        pass: &mut Resolving,
        cargo: &Cargo,
    ) -> Result<Option<[Value; 3]>, Failure> {
        let mut relations = Relations::default();
        while let Some((value, ty)) = pass.due.pop() {
            if ty
                .as_ref()
                .is_some_and(|ty| ty.is_scalar() && *ty != Type::STRING)
            {
                continue;
            }
            if let Some(Object::Variable { definition, import }) = self.heap.get(value) {
                // A module that is sent keeps its own inputs open.
                if import
                    .as_ref()
                    .is_some_and(|it| matches!(cargo, Cargo::Module(own) if *own == it.owner))
                {
                    continue;
                }
                if *definition == Value::NONE {
                    pass.performed = true;
                    pass.due.push((value, None));
                    match self.resolve(value)? {
                        None => continue,
                        sum => return Ok(sum),
                    }
                }
            }
            self.charge(1);
            if !pass.seen.insert(value) {
                pass.shared.insert(value);
                continue;
            }
            let first_part = pass.due.len();
            self.push_parts(value, ty.map(|ty| relations.unfold(&ty)), &mut pass.due)?;
            pass.due[first_part..].reverse();
        }
        Ok(None)
    }

    fn push_parts(
        &self,
        value: Value,
        ty: Option<Type>,
        due: &mut Vec<(Value, Option<Type>)>,
    ) -> Result<(), Failure> {
        match (self.heap.get(value), ty.as_ref().map(Type::shape)) {
            (Some(Object::Cons(head, tail)), Some(Shape::List(element))) => {
                due.extend([(*head, Some(element.clone())), (*tail, ty)])
            }
            (Some(Object::Environment(fields)), _) => {
                due.extend(
                    fields.iter().map(|(name, field)| {
                        (*field, ty.as_ref().and_then(|ty| ty.field_type(name)))
                    }),
                );
            }
            (Some(Object::Closure(closure)), _) => {
                let (program, function) = self.programs.of(closure)?;
                let captured = function
                    .captures
                    .iter()
                    .zip(closure.captures.iter().skip(function.under_names.into()));
                due.extend(captured.map(|(capture, value)| match capture.mode {
                    Mode::Value => (*value, Some(program.term[capture.usage].ty())),
                    Mode::Function(_) | Mode::ByName | Mode::Def => (*value, None),
                }));
            }
            (Some(Object::Variable { definition, .. }), _) => due.push((*definition, None)),
            (Some(Object::Code(code)), _) => match &code.layer {
                Layer::Text(piece) => due.push((piece.closure, None)),
                Layer::Rebound { inner, definitions } => {
                    due.push((*inner, None));
                    due.extend(definitions.iter().map(|(_, piece)| (piece.closure, None)));
                }
            },
            (Some(Object::Rebinding(definitions)), _) => {
                due.extend(definitions.iter().map(|(_, piece)| (piece.closure, None)))
            }
            _ => {}
        }
        Ok(())
    }
}
