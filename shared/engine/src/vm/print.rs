//! A job's final value as text. Values carry no tags, so its static type leads the way.

use std::fmt::{self, Write};

use tenon_lang::limits::{self, deep};
use tenon_lang::outcome::Outcome;
use tenon_lang::text::{Capped, Quoted};
use tenon_lang::types::{ComponentType, Interface, Relations, Shape, Type};

use super::Machine;
use super::heap::Heap;
use super::value::Value;
use crate::failure::{Failure, module_outcome};

impl Machine {
    pub(super) fn outcome(&self, value: Value) -> Result<Outcome, Failure> {
        match &self.programs.get(0).ok_or(Failure::IllTyped)?.header().ty {
            ComponentType::Core(ty)
            | ComponentType::Module(Interface {
                program: Some(ty), ..
            }) => {
                let mut printer = Printer {
                    heap: &self.heap,
                    relations: Relations::default(),
                    out: Capped::new(limits::SIZE),
                };
                printer
                    .value(value, ty)
                    .map_err(|fmt::Error| Failure::too_long_to_print())?;
                Ok(Outcome::Value(printer.out.text))
            }
            ComponentType::Module(_) => {
                let module = self.heap.module(value)?;
                let inputs = module.sorted_inputs().map(|it| {
                    self.importer(it)
                        .map(|it| (it.name.clone(), it.ty.clone(), it.external))
                });
                Ok(module_outcome(
                    inputs.collect::<Result<_, _>>()?,
                    module.output_types(),
                ))
            }
        }
    }
}

struct Printer<'a> {
    heap: &'a Heap,
    relations: Relations,
    out: Capped,
}

impl Printer<'_> {
    fn value(&mut self, value: Value, ty: &Type) -> fmt::Result {
        let (ty, heap) = (self.relations.unfold(ty), self.heap);
        match ty.shape() {
            Shape::Int => write!(self.out, "{}", value.0),
            Shape::Bool => write!(self.out, "{}", value != Value::NONE),
            Shape::String => write!(
                self.out,
                "{}",
                Quoted(heap.string(value).map_or("", |text| text))
            ),
            Shape::List(element_type) => {
                self.out.write_char('[')?;
                for (index, element) in heap.elements(value).enumerate() {
                    self.out.write_str(if index == 0 { "" } else { ", " })?;
                    deep(|| self.value(element, element_type))?;
                }
                self.out.write_char(']')
            }
            Shape::Environment(_) => {
                self.out.write_char('{')?;
                for (index, (name, field)) in heap
                    .environment(value)
                    .unwrap_or_default()
                    .iter()
                    .enumerate()
                {
                    write!(self.out, "{}{name} = ", if index == 0 { "" } else { ", " })?;
                    deep(|| self.value(*field, &ty.field_type(name).unwrap_or(Type::UNIT)))?;
                }
                self.out.write_char('}')
            }
            Shape::Function(..) | Shape::Forall(..) => self.out.write_str("<fun>"),
            Shape::Code(..) => self.out.write_str("<code>"),
            Shape::Rebinding { .. } => self.out.write_str("<rebinding>"),
            Shape::Frozen(..) => self.out.write_str("<frozen>"),
            Shape::Ref(_) => self.out.write_str("<object>"),
            Shape::Unit | Shape::Never | Shape::Unknown | Shape::Mu(_) | Shape::Recursion(_) => {
                self.out.write_str("()")
            }
        }
    }
}
