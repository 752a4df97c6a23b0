//! A job's final value as text. Values carry no tags, so its static type leads the way.

use std::fmt::{self, Write};

use tenon_lang::limits::deep;
use tenon_lang::outcome::Outcome;
use tenon_lang::text::{Capped, Quoted};
use tenon_lang::types::{ComponentType, Import, Relations, Shape, Type};

use super::heap::Heap;
use super::machine::Machine;
use super::programs::OWN_PROGRAM;
use super::runtime::Runtime;
use super::value::Value;
use crate::failure::{Failure, module_outcome};

impl Machine {
    pub(super) fn outcome(&mut self, value: Value) -> Result<Outcome, Failure> {
        let held = self.bytes_held();
        let Runtime { heap, meter } = &mut self.runtime;
        let program = self.programs.get(OWN_PROGRAM).ok_or(Failure::IllTyped)?;
        let ty = match program.ty() {
            ComponentType::Core(ty) => ty,
            ComponentType::Module(interface) => match &interface.program {
                Some(ty) => ty,
                None => return outcome_of_module(heap, value),
            },
        };

        let text = meter.print_result(held, &mut |out| {
            let mut printer = Printer {
                heap,
                relations: Relations::default(),
                out,
            };
            printer.value(value, ty)
        })?;
        Ok(Outcome::Value(text))
    }
}

fn outcome_of_module(heap: &Heap, module: Value) -> Result<Outcome, Failure> {
    let module = heap.module(module)?;
    let mut inputs = Vec::new();
    for variable in module.sorted_inputs() {
        let importer = heap.importer(variable)?;
        let import = Import {
            external: importer.external,
            ty: importer.ty.clone(),
        };
        inputs.push((importer.name.clone(), import));
    }
    Ok(module_outcome(inputs, module.output_types()))
}

struct Printer<'a> {
    heap: &'a Heap,
    relations: Relations,
    out: &'a mut Capped,
}

impl Printer<'_> {
    /// Fails only if the text grows too long. A value that does not have its type prints as nonsense.
    fn value(&mut self, value: Value, ty: &Type) -> fmt::Result {
        let ty = self.relations.unfold(ty);
        match ty.shape() {
            Shape::Int => write!(self.out, "{}", value.0),
            Shape::Bool => write!(self.out, "{}", value != Value::NONE),
            Shape::String => {
                let text = self.heap.string(value).map_or("", |text| text);
                write!(self.out, "{}", Quoted(text))
            }
            Shape::List(element_type) => self.list(value, element_type),
            Shape::Environment(_) => self.environment(value, &ty),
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

    fn list(&mut self, list: Value, element_type: &Type) -> fmt::Result {
        self.out.write_char('[')?;
        for (index, element) in self.heap.elements(list).enumerate() {
            if index > 0 {
                self.out.write_str(", ")?;
            }
            deep(|| self.value(element, element_type))?;
        }
        self.out.write_char(']')
    }

    fn environment(&mut self, environment: Value, ty: &Type) -> fmt::Result {
        let fields = self.heap.environment(environment).unwrap_or_default();
        self.out.write_char('{')?;
        for (index, (name, value)) in fields.iter().enumerate() {
            if index > 0 {
                self.out.write_str(", ")?;
            }
            write!(self.out, "{name} = ")?;
            let field_type = ty.field_type(name).unwrap_or(Type::UNIT);
            deep(|| self.value(*value, &field_type))?;
        }
        self.out.write_char('}')
    }
}
